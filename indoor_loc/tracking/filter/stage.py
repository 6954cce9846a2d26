"""The `filter` stage runs the chosen filter, and adds the status, the motion check and a robot's odometry."""

import math

import shapely

from indoor_loc import events
from indoor_loc.events import Pose, StartPose, Status
from indoor_loc.site.site import Site
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.settings import FilterSettings
from indoor_loc.support.warning_log import WarningLog
from indoor_loc.tracking.filter.factory import make_filter
from indoor_loc.tracking.filter.integrity import Integrity
from indoor_loc.tracking.filter.motion_check import MotionCheck
from indoor_loc.tracking.pdr.wheel_odometry import WheelOdometry

_FARTHEST_SNAP_M = 25.0  # a start pose further from the walkable area is a mistake
_WIDEST_START_M = 500.0  # caps a start pose's standard deviation at more than a building's size


class FilterStage:
    def __init__(
        self, site: Site, settings: FilterSettings, seed: int, path_length: int | None, warning_log: WarningLog
    ) -> None:
        self._site = site
        self._settings = settings
        self._warning_log = warning_log
        self._integrity = Integrity(site, settings)
        self.filter = make_filter(site, settings, seed, path_length)
        self.wheels = WheelOdometry() if settings.motion == "odometry" else None
        self._motion = MotionCheck(site) if settings.check_motion and not self.wheels else None
        self.pose: Pose | None = None  # the latest
        self.level: int | None = None  # as the floor stage or a start pose gave it

    def update(self, event: object) -> Pose | None:
        """Raises if the event is refused."""
        try:
            pose = self._applied(event)
        except IndoorLocError as error:
            if not isinstance(event, StartPose):
                self._integrity.problem = str(error)
            raise
        if isinstance(event, events.Likelihood):
            self._integrity.problem = ""
        self._integrity.note(event, self.filter.fits, self.pose is not None)
        if isinstance(event, events.Step) and self._integrity.fault:
            self._warning_log.notices["motion"] = self._integrity.fault
        return self._kept(pose)

    def set_level(self, t: float, level: int) -> Pose | None:
        """Sets the floor as the user states it. The position stays, and the last scan is not applied again."""
        self.filter.expect_floor_change(t)
        return self.update(self._site.floor_estimate(t, level))

    def pose_at(self, t: float) -> Pose | None:
        return self._kept(self.filter.pose_at(t))

    def held_pose(self, t: float) -> Pose | None:
        """For a moment that no event has reached. Asking changes nothing."""
        return self._judged(self._carried(self.filter.held_pose(t)))

    def status(self, t: float) -> Status:
        return self._integrity.status(t, self._carried(self.filter.held_pose(t)))

    def _applied(self, event: object) -> Pose | None:
        match event:
            case events.Activity():
                return self.filter.on_activity(event)
            case events.Step() if not self.wheels:
                if self._motion:
                    self._motion.on_step(self._site.corrected(event, self._settings))
                return self.filter.on_step(self._motion.loosened(event) if self._motion else event)
            case events.Odometry() if self.wheels and (step := self.wheels.on_odometry(event)):
                self.filter.pass_unseen_time(step.t)
                return self.filter.on_step(step)
            case events.Likelihood():
                pose = self.filter.on_likelihood(event)
                self._check_motion(event, pose or self.pose)
                return pose
            case events.FloorEstimate():
                pose, self.level = self.filter.on_floor(event), event.level
                return pose
            case events.Fix():
                return self.filter.on_fix(event)
            case StartPose():
                self._start(event)
        return None

    def _check_motion(self, likelihood: events.Likelihood, pose: Pose | None) -> None:
        if self._motion:
            self._motion.on_likelihood(likelihood, pose)
            self._integrity.disagreement = self._motion.complaint
            if self._motion.complaint:
                self._warning_log.notices["motion"] = self._motion.complaint

    def _start(self, start: StartPose) -> None:
        level = self._site.level_near(start.z) if start.z or self.level is None else self.level
        start, notice = snap_to_mesh(self._site, start, level)
        if notice:
            self._warning_log.notices["start"] = notice
        self.level = level
        self.filter.on_start_pose(start)
        if self.wheels:
            self.wheels.start_here()

    def _kept(self, pose: Pose | None) -> Pose | None:
        pose = self._judged(self._carried(pose))
        self.pose = pose or self.pose
        return pose

    def _judged(self, pose: Pose | None) -> Pose | None:
        return pose and pose._replace(status=self._integrity.judged(pose.t, pose)[0])

    def _carried(self, pose: Pose | None) -> Pose | None:
        if pose and self._motion:
            return self._motion.inflated(pose)
        return self.wheels.carried(pose, self.filter.to_map_rad) if pose and self.wheels else pose


def snap_to_mesh(site: Site, start: StartPose, level: int) -> tuple[StartPose, str]:
    """Moves a start pose onto the walkable area, with a notice if it was off it. Raises if it is too far off."""
    floor = site.plan.floors[level]
    x, y = shapely.shortest_line(floor.passable, shapely.Point(start.x, start.y)).coords[0]
    off_m = math.dist((x, y), (start.x, start.y))
    where = f"the start pose {start.x:.1f}, {start.y:.1f} is {off_m:.1f} m off the walkable area of floor {floor.name}"
    if off_m > _FARTHEST_SNAP_M:
        raise IndoorLocError(f"{where}, and is not used")
    sigma_m, sigma_rad = min(abs(start.position_sigma_m), _WIDEST_START_M), min(abs(start.yaw_sigma_rad), 10.0)
    snapped = start._replace(x=x, y=y, position_sigma_m=sigma_m, yaw_sigma_rad=sigma_rad)
    return snapped, f"{where}, and is moved onto it" if off_m > 0.01 else ""
