"""Heading: the gyroscope's turns, a compass, and two ways to fuse them."""

import math
from typing import NamedTuple

from indoor_loc.events import Imu, Magnetic
from indoor_loc.pdr.attitude import UpTracker, axes_from_orientation, compass_heading, cross
from indoor_loc.pdr.calibration import GyroscopeBias, MagnetometerCalibration
from indoor_loc.settings import PdrSettings

_STALE_FIELD_S = 1.0
_AGREEING_RAD = math.radians(10)
_STABLE_RAD = math.radians(5)


class Headings(NamedTuple):
    turned_rad: float  # the gyroscope alone, from an arbitrary start
    compass_rad: float  # NaN while there is no compass
    fused_rad: float  # the gyroscope, pulled slowly towards the compass


class HeadingTracker:
    """The compass is the phone's own orientation when there is one, and the magnetometer otherwise."""

    def __init__(self, settings: PdrSettings) -> None:
        self._settings = settings
        self._up = UpTracker()
        self._gyroscope = GyroscopeBias() if settings.learn_gyroscope_bias else None
        self._magnetometer = MagnetometerCalibration()
        self._magnetic: Magnetic | None = None
        self._turned_rad = self._fused_rad = 0.0
        self._compass_s = 0.0
        self.north_known = False
        self.up = (0.0, 0.0, 1.0)

    def on_magnetic(self, sample: Magnetic) -> None:
        self._magnetic = sample

    def trust_compass_again(self) -> None:
        """After a gap, in which the gyroscope missed the turns."""
        self._compass_s = 0.0

    def update(self, sample: Imu, dt_s: float) -> tuple[float, float, float]:
        """The fields of `Headings`, which takes too long to make for each sample."""
        rate, compass_rad = sample.angular_rate, math.nan
        if rate is not None and self._gyroscope:
            rate = self._gyroscope.corrected(rate, dt_s)
        if sample.orientation is not None and self._settings.use_orientation:
            east, up = axes_from_orientation(sample.orientation)
            compass_rad = compass_heading(east, up)
        else:
            up = self._up.update(sample.acceleration, rate, dt_s)
            if self._magnetic and sample.t - self._magnetic.t < _STALE_FIELD_S:
                if self._settings.calibrate_magnetometer:
                    self._magnetometer.add(self._magnetic.field_t)
                compass_rad = compass_heading(cross(self._magnetometer.corrected(self._magnetic.field_t), up), up)

        self.up = up
        if rate is not None:
            turn_rad = (rate[0] * up[0] + rate[1] * up[1] + rate[2] * up[2]) * dt_s
            self._turned_rad += turn_rad
            self._fused_rad += turn_rad
        if not math.isnan(compass_rad):
            # A plain average at first, so that one bad opening sample is soon forgotten.
            self._compass_s = min(self._compass_s + dt_s, self._settings.compass_time_constant_s)
            gain = min(dt_s / self._compass_s, 1.0) if self.north_known and rate is not None else 1.0
            self._fused_rad += gain * math.remainder(compass_rad - self._fused_rad, math.tau)
            self._turned_rad = self._turned_rad if rate is not None else self._fused_rad
            self.north_known = True
        return self._turned_rad, compass_rad, self._fused_rad


class AdaptiveHeading:
    """A mean of the previous heading, the gyroscope's and the compass's, at each step (De Cock et al. 2021, 3.1.3).

    The weights follow whether the compass is stable, and whether it agrees with the gyroscope.
    """

    def __init__(self) -> None:
        self._previous: Headings | None = None

    def update(self, now: Headings) -> float:
        before, heading_rad = self._previous, now.fused_rad
        if before is not None and not math.isnan(before.compass_rad + now.compass_rad):
            turn_rad = math.remainder(now.turned_rad - before.turned_rad, math.tau)
            compass_rad = math.remainder(now.compass_rad - before.fused_rad, math.tau)
            stable = abs(math.remainder(now.compass_rad - before.compass_rad, math.tau)) < _STABLE_RAD
            if abs(math.remainder(compass_rad - turn_rad, math.tau)) < _AGREEING_RAD:
                previous, gyroscope, compass = (2, 2, 1) if stable and abs(turn_rad) < _STABLE_RAD else (0, 2, 1)
            else:  # a steady compass that keeps disagreeing is slowly believed; an unsteady one is disturbed
                previous, gyroscope, compass = (0, 19, 1) if stable else (0, 1, 0)
            heading_rad = before.fused_rad + (gyroscope * turn_rad + compass * compass_rad) / (
                previous + gyroscope + compass
            )
        self._previous = now._replace(fused_rad=heading_rad)
        return heading_rad
