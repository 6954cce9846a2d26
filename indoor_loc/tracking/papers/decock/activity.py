"""Detects lifts with the accelerometer and stairs with the barometer (De Cock et al. 2021, 3.3.1 and 3.3.2)."""

import math
from collections import deque
from dataclasses import dataclass

from indoor_loc.support.settings import ActivitySettings
from indoor_loc.tracking.activity.detector import VerticalMovement, activity_name
from indoor_loc.tracking.activity.lift_pulses import LiftPulse
from indoor_loc.tracking.activity.motion import AccelerometerDetector
from indoor_loc.tracking.pdr.low_pass import LowPass

_LONGEST_RIDE_S = 60.0  # between a lift's start and its stop
# These are judgements.
_SHORTEST_RIDE_M = 1.5  # less than any storey, and more than a hand lifts a phone
_SAME_SPEED_RATIO = 2.0  # a ride's two pulses differ by less
_DOORS_S = 2.5  # without walking before a ride; an escalator has the same pulses, but no wait
_BAROMETER_DELAY_S = 1.0
_CONFIRMED_SHARE = 0.3  # of a ride's height; the barometer lags, and has shown only part of it by the stop

_SHORT_STEPS = 3  # the short window of the paper's table 1
_RISER_M = 0.15  # the height of a stair, as in the paper's 3.3.2
_SMALLEST_THRESHOLD_M = 0.5  # the paper's value for its quieter phone
_STAIRS_GO_ON_S = 1.5  # after a step on stairs; longer than a slow step
_NOISE_TIME_CONSTANT_S = 30.0  # of the barometer's noise estimate


@dataclass
class _StepHeight:
    t: float
    height_m: float
    disturbed: bool
    on_stairs: bool = False


class LiftAndStairsDetector(AccelerometerDetector):
    def __init__(self, settings: ActivitySettings) -> None:
        super().__init__(settings)
        self._height = LowPass(0.4)
        self._noise_m2 = 0.0
        self._step_heights: deque[_StepHeight] = deque(maxlen=40)
        self._recent_heights: deque[tuple[float, float]] = deque(maxlen=2 * round(_LONGEST_RIDE_S))  # one a second
        self._start_pulse: LiftPulse | None = None
        self._rode = False
        self._pending: VerticalMovement | None = None
        self._stairs: VerticalMovement | None = None

    def on_height(self, t: float, dt_s: float, height_m: float) -> None:
        excess_m = min(abs(height_m - self._height.update(height_m, dt_s)), 1.0)
        # What is left of white noise after the low-pass.
        surviving_m2 = excess_m**2 * min(dt_s / 1.6, 1.0)
        self._noise_m2 += min(dt_s / _NOISE_TIME_CONSTANT_S, 1.0) * (surviving_m2 - self._noise_m2)
        if not self._recent_heights or t - self._recent_heights[-1][0] > 0.9:
            self._recent_heights.append((t, self._height.value))

    def vertical_movement(self, t: float, has_barometer: bool) -> VerticalMovement | None:
        vertical_movement, self._pending = self._pending, None
        if vertical_movement is None and self._stairs and t - self._step_heights[-1].t < _STAIRS_GO_ON_S:
            return self._stairs._replace(rise_m=0.0)
        return vertical_movement

    def _on_pulse(self, pulse: LiftPulse) -> None:
        """An upward pulse and then a downward one is a ride up, and the reverse a ride down."""
        start = self._start_pulse
        if start and (pulse.t - start.t > _LONGEST_RIDE_S or self._has_walked(start.t + 1, pulse.began_at)):
            start = None
        if start is None or abs(pulse.speed_m_s) > _SAME_SPEED_RATIO * abs(start.speed_m_s):
            self._start_pulse = pulse
        elif abs(pulse.speed_m_s) * _SAME_SPEED_RATIO < abs(start.speed_m_s):
            return  # a jolt on the way
        elif pulse.speed_m_s * start.speed_m_s > 0:
            self._start_pulse = pulse
        else:
            self._on_pair(start, pulse)

    def _on_pair(self, start: LiftPulse, stop: LiftPulse) -> None:
        # Equation 2. The pulses' centroids are one acceleration time less apart than the ride is long.
        rise_m = (start.speed_m_s - stop.speed_m_s) / 2 * (stop.t - start.t)
        self._start_pulse = None
        if abs(rise_m) < _SHORTEST_RIDE_M:
            return
        if self._barometer_denies(start.began_at, rise_m):
            # One ride's stop and the next one's start look the same as a ride the other way.
            self._start_pulse = stop
        elif not self._has_walked(start.began_at - _DOORS_S, start.t + 1):
            self._pending = VerticalMovement(activity_name("lift", rise_m), start.began_at, rise_m)
            self._rode = True

    def _has_walked(self, since: float, until: float) -> bool:
        return self.footwork.walks_between(since, until)

    def _barometer_denies(self, since: float, rise_m: float) -> bool:
        """Whether the height has changed by much less than that since then. False with no barometer."""
        heights_m = [height_m for t, height_m in self._recent_heights if t >= since + _BAROMETER_DELAY_S]
        return len(heights_m) > 1 and (self._height.value - heights_m[0]) / rise_m < _CONFIRMED_SHARE

    def _on_step(self, t: float) -> None:
        """Algorithm 1. The threshold and the long window grow with the barometer's noise."""
        if math.isnan(self._height.value):
            return
        threshold_m = max(3 * math.sqrt(2 * self._noise_m2), _SMALLEST_THRESHOLD_M)
        length = min(round(3.3 * threshold_m / _RISER_M), 36)
        steps, height_m = self._step_heights, self._height.value
        sudden = len(steps) >= _SHORT_STEPS and abs(height_m - steps[-_SHORT_STEPS].height_m) > 2 * threshold_m
        steps.append(_StepHeight(t, height_m, disturbed=sudden or self._rode))
        window, earlier, self._stairs, self._rode = list(steps)[-length - 1 :], self._stairs, None, False
        change_m, third = height_m - window[0].height_m, length // 3
        if len(window) <= length or abs(change_m) <= threshold_m or any(step.disturbed for step in window[1:]):
            return
        pairs = zip(window, window[third:], strict=False)
        if any((late.height_m - early.height_m) * change_m <= 0 for early, late in pairs):
            return
        counted = next((step for step in reversed(window) if step.on_stairs), window[0])
        rise_m = height_m - counted.height_m + (self._pending.rise_m if self._pending else 0.0)
        steps[-1].on_stairs = True
        began_at = earlier.began_at if earlier and t - steps[-2].t < _STAIRS_GO_ON_S else counted.t
        self._pending = self._stairs = VerticalMovement(activity_name("stairs", change_m), began_at, rise_m)
