"""The `pdr` stage."""

import math
from collections import deque

from indoor_loc.events import Imu, Magnetic, Step
from indoor_loc.pdr.heading import HeadingTracker
from indoor_loc.pdr.steps import StepDetector
from indoor_loc.settings import PdrSettings

_LONGEST_SAMPLE_GAP_S = 0.25
_STEP_DURATION_S = 0.55


class DeadReckoning:
    """Steps with Weinberg's length and a heading, from inertial samples at any rate."""

    def __init__(self, settings: PdrSettings) -> None:
        self._settings = settings
        self._detector = StepDetector(settings)
        self._heading = HeadingTracker(settings)
        self._recent_headings: deque[tuple[float, float]] = deque()
        self._t = -math.inf

    def on_magnetic(self, sample: Magnetic) -> None:
        self._heading.on_magnetic(sample)

    def on_imu(self, sample: Imu) -> Step | None:
        t = sample.t
        if t <= self._t:
            return None
        dt_s = min(t - self._t, _LONGEST_SAMPLE_GAP_S) if self._recent_headings else 0.0
        self._t = t
        self._recent_headings.append((t, self._heading.update(sample, dt_s)))
        while self._recent_headings[0][0] < t - _STEP_DURATION_S:
            self._recent_headings.popleft()
        swing = self._detector.update(t, dt_s, math.hypot(*sample.acceleration))
        if swing is None:
            return None
        return Step(t, self._settings.weinberg_gain * swing**0.25, self._step_heading(), self._heading.north_known)

    def _step_heading(self) -> float:
        # The mean over the step, because the phone sways with each one.
        north = sum(math.sin(heading) for _, heading in self._recent_headings)
        east = sum(math.cos(heading) for _, heading in self._recent_headings)
        return math.remainder(math.atan2(north, east) + self._settings.mounting_yaw_rad, math.tau)
