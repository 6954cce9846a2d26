"""Tells whether an accelerometer is fast enough to show steps."""

SLOWEST_RATE_HZ = 8.0  # twice a runner's cadence; in a slower stream any vibration is aliased into false steps
TOO_SLOW_NOTICE = (
    f"the accelerometer runs at under {SLOWEST_RATE_HZ:.0f} Hz, which is too slow to show steps; "
    "none are counted, and the activity is unknown"
)
_LONGEST_PERIOD_S = 0.25  # a longer one counts as this long, so that one gap does not make a stream slow
_AVERAGED_SAMPLES = 16


class SampleRate:
    def __init__(self) -> None:
        self._period_s, self._count = 0.0, -1

    def shows_steps(self, dt_s: float) -> bool:
        """Takes the time since the sample before. That of the first sample does not count."""
        if self._count < _AVERAGED_SAMPLES:
            self._count += 1
        if self._count:
            self._period_s += (min(dt_s, _LONGEST_PERIOD_S) - self._period_s) / self._count
        return self._period_s * SLOWEST_RATE_HZ <= 1
