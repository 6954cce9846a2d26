"""Detects vertical movement as a slope in the barometric height, and tells it from weather, doors and trains."""

import math
from collections import deque
from dataclasses import dataclass

from indoor_loc.support.settings import ActivitySettings
from indoor_loc.tracking.activity.barometer_faults import Jolts
from indoor_loc.tracking.activity.detector import VerticalMovement, activity_name
from indoor_loc.tracking.activity.lift_pulses import LiftPulse
from indoor_loc.tracking.activity.means import FASTEST_ESCALATOR_M_S, RISER_M, Climb, means_of, steady_part
from indoor_loc.tracking.activity.motion import AccelerometerDetector
from indoor_loc.tracking.pdr.low_pass import LowPass

_SLOPE_WINDOW_S = 4.0  # over which the vertical speed is measured
_CALM_S = 2.0  # without vertical speed, after which a slope has ended
_LEVEL_M = 0.05  # a slope began when the height was last this near its base
_NEXT_FLIGHT_S = 15.0  # a slope this soon after another needs only half the height
_PUSH_LEAD_S = 5.0  # how long a push may begin before the steady part of its slope
_SPEED_MARGIN = 1.2  # on the fastest possible movement, for the barometer's noise
_RUNNING_M_S = 0.8  # nobody climbs faster on foot, on an escalator either
_REMEMBERED_PULSES = 8  # a ride has two, and a restless hand adds some


@dataclass
class _Slope:
    """A stretch over which the height keeps changing."""

    began_at: float
    base_m: float
    direction: int
    moving_at: float
    heights: list[tuple[float, float]]  # from the base, in its direction
    reported_m: float = 0.0
    push: LiftPulse | None = None
    confirmed: bool = False
    too_fast: bool = False


class SlopeDetector(AccelerometerDetector):
    """Weather is too slow to open a slope, and a draught too fast for the way the walker is moving."""

    def __init__(self, settings: ActivitySettings) -> None:
        super().__init__(settings)
        self.follows_steps = False
        self._settings = settings
        self._height = LowPass(0.5)
        self._jolts = Jolts()
        self._heights: deque[tuple[float, float]] = deque()
        self._finished_pulses: deque[LiftPulse] = deque(maxlen=_REMEMBERED_PULSES)
        self._slope: _Slope | None = None
        self._last_movement = {1: -math.inf, -1: -math.inf}
        self._counted_until = -math.inf

    def on_height(self, t: float, dt_s: float, height_m: float) -> None:
        self.follows_steps = True
        self._height.update(height_m, dt_s)
        self._jolts.add(t, dt_s, height_m)

    def _on_pulse(self, pulse: LiftPulse) -> None:
        self._finished_pulses.append(pulse)

    def vertical_movement(self, t: float, has_barometer: bool) -> VerticalMovement | None:
        if not has_barometer:
            return None
        height_m = self._height.value
        self._heights.append((t, height_m))
        while self._heights[0][0] < t - _SLOPE_WINDOW_S:
            self._heights.popleft()
        rate_m_s = (height_m - self._heights[0][1]) / _SLOPE_WINDOW_S
        direction = int(math.copysign(1, rate_m_s)) if abs(rate_m_s) > self._settings.climb_rate_m_s else 0

        if slope := self._slope:
            slope.heights.append((t, slope.direction * (height_m - slope.base_m)))
        # A draught dies away in the other direction, and that is no vertical movement either.
        if slope and direction and (direction == slope.direction or slope.too_fast):
            slope.moving_at = t
        elif slope and (direction or t - slope.moving_at > _CALM_S):
            self._slope = None
            return self._lasting_change(slope, t) if slope.too_fast else None
        elif direction:
            slope = self._slope = self._opened(t, direction)
        return self._follow(slope, t) if slope else None

    def _opened(self, t: float, direction: int) -> _Slope:
        uncounted = [sample for sample in self._heights if sample[0] >= self._counted_until]
        base_m = uncounted[0][1]
        heights = [(when, direction * (then_m - base_m)) for when, then_m in uncounted]
        return _Slope(max(when for when, rise_m in heights if rise_m < _LEVEL_M), base_m, direction, t, heights)

    def _follow(self, slope: _Slope, t: float) -> VerticalMovement | None:
        climb = steady_part(slope.heights)
        slope.push = self._push(slope, climb)
        means = means_of(climb, self.footwork, slope.push, t)
        if not slope.confirmed:
            slope.too_fast |= self._is_too_fast(slope, t)
            # A lift's push and a flight just climbed are second witnesses, so half the height will do.
            is_expected = slope.began_at - self._last_movement[slope.direction] < _NEXT_FLIGHT_S
            is_expected |= means == "lift" and slope.push is not None
            needed_m = self._settings.climb_height_m / (2 if is_expected else 1)
            is_impossible = slope.too_fast or (means == "lift" and self.footwork.is_on_a_walk(t))
            if is_impossible or slope.heights[-1][1] < needed_m:
                return None
            if self._jolts.could_explain(slope.began_at, slope.direction, needed_m):
                return None
            slope.confirmed = True
        return self._report(slope, t, means)

    def _push(self, slope: _Slope, climb: Climb) -> LiftPulse | None:
        """The strongest pulse that could have set this movement going."""
        pulses = filter(None, [slope.push, *self._finished_pulses, self.pulses.running])
        fitting = [
            pulse
            for pulse in pulses
            if climb.start - _PUSH_LEAD_S < pulse.began_at < climb.start + 1
            and slope.direction * pulse.speed_m_s > climb.speed_m_s / 2
        ]
        return max(fitting, key=lambda pulse: abs(pulse.speed_m_s), default=None)

    def _is_too_fast(self, slope: _Slope, t: float) -> bool:
        """Whether the height changes faster than a lift's push, an escalator or the walker's legs could explain."""
        earlier_t, earlier_m = self._heights[len(self._heights) // 2]
        stepped_m_s = RISER_M * self.footwork.steps_between(t - _SLOPE_WINDOW_S, t) / _SLOPE_WINDOW_S
        fastest_m_s = min(_SPEED_MARGIN * FASTEST_ESCALATOR_M_S + stepped_m_s, _RUNNING_M_S)
        fastest_m_s += abs(slope.push.speed_m_s) if slope.push else 0.0
        return abs(self._height.value - earlier_m) > fastest_m_s * max(t - earlier_t, 1.0)

    def _lasting_change(self, slope: _Slope, t: float) -> VerticalMovement | None:
        """A fast change that stays was real: a lift whose push went unnoticed, or a climb with a draught in it."""
        climb = steady_part(slope.heights)
        means = means_of(climb, self.footwork, slope.push, t)
        # Whoever walks through such a change has passed a door between two air pressures.
        is_doorway = means == "lift" and self.footwork.walks_between(climb.end - 1, climb.end)
        if is_doorway or slope.heights[-1][1] < 2 * self._settings.climb_height_m:
            return None
        return self._report(slope, t, means)

    def _report(self, slope: _Slope, t: float, means: str) -> VerticalMovement:
        rise_m, slope.reported_m = slope.heights[-1][1] - slope.reported_m, slope.heights[-1][1]
        self._last_movement[slope.direction] = self._counted_until = t
        return VerticalMovement(activity_name(means, slope.direction), slope.began_at, slope.direction * rise_m)
