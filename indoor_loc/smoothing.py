"""Causal smoothing that does not depend on the sample rate."""

import math


class LowPass:
    """Two first-order lags in a row, so it never overshoots. It delays by twice the time constant."""

    def __init__(self, time_constant_s: float) -> None:
        self._time_constant_s = time_constant_s
        self._first = math.nan
        self.value = math.nan

    def update(self, sample: float, dt_s: float) -> float:
        if math.isnan(self._first):
            self._first = self.value = sample
        # The trapezoidal gain keeps the delay the same at 20 Hz and at 500 Hz.
        gain = min(dt_s / (self._time_constant_s + dt_s / 2), 1.0)
        self._first += gain * (sample - self._first)
        self.value += gain * (self._first - self.value)
        return self.value
