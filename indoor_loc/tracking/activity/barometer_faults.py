"""Recognises a barometer that is frozen, drifts as it warms up, or jolts, from its own readings."""

import math
import statistics
from collections import deque

from indoor_loc.tracking.pdr.low_pass import LowPass

# These are judgements.
_FROZEN_S = 30.0  # a working barometer's noise changes its last digit far sooner
_OPENING_S = 5.0  # a drift is told from this many seconds, before it could pass for a climb
_FASTEST_DRIFT_M_S = 0.25  # 105 hPa an hour; escalators, lifts and most stairs are faster
_LASTING_DRIFT_S = 20.0  # a recording that only began on the stairs has reached a landing by then
_SETTLING_S = 8.0  # over which a drift is seen to have ended
_SAMPLE_PERIOD_S = 0.1  # at least, between the heights that are kept
_JOLT_LAG_S = 0.5
_JOLT_M = 0.9  # of the second difference at that lag: 3.6 m/s², which is three times what a lift does
_JOLTY_S = 60.0  # for this long after a jolt, more are expected
_MEDIAN_S = 4.0  # over twice as long as the pulses that a Wi-Fi scan causes in some phones
_REMEMBERED_S = 60.0


class BarometerFaults:
    """While `is_sound` is false, floors are left to the radio. `notice` names a fault that has lasted."""

    def __init__(self, slowest_climb_m_s: float) -> None:
        self._slowest_m_s = slowest_climb_m_s / 2  # with noise on top, this may still pass for a climb
        self._heights: deque[tuple[float, float]] = deque()
        self._first_t = self._changed_at = self._height_m = math.nan
        self._is_opening, self._is_frozen = True, False
        self.drift_m_s = 0.0
        self.notice = ""

    @property
    def is_sound(self) -> bool:
        return not (self._is_frozen or self.drift_m_s)

    def add(self, t: float, height_m: float) -> None:
        if height_m != self._height_m:
            self._height_m, self._changed_at = height_m, t
        self._is_frozen = t - self._changed_at > _FROZEN_S
        if self._is_frozen:
            self.notice = f"the barometer is frozen for {t - self._changed_at:.0f} s; floors come from the radio alone"
        if self._is_opening or self.drift_m_s:
            self._follow_drift(t, height_m)

    def _follow_drift(self, t: float, height_m: float) -> None:
        """A drift is there from the first reading, is steady, and lasts until the readings come to rest."""
        if not self._heights:
            self._first_t = t
        elif t - self._heights[-1][0] < _SAMPLE_PERIOD_S:
            return
        self._heights.append((t, height_m))
        while len(self._heights) > 2 and self._heights[0][0] < t - _SETTLING_S:
            self._heights.popleft()
        if t - self._first_t < _OPENING_S:
            return
        heights = list(self._heights)
        rate_m_s = _rate_m_s(heights)
        if self._is_opening:
            self._is_opening, middle = False, len(heights) // 2
            halves = _rate_m_s(heights[: middle + 1]), _rate_m_s(heights[middle:])
            is_steady = all(half * rate_m_s > rate_m_s**2 / 2 for half in halves)
            self.drift_m_s = rate_m_s if is_steady and self._slowest_m_s < abs(rate_m_s) < _FASTEST_DRIFT_M_S else 0.0
        elif rate_m_s * math.copysign(1, self.drift_m_s) < self._slowest_m_s:
            self.drift_m_s = 0.0
        elif t - self._first_t > _LASTING_DRIFT_S:
            self.notice = (
                f"the barometer drifts by {60 * abs(self.drift_m_s):.0f} m a minute from its first reading, as when it "
                f"warms up; for {t - self._first_t:.0f} s, floors come from the radio alone"
            )


def _rate_m_s(heights: list[tuple[float, float]]) -> float:
    if len(heights) < 2:
        return 0.0
    return statistics.linear_regression(*zip(*heights, strict=True)).slope


class Jolts:
    """Some phones' barometers jump by metres for a second at a time. Medians of the height pass over that."""

    def __init__(self) -> None:
        self._smooth = LowPass(_SAMPLE_PERIOD_S / 2)
        self._heights: deque[tuple[float, float]] = deque()
        self._jolted_at = -math.inf

    def add(self, t: float, dt_s: float, height_m: float) -> None:
        height_m = self._smooth.update(height_m, dt_s)
        if self._heights and t - self._heights[-1][0] < _SAMPLE_PERIOD_S:
            return
        self._heights.append((t, height_m))
        while self._heights[0][0] < t - _REMEMBERED_S:
            self._heights.popleft()
        if abs(height_m - 2 * self._height_at(t - _JOLT_LAG_S) + self._height_at(t - 2 * _JOLT_LAG_S)) > _JOLT_M:
            self._jolted_at = t

    def could_explain(self, began_at: float, direction: int, rise_m: float) -> bool:
        """Whether there were jolts of late, and without them the height has not risen that much since then."""
        t = self._heights[-1][0]
        if t - self._jolted_at > _JOLTY_S:
            return False
        before = [height_m for when, height_m in self._heights if began_at - _MEDIAN_S <= when <= began_at]
        latest = [height_m for when, height_m in self._heights if when >= t - _MEDIAN_S]
        return bool(before) and direction * (statistics.median(latest) - statistics.median(before)) < rise_m

    def _height_at(self, t: float) -> float:
        later_t, later_m = self._heights[-1]
        for when, height_m in reversed(self._heights):
            if when <= t:
                return height_m + (later_m - height_m) * (t - when) / (later_t - when)
            later_t, later_m = when, height_m
        return later_m
