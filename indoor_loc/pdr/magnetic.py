"""The magnetic field as each step found it."""

import math
import statistics
from collections import deque
from typing import NamedTuple

from indoor_loc.events import Magnetic, Vector
from indoor_loc.pdr.attitude import cross

_MEDIAN_WINDOW_S = 4.0
_MAD_TO_SIGMA = 1.4826
# In a calm field the deviations are the sensor's noise, and three of them mean nothing.
_SMALLEST_ANOMALY_T = 3e-6
_MOST_SAMPLES = 1000


class StepField(NamedTuple):
    forward_t: float = 0.0
    left_t: float = 0.0
    up_t: float = 0.0
    disturbed: bool = False


class FieldTracker:
    def __init__(self) -> None:
        self._samples: deque[Magnetic] = deque(maxlen=_MOST_SAMPLES)
        self._strengths: deque[tuple[float, float]] = deque()
        self._count, self._mean_t, self._squares = 0, 0.0, 0.0

    def on_magnetic(self, sample: Magnetic) -> None:
        self._samples.append(sample)

    def of_step(self, since: float, t: float, up: Vector) -> StepField:
        """`up` is the mean vertical over the same time, in phone axes and of any length."""
        while self._samples and self._samples[0].t < since:
            self._samples.popleft()
        fields = [sample.field_t for sample in self._samples if sample.t <= t]
        forward = cross(up, (1.0, 0.0, 0.0))
        if not fields or not any(forward):
            return StepField()
        field = [sum(axis) / len(fields) for axis in zip(*fields, strict=True)]
        forward_t, left_t, up_t = (
            sum(a * b for a, b in zip(field, axis, strict=True)) / math.hypot(*axis)
            for axis in (forward, cross(up, forward), up)
        )
        return StepField(forward_t, left_t, up_t, self._is_outlier(t, math.hypot(*field)))

    def _is_outlier(self, t: float, strength_t: float) -> bool:
        """From the moving median, or from the walk's mean so far (Grottke and Blankenbach 2021, section 6)."""
        self._strengths.append((t, strength_t))
        while self._strengths[0][0] < t - _MEDIAN_WINDOW_S:
            self._strengths.popleft()
        median_t = statistics.median(value for _, value in self._strengths)
        deviation_t = _MAD_TO_SIGMA * statistics.median(abs(value - median_t) for _, value in self._strengths)
        self._count += 1
        change_t = strength_t - self._mean_t
        self._mean_t += change_t / self._count
        self._squares += change_t * (strength_t - self._mean_t)
        sigma_t = math.sqrt(self._squares / self._count)
        is_sudden = abs(strength_t - median_t) > max(3 * deviation_t, _SMALLEST_ANOMALY_T)
        return is_sudden or abs(strength_t - self._mean_t) > max(2 * sigma_t, _SMALLEST_ANOMALY_T)
