"""The five stages wired together in one process."""

from collections.abc import Iterable

from indoor_loc.activity.recognizer import ActivityRecognizer
from indoor_loc.events import Activity, Fix, Imu, Likelihood, Magnetic, Pose, Pressure, Scan, StartPose, Step
from indoor_loc.filters.mesh_filter import MeshFilter
from indoor_loc.floors.tracker import FloorTracker
from indoor_loc.pdr.dead_reckoning import DeadReckoning
from indoor_loc.radio.wifi import WifiLikelihood
from indoor_loc.settings import Settings
from indoor_loc.site.site import Site

Input = Imu | Magnetic | Pressure | Scan | Fix | StartPose | Step | Activity | Likelihood

_LONGEST_POSE_GAP_S = 0.45
_LONGEST_FILLED_SILENCE_S = 3600.0


class Localizer:
    """Takes events in time order and returns poses: the ROS graph, without ROS."""

    def __init__(self, site: Site, settings: Settings | None = None, seed: int = 0) -> None:
        settings = settings or Settings()
        self._pdr = DeadReckoning(settings.pdr)
        self._activity = ActivityRecognizer(settings.activity)
        self._wifi = WifiLikelihood(site, settings.wifi)
        self._floors = FloorTracker(site, settings.floor)
        self.filter = MeshFilter(site, settings.filter, seed)
        self._new_poses: list[Pose] = []
        self._pose_t: float | None = None

    def update(self, event: Input) -> list[Pose]:
        """The poses that this event gives rise to; mostly none or one."""
        if not isinstance(event, StartPose):
            self._fill_silence(event.t)
        self._route(event)
        poses, self._new_poses = self._new_poses, []
        return poses

    def run(self, events: Iterable[Input]) -> list[Pose]:
        return [pose for event in events for pose in self.update(event)]

    def _route(self, event: Input | None) -> None:
        if event is None:
            return
        if isinstance(event, Imu):
            self._route(self._pdr.on_imu(event))
            self._route(self._activity.on_imu(event))
        elif isinstance(event, Magnetic):
            self._pdr.on_magnetic(event)
        elif isinstance(event, Pressure):
            self._route(self._activity.on_pressure(event))
        elif isinstance(event, Scan):
            self._route(self._wifi.on_scan(event))
        elif isinstance(event, Step):
            self._emit(self.filter.on_step(event))
        elif isinstance(event, Activity):
            self._emit(self.filter.on_activity(event))
            if floor := self._floors.on_activity(event):
                self._emit(self.filter.on_floor(floor))
        elif isinstance(event, Likelihood):
            self._emit(self.filter.on_likelihood(event))
            self._emit(self.filter.on_floor(self._floors.on_likelihood(event)))
        elif isinstance(event, StartPose):
            self.filter.on_start_pose(event)

    def _fill_silence(self, t: float) -> None:
        """A track has at least two rows a second, even while no sensor speaks."""
        while self._pose_t is not None and _LONGEST_POSE_GAP_S < t - self._pose_t < _LONGEST_FILLED_SILENCE_S:
            self._emit(self.filter.pose_at(self._pose_t + _LONGEST_POSE_GAP_S - 0.05))

    def _emit(self, pose: Pose | None) -> None:
        if pose:
            self._new_poses.append(pose)
            self._pose_t = pose.t
