"""Heading: the gyroscope's turns, tied to north by a compass."""

import math

from indoor_loc.events import Imu, Magnetic
from indoor_loc.pdr.attitude import UpTracker, axes_from_orientation, compass_heading, cross
from indoor_loc.settings import PdrSettings

_STALE_FIELD_S = 1.0


class HeadingTracker:
    """The compass is the phone's own orientation when there is one, and the magnetometer otherwise."""

    def __init__(self, settings: PdrSettings) -> None:
        self._settings = settings
        self._up = UpTracker()
        self._magnetic: Magnetic | None = None
        self._heading_rad = 0.0
        self._compass_s = 0.0
        self.north_known = False

    def on_magnetic(self, sample: Magnetic) -> None:
        self._magnetic = sample

    def update(self, sample: Imu, dt_s: float) -> float:
        if sample.orientation is not None and self._settings.use_orientation:
            east, up = axes_from_orientation(sample.orientation)
            compass_rad = compass_heading(east, up)
        else:
            up = self._up.update(sample.acceleration, sample.angular_rate, dt_s)
            fresh = self._magnetic if self._magnetic and sample.t - self._magnetic.t < _STALE_FIELD_S else None
            compass_rad = compass_heading(cross(fresh.field_t, up), up) if fresh else math.nan

        rate = sample.angular_rate
        if rate is not None:
            self._heading_rad += (rate[0] * up[0] + rate[1] * up[1] + rate[2] * up[2]) * dt_s
        if not math.isnan(compass_rad):
            # A plain average at first, so that one bad opening sample is soon forgotten.
            self._compass_s = min(self._compass_s + dt_s, self._settings.compass_time_constant_s)
            gain = min(dt_s / self._compass_s, 1.0) if self.north_known and rate is not None else 1.0
            self._heading_rad += gain * math.remainder(compass_rad - self._heading_rad, math.tau)
            self.north_known = True
        return self._heading_rad
