"""Locating many recordings, on one core or several."""

import multiprocessing
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from indoor_loc.errors import IndoorLocError
from indoor_loc.events import Pose, Waypoint
from indoor_loc.hindsight import smooth_track
from indoor_loc.pipeline import Input, Localizer
from indoor_loc.recordings.reader import read_recording
from indoor_loc.settings import Settings
from indoor_loc.site.folder import load_site
from indoor_loc.site.site import Site

open_site = lru_cache(maxsize=1)(load_site)


class Outcome(NamedTuple):
    path: Path
    track: list[Pose]
    truth: list[Waypoint]
    warnings: list[str]
    error: str = ""


def locate_all(
    site: Path, paths: Sequence[Path], settings: Settings, seed: int, jobs: int, smooth: bool
) -> Iterator[Outcome]:
    """In the order given. A bad file spoils only its own outcome."""
    locate = partial(_locate, site, settings, seed, smooth)
    if jobs == 1 or len(paths) == 1:
        yield from map(locate, paths)
        return
    with ProcessPoolExecutor(min(jobs, len(paths)), multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(locate, paths)


def run_track(site: Site, events: Iterable[Input], settings: Settings, seed: int, smooth: bool) -> list[Pose]:
    return smooth_track(site, events, settings, seed) if smooth else Localizer(site, settings, seed).run(events)


def _locate(site: Path, settings: Settings, seed: int, smooth: bool, path: Path) -> Outcome:
    try:
        recording = read_recording(path)
    except IndoorLocError as error:
        return Outcome(path, [], [], [], str(error))
    track = run_track(open_site(site), recording.events(), settings, seed, smooth)
    if not track:
        cause = "none of its Wi-Fi networks is known to the site" if recording.wifi else "it has no Wi-Fi scans"
        recording.warnings.append(f"{path}: no position was found, because {cause}")
    return Outcome(path, track, recording.truth, recording.warnings)
