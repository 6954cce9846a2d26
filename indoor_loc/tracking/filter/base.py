"""Defines the interface of every filter, and what all of them do while the motion sensors are silent."""

import math
from abc import ABC, abstractmethod

from indoor_loc.events import UNKNOWN_ACTIVITY, Activity, Array, Fix, FloorEstimate, Likelihood, Pose, StartPose, Step
from indoor_loc.site.site import Site
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter.gnss import GnssFixes
from indoor_loc.tracking.filter.integrity import Fits
from indoor_loc.tracking.filter.shared_errors import SharedErrorDiscount
from indoor_loc.tracking.filter.vertical_movement import VerticalMovementState

SILENT_IMU_S = 2.0  # after this long without a step or an activity, the belief spreads
_UNSEEN_PERIOD_S = 0.5  # at least, between two such spreads
LOST_AFTER_FLOOR_CHANGE = 0.2  # the probability that the position is wrong too, when the radio corrects the floor
REMEMBERED_STEPS = 40  # enough to reach back to a late scan's time of measurement
_SMALLEST_REDRAW = 0.02  # of the particles; fewer would not cover a likelihood


def redraw_count(lost: float, particles: int) -> int:
    """How many particles to draw from the likelihood, given the probability that the walker is lost."""
    return min(max(round(max(lost, _SMALLEST_REDRAW) * particles), 1), particles - 1)


class Filter(ABC):
    """Estimates the pose recursively (Fetzer et al. 2018, equation 1).

    Each handler returns the pose at the event's time: None before the first evidence, and None if a pose for
    that time or a later one has been given already.
    """

    def __init__(self, site: Site, settings: FilterSettings) -> None:
        self._site = site
        self._settings = settings
        self._vertical_movement = VerticalMovementState(settings)
        self._gnss = GnssFixes(site, settings)
        self._seen_at = self._moved_at = self._pose_t = -math.inf
        self._estimate: Pose | None = None
        self.yaw_variance = 0.0
        self.fits = Fits()
        self.discount = SharedErrorDiscount(site, settings)

    @property
    @abstractmethod
    def has_started(self) -> bool: ...

    @abstractmethod
    def on_step(self, step: Step) -> Pose | None: ...

    @abstractmethod
    def on_likelihood(self, likelihood: Likelihood) -> Pose | None: ...

    @abstractmethod
    def on_fix(self, fix: Fix) -> Pose | None: ...

    @abstractmethod
    def on_floor(self, floor: FloorEstimate) -> Pose | None: ...

    @abstractmethod
    def on_start_pose(self, start: StartPose) -> None:
        """Takes effect now, whatever its stamp: the tool that sent it may run on another clock."""

    @abstractmethod
    def path(self) -> list[Pose]:
        """One pose for each step and scan so far, corrected by all that is known now."""

    def follow_path(self, is_wanted: bool) -> None:  # noqa: B027
        """Where `path` costs time, it can be switched off while nobody looks."""

    @property
    @abstractmethod
    def to_map_rad(self) -> float:
        """The angle from the steps' headings to the map's."""

    @abstractmethod
    def sample(self, count: int) -> Array:
        """(count, 4): x, y, z and yaw, drawn from the belief. Asking does not change the track."""

    @abstractmethod
    def _estimated(self) -> Pose: ...

    @abstractmethod
    def _on_vertical_movement(self, t: float) -> None:
        """Called once a second during vertical movement."""

    def _follow_activity(self, activity: Activity, is_new_second: bool) -> None:  # noqa: B027
        """Called at every report."""

    @abstractmethod
    def _move_unseen(self, t: float) -> None:
        """Brings the belief up to that time, with no word from the motion sensors."""

    @abstractmethod
    def _predicted_unseen(self, pose: Pose, t: float) -> Pose:
        """What `_move_unseen` would do to the pose."""

    def on_activity(self, activity: Activity) -> Pose | None:
        self.pass_unseen_time(activity.t)
        if activity.activity not in (UNKNOWN_ACTIVITY, "walking"):  # a walker is seen only by the steps
            self._seen_at = activity.t
        is_new_second = activity.t // 1 != max(self._vertical_movement.activity.t, -1e12) // 1
        is_due = self._vertical_movement.on_activity(activity)
        if self.has_started:
            self._follow_activity(activity, is_new_second)
            if is_due:
                self._on_vertical_movement(activity.t)
        return self.pose_at(activity.t)

    def expect_floor_change(self, t: float) -> None:
        self._vertical_movement.latest_t = t

    def pose_at(self, t: float) -> Pose | None:
        if not self.has_started or t <= self._pose_t:
            return None
        self._pose_t = t
        return self.held_pose(t)

    def held_pose(self, t: float) -> Pose | None:
        """The estimate, carried on through any time without motion data. Asking changes nothing."""
        if not self.has_started:
            return None
        pose = self._estimate = self._estimate or self._estimated()
        return (self._predicted_unseen(pose, t) if self._is_unseen(t) else pose)._replace(t=t)

    def pass_unseen_time(self, t: float) -> None:
        if self.has_started and self._is_unseen(t) and t - self._moved_at > _UNSEEN_PERIOD_S:
            self._move_unseen(t)

    def _is_unseen(self, t: float) -> bool:
        return t - self._seen_at > SILENT_IMU_S
