"""Steps from the magnitude of acceleration, so that the way of carrying does not matter."""

import math

from indoor_loc.events import GRAVITY_M_S2
from indoor_loc.settings import PdrSettings
from indoor_loc.smoothing import LowPass

_BASELINE_TIME_CONSTANT_S = 2.0
_PAUSE_S = 1.2


class StepDetector:
    """A step is a rise from a valley to a peak, confirmed once the signal has begun to fall again."""

    def __init__(self, settings: PdrSettings) -> None:
        self._settings = settings
        self._smooth = LowPass(settings.step_smoothing_s)
        self._baseline = GRAVITY_M_S2
        self._valley = math.inf
        self._valley_t = -math.inf
        self._peak = -math.inf
        self._peak_t = -math.inf
        self._last_step_t = -math.inf

    def update(self, t: float, dt_s: float, magnitude: float) -> float | None:
        """The step's swing in m/s² if this sample completes one."""
        value = self._smooth.update(magnitude, dt_s)
        self._baseline += min(dt_s / _BASELINE_TIME_CONSTANT_S, 1.0) * (value - self._baseline)
        if value > self._peak:
            self._peak, self._peak_t = value, t
        swing = self._peak - self._valley
        large = swing > self._settings.smallest_swing_m_s2 and self._peak > self._baseline
        if large and value < self._peak - 0.3 * swing:
            peak_t = self._peak_t
            self._restart(t, value)
            if peak_t - self._last_step_t >= self._settings.shortest_step_s:
                self._last_step_t = peak_t
                return swing
        elif value < self._valley or t - self._valley_t > _PAUSE_S:
            self._restart(t, value)
        return None

    def _restart(self, t: float, value: float) -> None:
        self._valley = self._peak = value
        self._valley_t = self._peak_t = t
