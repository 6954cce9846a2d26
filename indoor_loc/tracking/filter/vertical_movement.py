"""Follows the reported vertical movement for a filter: what it does to the steps, and the height that it reaches."""

import math
from collections import deque

import numpy as np

from indoor_loc.events import Activity, Array, Step
from indoor_loc.support.settings import FilterSettings

_RISING_M = 0.18  # over the last six reports, which is 1.5 s
_RECENT_S = 10.0  # a floor change this soon after vertical movement is explained by it
# These are judgements.
_LANDING_STEPS = 14  # after more level steps the walker is on a floor, whatever the barometer's sum says
_ARRIVED_M = 0.7  # whoever stops rising this near to a floor is on it
_CATCH_UP_M = 0.4  # at each report; a movement is recognised late, and its first metres must not be a jump


class VerticalMovementState:
    def __init__(self, settings: FilterSettings) -> None:
        self._settings = settings
        self._is_on_foot = settings.motion == "steps"  # wheels measure a ramp rightly
        self._recent_rises_m: deque[float] = deque(maxlen=6)
        self._ridden_m = 0.0
        self.latest_t = -math.inf
        self.activity = Activity(-math.inf, "standing", -math.inf)

    def on_activity(self, activity: Activity) -> bool:
        """True once a second during vertical movement."""
        self.activity = activity
        self._recent_rises_m.append(activity.rise_m)
        if not activity.is_vertical:
            self._ridden_m = 0.0
            return False
        self._ridden_m += activity.rise_m if activity.means == "escalator" and self._is_on_foot else 0.0
        is_due, self.latest_t = activity.t // 1 != max(self.latest_t, -1e12) // 1, activity.t
        return is_due

    def is_recent(self, t: float) -> bool:
        return t - self.latest_t <= _RECENT_S

    def is_rising(self) -> bool:
        """False on a landing, and while a movement that has ended is still being reported."""
        return abs(sum(self._recent_rises_m)) > _RISING_M

    def take_escalator_run_m(self) -> float:
        """How far the escalator has carried the walker since this was last asked."""
        ridden_m, self._ridden_m = abs(self._ridden_m), 0.0
        return ridden_m / self._settings.escalator_slope if self._settings.escalator_slope else 0.0

    def step_length_m(self, step: Step) -> float:
        """A tread on a flight of stairs. Nothing in a moving lift, nor on an escalator, whose rise tells its run."""
        if not (self._is_on_foot and self.activity.is_vertical and self.is_rising()):
            return step.length_m
        if self.activity.means == "lift" or (self.activity.means == "escalator" and self._settings.escalator_slope):
            return 0.0
        return min(self._settings.tread_m or step.length_m, step.length_m)


class BarometricHeight:
    def __init__(self, floor_heights_m: Array) -> None:
        self._floor_heights_m = floor_heights_m
        self._level_steps = 0
        self._is_moving = self._has_landings = False
        self.height_m: float | None = None  # None while the walker keeps to one floor
        self.shown_m: float | None = None  # the pose's z; None where the mesh tells it better

    def on_activity(self, activity: Activity, is_rising: bool, level: int, pose_z_m: float) -> None:
        """`level` is the floor that is believed now. The height stays between its two neighbours."""
        floor_m, near_m = float(self._floor_heights_m[level]), self._floor_heights_m[max(level - 1, 0) : level + 2]
        most_m, self._is_moving = _CATCH_UP_M + abs(activity.rise_m) * self._is_moving, activity.is_vertical
        if activity.is_vertical:
            self._has_landings = activity.means == "stairs"
        is_on_the_floor = self.height_m is None or not (activity.is_vertical or self._has_landings)
        before_m = floor_m if is_on_the_floor else self.height_m or 0.0
        self.height_m = float(np.clip(before_m + activity.rise_m, near_m[0], near_m[-1]))
        self._level_steps *= not activity.is_vertical
        aim_m = floor_m if not is_rising and abs(self.height_m - floor_m) < _ARRIVED_M else self.height_m
        self.shown_m = float(np.clip(aim_m, pose_z_m - most_m, pose_z_m + most_m))

    @property
    def is_on_a_landing(self) -> bool:
        """Between floors, with no movement reported. The next flight may have begun unnoticed."""
        return not self._is_moving and self.shown_m is not None and self.shown_m not in self._floor_heights_m

    def on_level_step(self) -> None:
        self._level_steps += 1
        if self._level_steps > _LANDING_STEPS:
            self.settle()

    def settle(self) -> None:
        self.height_m = self.shown_m = None
