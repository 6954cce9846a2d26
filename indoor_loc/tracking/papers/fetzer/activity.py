"""Recognises the activity by thresholds on a short and a long moving mean (Fetzer et al. 2018, 5.2, figure 2)."""

import math

from indoor_loc.tracking.activity.detector import VerticalMovement, activity_name
from indoor_loc.tracking.pdr.low_pass import MovingMean

_ACCELERATION_M_S2 = 0.015  # the paper's threshold; the windows below are within its ranges
_HEIGHT_M = 0.356  # the paper's 0.042 hPa
_LONG_S = 5.0  # the barometer's long window


class ThresholdDetector:
    """It knows no lifts or escalators: whoever does not walk is standing."""

    def __init__(self) -> None:
        self._acceleration = MovingMean(0.45), MovingMean(1.5)
        self._height = MovingMean(0.45), MovingMean(_LONG_S)
        self._counted_m, self._moved_at = math.nan, -math.inf
        self._direction, self._began_at = 0, 0.0
        self.walking = False

    def on_acceleration(self, t: float, dt_s: float, magnitude: float) -> None:
        short, long = (mean.update(t, magnitude) for mean in self._acceleration)
        self.walking = abs(long - short) > _ACCELERATION_M_S2

    def on_height(self, t: float, dt_s: float, height_m: float) -> None:
        for mean in self._height:
            mean.update(t, height_m)

    def vertical_movement(self, t: float, has_barometer: bool) -> VerticalMovement | None:
        short_m, long_m = (mean.value for mean in self._height)
        if not has_barometer or abs(short_m - long_m) <= _HEIGHT_M:
            # Until the long window has passed the last flight, it still holds metres that are counted.
            is_settled = not has_barometer or t - self._moved_at > _LONG_S
            self._direction, self._counted_m = 0, long_m if is_settled else self._counted_m
            return None
        if not self.walking:
            return None
        if (direction := int(math.copysign(1, short_m - long_m))) != self._direction:
            self._direction, self._began_at = direction, t
        rise_m, self._counted_m, self._moved_at = short_m - self._counted_m, short_m, t
        rise_m = 0.0 if math.isnan(rise_m) else rise_m
        return VerticalMovement(activity_name("stairs", direction), self._began_at, rise_m)
