"""Finds the pulses of acceleration with which a lift starts and stops (De Cock et al. 2021, 3.3.1 and figure 3).

The paper calibrates its detector on rides in the building's own lift. Here the threshold follows from how steadily
this phone reads at rest, so that the 0.15 m/s² of a hydraulic lift shows in a calm hand, and a restless one gives none.
"""

import math
from bisect import bisect_left, insort
from collections import deque
from typing import NamedTuple

from indoor_loc.tracking.pdr.low_pass import LowPass

SAMPLE_PERIOD_S = 0.09  # at least; pulses last seconds, so they need no more samples
# These are judgements, checked on simulated rides.
_SMOOTHING_S = 0.25  # on top of the caller's; together they leave a thirtieth of the steps' bounce
_REST_SAMPLES = 200  # for the reading at rest, which differs between phones and with their tilt
_REST_SAMPLES_ON_A_WALK = 15  # few, because the gait's sway raises the magnitude a little
_SETTLING_S = 4.0  # until then, the reading at rest still holds the tap that started the recording
_NOISE_TIME_CONSTANT_S = 10.0
_SIGMAS = 2.5  # of that noise, for the threshold
_THRESHOLDS_M_S2 = (0.06, 0.25)  # the least and the most; passenger lifts accelerate at 0.15 to 1.2 m/s²
_EDGE_SHARE = 0.35  # of the threshold, at which a pulse begins and ends
_SLOWEST_LIFT_M_S = 0.13


class LiftPulse(NamedTuple):
    began_at: float
    t: float  # its centroid
    speed_m_s: float  # gained upwards


class LiftPulses:
    def __init__(self, delay_s: float) -> None:
        """`delay_s` is that of the low-pass which the magnitudes have already been through."""
        self._delay_s = delay_s + 2 * _SMOOTHING_S
        self._smooth = LowPass(_SMOOTHING_S)
        self._recent: deque[float] = deque()
        self._sorted: list[float] = []
        self._variance = self._age_s = 0.0
        self._began_at = self._gained_m_s = self._moment_m = 0.0
        self._is_above_threshold = False

    @property
    def threshold_m_s2(self) -> float:
        return min(max(_SIGMAS * math.sqrt(self._variance), _THRESHOLDS_M_S2[0]), _THRESHOLDS_M_S2[1])

    @property
    def running(self) -> LiftPulse | None:
        """The pulse that is under way, as far as it has come."""
        if not self._is_above_threshold or abs(self._gained_m_s) < _SLOWEST_LIFT_M_S:
            return None
        began_at = self._began_at - self._delay_s
        return LiftPulse(began_at + self._delay_s / 2, began_at + self._moment_m / self._gained_m_s, self._gained_m_s)

    def update(self, t: float, dt_s: float, magnitude: float, is_on_a_walk: bool) -> LiftPulse | None:
        """Returns a pulse once it is over. Steps do not end one, because people shuffle in lifts."""
        smooth = self._smooth.update(magnitude, dt_s)
        excess, threshold, finished = smooth - self._rest_m_s2(smooth, is_on_a_walk), self.threshold_m_s2, None
        self._age_s += dt_s
        if self._age_s < _SETTLING_S or abs(excess) < _EDGE_SHARE * threshold or excess * self._gained_m_s < 0:
            finished = self.running
            self._began_at, self._gained_m_s, self._moment_m, self._is_above_threshold = t, 0.0, 0.0, False
        else:
            self._gained_m_s += excess * dt_s
            self._moment_m += excess * dt_s * (t - self._began_at)
            self._is_above_threshold |= abs(excess) > threshold
        if abs(excess) < threshold and not is_on_a_walk:
            self._variance += dt_s / _NOISE_TIME_CONSTANT_S * (excess**2 - self._variance)
        return finished

    def _rest_m_s2(self, smooth: float, is_on_a_walk: bool) -> float:
        """The median of the recent readings. A ride's pulses are short and opposite, so they hardly move it."""
        self._recent.append(smooth)
        insort(self._sorted, smooth)
        while len(self._recent) > (_REST_SAMPLES_ON_A_WALK if is_on_a_walk else _REST_SAMPLES):
            del self._sorted[bisect_left(self._sorted, self._recent.popleft())]
        return self._sorted[len(self._sorted) // 2]
