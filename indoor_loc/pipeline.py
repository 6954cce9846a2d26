"""The stages wired together in one process."""

import math
from collections.abc import Iterable

from indoor_loc.activity.recognizer import ActivityRecognizer
from indoor_loc.events import Activity, BleScan, Fix, Imu, Likelihood, Magnetic, Pose, Pressure, Scan, StartPose, Step
from indoor_loc.filters.base import Filter
from indoor_loc.filters.choice import make_filter
from indoor_loc.floors.tracker import FloorTracker
from indoor_loc.pdr.dead_reckoning import DeadReckoning
from indoor_loc.radio.ble import BleLikelihood
from indoor_loc.radio.wifi import WifiLikelihood
from indoor_loc.settings import Settings
from indoor_loc.site.site import Site

Evidence = Step | Activity | Likelihood | Fix | StartPose
Input = Imu | Magnetic | Pressure | Scan | Evidence

_LONGEST_POSE_GAP_S = 0.45
_LONGEST_FILLED_SILENCE_S = 3600.0


class Sensing:
    """The stages that read sensors. What is evidence already passes through."""

    def __init__(self, site: Site, settings: Settings) -> None:
        self._pdr = DeadReckoning(settings.pdr)
        self._activity = ActivityRecognizer(settings.activity)
        self._wifi = WifiLikelihood(site, settings.wifi)
        self._ble = BleLikelihood(site, settings.ble)

    def update(self, event: Input) -> Iterable[Evidence]:
        if isinstance(event, Imu):
            step, activity = self._pdr.on_imu(event), self._activity.on_imu(event)
            return filter(None, (step, activity)) if step or activity else ()
        if isinstance(event, Magnetic):
            self._pdr.on_magnetic(event)
            return ()
        if isinstance(event, Pressure):
            return filter(None, (self._activity.on_pressure(event),))
        if isinstance(event, BleScan):
            return filter(None, (self._ble.on_scan(event),))
        return filter(None, (self._wifi.on_scan(event) if isinstance(event, Scan) else event,))


def apply_evidence(tracker: Filter, evidence: Evidence) -> Pose | None:
    match evidence:
        case Step():
            return tracker.on_step(evidence)
        case Activity():
            return tracker.on_activity(evidence)
        case Likelihood():
            return tracker.on_likelihood(evidence)
        case Fix():
            return tracker.on_fix(evidence)
    tracker.on_start_pose(evidence)
    return None


class Localizer:
    """Takes events in time order and returns poses: the ROS graph, without ROS."""

    def __init__(self, site: Site, settings: Settings | None = None, seed: int = 0, keep_path: bool = False) -> None:
        settings = settings or Settings()
        self._sensing = Sensing(site, settings)
        self._floors = FloorTracker(site, settings.floor)
        self._filter = make_filter(site, settings.filter, seed, None if keep_path else 0)
        self._pose_t = -math.inf

    def update(self, event: Input) -> list[Pose]:
        """The poses that this event gives rise to; mostly none or one."""
        poses: list[Pose] = []
        # A track has at least two rows a second, even while no sensor speaks.
        while _LONGEST_POSE_GAP_S < event.t - self._pose_t < _LONGEST_FILLED_SILENCE_S:
            if isinstance(event, StartPose):
                break
            self._keep(self._filter.pose_at(self._pose_t + _LONGEST_POSE_GAP_S - 0.05), poses)
        for evidence in self._sensing.update(event):
            self._keep(apply_evidence(self._filter, evidence), poses)
            if floor := self._floors.update(evidence):
                self._keep(self._filter.on_floor(floor), poses)
        return poses

    def run(self, events: Iterable[Input]) -> list[Pose]:
        return [pose for event in events for pose in self.update(event)]

    def path(self) -> list[Pose]:
        """With `keep_path`: a pose for each step and scan so far, corrected by all that is known now."""
        return self._filter.path()

    def _keep(self, pose: Pose | None, poses: list[Pose]) -> None:
        if pose:
            poses.append(pose)
            self._pose_t = pose.t
