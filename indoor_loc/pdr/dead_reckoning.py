"""The `pdr` stage."""

import math
from collections import deque
from collections.abc import Sequence

from indoor_loc.events import Imu, Magnetic, Step, Vector
from indoor_loc.pdr.heading import AdaptiveHeading, Headings, HeadingTracker
from indoor_loc.pdr.magnetic import FieldTracker
from indoor_loc.pdr.step_length import StepLength
from indoor_loc.pdr.steps import StepDetector, ThresholdStepDetector
from indoor_loc.pdr.waving import is_waved
from indoor_loc.settings import PdrSettings

_LONGEST_SAMPLE_GAP_S = 0.25
_STEP_DURATION_S = 0.55
_LONGEST_STEP_S = 2.0
_WAVING_SAMPLES = 8


class DeadReckoning:
    """Steps with a length and a heading, from inertial samples at any rate."""

    def __init__(self, settings: PdrSettings) -> None:
        self._settings = settings
        self._detector = (
            StepDetector(settings) if settings.step_detector == "peaks" else ThresholdStepDetector(settings)
        )
        self._length = StepLength(settings)
        self._heading = HeadingTracker(settings)
        self._adaptive = AdaptiveHeading()
        self._recent: deque[tuple[float, Vector, Vector, Imu]] = deque()
        self._field = FieldTracker()
        self._t = -math.inf
        self._before: tuple[float, float] | None = None

    def on_magnetic(self, sample: Magnetic) -> None:
        self._heading.on_magnetic(sample)
        self._field.on_magnetic(sample)

    def on_imu(self, sample: Imu) -> Step | None:
        t = sample.t
        if t <= self._t:
            return None
        if (dt_s := t - self._t) > _LONGEST_SAMPLE_GAP_S:
            if dt_s > _LONGEST_STEP_S:
                self._heading.trust_compass_again()
            dt_s = _LONGEST_SAMPLE_GAP_S if self._recent else 0.0
        self._t = t
        self._recent.append((t, self._heading.update(sample, dt_s), self._heading.up, sample))
        while self._recent[0][0] < t - _STEP_DURATION_S:
            self._recent.popleft()
        self._length.on_sample(sample.acceleration, dt_s)
        swing = self._detector.update(t, dt_s, math.hypot(*sample.acceleration))
        return None if swing is None else self._step(t, swing)

    def _step(self, t: float, swing: float) -> Step:
        settings = self._settings
        # The means over the step, because the phone sways with each one.
        _, headings, ups, samples = zip(*self._recent, strict=True)
        columns = zip(*headings, strict=True)
        mean = Headings(*(_mean_angle(angles) + settings.mounting_yaw_rad for angles in columns))
        heading_rad = mean.turned_rad if settings.heading == "gyroscope" else mean.fused_rad
        if settings.heading == "adaptive":
            heading_rad = self._adaptive.update(mean)
        north_known = self._heading.north_known and settings.heading != "gyroscope"
        has_compass = not math.isnan(mean.compass_rad)
        compass_rad = math.remainder(mean.compass_rad, math.tau) if has_compass else 0.0
        x, y, z = map(sum, zip(*ups, strict=True))
        field = self._field.of_step(self._recent[0][0], t, (x, y, z))
        heading_rad = math.remainder(heading_rad, math.tau)
        before_t, before_rad = self._before or (-math.inf, heading_rad)
        self._before, size = (t, heading_rad), math.hypot(x, y, z) or 1.0
        pace = min(t - before_t, _LONGEST_STEP_S), math.remainder(heading_rad - before_rad, math.tau)
        gait = *pace, math.asin(y / size), math.asin(x / size)
        stride = max(len(samples) // _WAVING_SAMPLES, 1)
        length_m = 0.0 if is_waved(list(zip(samples[::stride], ups[::stride], strict=True))) else self._length.of(swing)
        return Step(t, length_m, heading_rad, north_known, compass_rad, has_compass, *field, *gait)


def _mean_angle(angles: Sequence[float]) -> float:
    return math.atan2(sum(map(math.sin, angles)), sum(map(math.cos, angles)))
