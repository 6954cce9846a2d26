"""Reads the survey's recordings, and reduces each to the steps, scans and heights that a site is built from."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from indoor_loc.events import Activity, Array, BleScan, Scan, Step, Waypoint
from indoor_loc.formats.recordings.reader import NotARecordingError, find_recordings
from indoor_loc.loading import read_recording
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.progress import Progress
from indoor_loc.support.recording import Recording, Series
from indoor_loc.support.settings import Settings
from indoor_loc.support.warning_log import WarningLog
from indoor_loc.support.workers import WALKS_A_PROCESS, Workers
from indoor_loc.tracking.activity.recognizer import height_from_pressure
from indoor_loc.tracking.motion import motion_of
from indoor_loc.tracking.radio.ble import AdvertWindows
from indoor_loc.tracking.radio.fresh_readings import FreshReadings


@dataclass
class SurveyWalk:
    path: Path
    waypoints: list[Waypoint]
    steps: list[Step]
    scans: list[Scan]  # fresh readings only
    heights: Series  # barometric, in metres
    beacon_scans: list[Scan]
    activities: list[Activity]
    key: str = ""  # see `content_key`
    round: int = 0  # 0 for the survey, then one more for each run of `site learn`
    is_pinned: bool = True  # or else its waypoints were learned, or are still to be found

    def events(self) -> list[Step | Activity | Scan]:
        """In order, for locating the walk."""
        events: list[Step | Activity | Scan] = [*self.steps, *self.activities, *self.scans]
        return sorted([*events, *map(BleScan._make, self.beacon_scans)], key=lambda event: event.t)

    def height_at(self, t: Array) -> Array:
        """The barometric height, averaged over two seconds against noise."""
        around = np.asarray(t)[..., None] + np.linspace(-1, 1, 21)
        return np.interp(around, self.heights.t, self.heights.values[:, 0]).mean(axis=-1)


def walk_key(waypoints: list[Waypoint]) -> str:
    """A hash that is the same for a walk under any file name, and after conversion to a bag."""
    rounded = [(round(point.t, 1), point.floor, round(point.x, 6), round(point.y, 6)) for point in waypoints]
    return hashlib.sha256(repr(rounded).encode()).hexdigest()[:12]


def content_key(scans: list[Scan]) -> str:
    """A hash that is the same for a walk under any file name, with or without waypoints, and as a bag."""
    readings = [sorted(zip(scan.ids, np.rint(scan.rssi_dbm).tolist(), strict=True)) for scan in scans]
    return hashlib.sha256(repr(readings).encode()).hexdigest()[:12]


def summarize_walk(recording: Recording, settings: Settings) -> SurveyWalk:
    if not recording.truth:
        raise IndoorLocError(
            f"{recording.path}: a survey walk needs waypoints, and this one has none; pin it with `indoor-loc edit`"
        )
    return reduce_recording(recording, settings)


def reduce_recording(recording: Recording, settings: Settings) -> SurveyWalk:
    steps, activities = motion_of(recording, settings, warning_log := WarningLog())
    recording.warnings += [f"{recording.path}: {warning}" for warning in warning_log.warnings()]
    steps = [step for step in steps if step.length_m]
    fresh = FreshReadings(settings.wifi)
    scans = [scan for scan in map(fresh.of, recording.wifi) if scan.ids]
    heights = np.array([height_from_pressure(pressure_pa) for _, (pressure_pa,) in recording.barometer.rows()])
    beacon_scans = list(filter(None, map(AdvertWindows(settings.site.beacon_window_s).add, recording.ble)))
    barometer = Series(recording.barometer.t, heights[:, None])
    key = content_key(recording.wifi or recording.ble)
    return SurveyWalk(recording.path, recording.truth, steps, scans, barometer, beacon_scans, activities, key)


def read_survey(
    paths: Sequence[Path], settings: Settings, progress: Progress, jobs: int = 1
) -> tuple[list[SurveyWalk], list[str]]:
    """The walks, and what the user should know about them."""
    walks, notes, found = [], [], find_recordings(paths)
    with Workers(min(jobs, len(found) // WALKS_A_PROCESS + 1)).sharing(settings) as mapped:
        read = mapped(_read_walk, [(path, path in paths) for path in found])
        for _, (walk, warnings) in zip(progress(found, "Reading the survey"), read, strict=True):
            walks += [walk] if walk else []
            notes += warnings
    if paths and not walks:
        raise IndoorLocError(f"{', '.join(map(str, paths))}: no recordings with waypoints found. {' '.join(notes[:3])}")
    return walks, notes


def _read_walk(settings: Settings, item: tuple[Path, bool]) -> tuple[SurveyWalk | None, list[str]]:
    """A file of another kind, or without waypoints, is an error only if the user named it."""
    path, is_named = item
    try:
        recording = read_recording(path)
    except NotARecordingError:
        if is_named:
            raise
        return None, [f"{path}: skipped, because it is not a recording"]
    if not (recording.truth or is_named):
        return None, [f"{path}: left out, because it has no waypoints; pin it with `indoor-loc edit`"]
    return summarize_walk(recording, settings), recording.warnings
