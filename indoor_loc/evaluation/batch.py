"""Locates many recordings, on one core, on several, or on a cluster."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from indoor_loc.evaluation.inspection import missing_sensors
from indoor_loc.evaluation.unused_radio import stale_scans, unknown_beacons
from indoor_loc.events import Pose, StartPose, Waypoint
from indoor_loc.loading import PackedRecording, pack_recording
from indoor_loc.mapping.survey_walks import content_key, walk_key
from indoor_loc.site.folder import load_site
from indoor_loc.site.site import Site
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.recording import Recording
from indoor_loc.support.settings import Settings
from indoor_loc.support.warning_log import WarningLog
from indoor_loc.support.workers import Workers
from indoor_loc.tracking.localizer import Input, Pipeline
from indoor_loc.tracking.radio.wifi import WifiLikelihood
from indoor_loc.tracking.smoother import smooth_with_warnings

open_site = lru_cache(maxsize=1)(load_site)


class Outcome(NamedTuple):
    path: Path
    track: list[Pose]
    truth: list[Waypoint]
    warnings: list[str]
    error: str = ""
    missing: tuple[str, ...] = ()  # which sensors, and what follows from that
    topics: Sequence[str] = ()  # what the user chose, for reading the recording again
    is_surveyed: bool = False  # the site was built from this walk, or has learned from it


class Job(NamedTuple):
    """How each recording of a batch is located."""

    settings: Settings
    seed: int = 0
    smooth: bool = False
    start: StartPose | None = None
    topics: Sequence[str] = ()
    is_scored: bool = False  # whether to find out if the site was made from it, which takes a little time


def locate_all(site: Path, paths: Sequence[Path], job: Job, workers: Workers) -> Iterator[Outcome]:
    """Yields the outcomes in the order given. A bad file spoils only its own outcome."""
    # Local processes open the site themselves, and so share its memory.
    shared = open_site(site) if workers.scheduler else site
    with workers._replace(jobs=min(workers.jobs, len(paths))).sharing(shared) as mapped:
        yield from mapped(partial(_locate, job), pack_recordings(paths, workers))


def pack_recordings(paths: Sequence[Path], workers: Workers) -> Iterator[PackedRecording]:
    return map(pack_recording if workers.scheduler else PackedRecording, paths)


def run_track(
    site: Site, events: Iterable[Input], settings: Settings, seed: int, smooth: bool, log: WarningLog | None = None
) -> list[Pose]:
    if smooth:
        return smooth_with_warnings(site, events, settings, seed, log or WarningLog())
    return Pipeline(site, settings, seed, warning_log=log).run(events)


def _is_surveyed(site: Site, recording: Recording) -> bool:
    """A site of format 1 knows its walks only by their waypoints."""
    scans, stored = recording.wifi or recording.ble, site.walks.walks
    if scans and len(stored):
        return content_key(scans) in stored["key"].tolist()
    return walk_key(recording.truth) in site.walk_keys


def _locate(job: Job, site: Path | Site, packed: PackedRecording) -> Outcome:
    path, (settings, seed, smooth, start, topics, is_scored) = packed.path, job
    try:
        recording = packed.read(topics)
    except IndoorLocError as error:
        return Outcome(path, [], [], [], str(error))
    events: list[Input] = [*recording.events()]
    events[:0] = [start._replace(t=events[0].t)] if start and events else []
    site = site if isinstance(site, Site) else open_site(site)
    warning_log = WarningLog()
    track = run_track(site, events, settings, seed, smooth, warning_log)
    recording.warnings += [f"{path}: {warning}" for warning in warning_log.warnings()]
    if recording.wifi and not any(r.known for r in map(WifiLikelihood(site, settings.wifi).reception, recording.wifi)):
        heard = {name for scan in recording.wifi for name in scan.ids}
        recording.warnings.append(f"{path}: 0 of its {len(heard)} Wi-Fi networks are known to the site")
    stale = stale_scans(recording, settings.wifi)
    recording.warnings += [f"{path}: {warning}" for warning in (*stale, *unknown_beacons(recording, site))]
    if not track:
        cause = "it has no fresh Wi-Fi readings" if stale else "it has no Wi-Fi readings"
        if not stale and any(scan.ids for scan in (*recording.wifi, *recording.ble)):
            cause = "none of its Wi-Fi networks or beacons is known to the site"
        recording.warnings.append(f"{path}: no position was found, because {cause}; try --start PLACE")
    is_surveyed = is_scored and _is_surveyed(site, recording)
    missing = tuple(missing_sensors(recording, settings.filter.motion))
    return Outcome(path, track, recording.truth, recording.warnings, "", missing, topics, is_surveyed)
