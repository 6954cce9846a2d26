"""The `activity` stage."""

import math

from indoor_loc.activity.climbs import ClimbDetector
from indoor_loc.activity.motion import MotionSensor
from indoor_loc.events import UNKNOWN_ACTIVITY, Activity, Imu, Pressure
from indoor_loc.settings import ActivitySettings
from indoor_loc.smoothing import LowPass

_REPORT_PERIOD_S = 0.25
_SILENT_SENSOR_S = 5.0
_SCALE_HEIGHT_M = 8580.0  # of air at 20 °C


def height_from_pressure(pressure_pa: float) -> float:
    """Only differences of this height mean anything: the weather moves it by tens of metres."""
    return -_SCALE_HEIGHT_M * math.log(pressure_pa / 101_325)


class ActivityRecognizer:
    """Standing, walking or climbing, and by how much, four times a second."""

    def __init__(self, settings: ActivitySettings) -> None:
        self._settings = settings
        self._motion = MotionSensor(settings)
        self._climbs = ClimbDetector(settings, self._motion)
        self._height = LowPass(0.5)
        self._imu_t = self._pressure_t = -math.inf
        self._last = Activity(-math.inf, "", -math.inf)

    def on_imu(self, sample: Imu) -> Activity | None:
        if sample.t <= self._imu_t:
            return None
        dt_s = min(sample.t - self._imu_t, _REPORT_PERIOD_S)
        self._imu_t = sample.t
        self._motion.update(sample.t, dt_s, math.hypot(*sample.acceleration))
        return self._report(sample.t)

    def on_pressure(self, sample: Pressure) -> Activity | None:
        if sample.t <= self._pressure_t or sample.pressure_pa <= 0:
            return None
        self._height.update(height_from_pressure(sample.pressure_pa), min(sample.t - self._pressure_t, 10))
        self._pressure_t = sample.t
        return self._report(sample.t) if sample.t - self._imu_t > _SILENT_SENSOR_S else None

    def _report(self, t: float) -> Activity | None:
        # On a fixed grid, so that a node which joins late reports at the same moments.
        if t // _REPORT_PERIOD_S <= max(self._last.t, -1e12) // _REPORT_PERIOD_S:
            return None
        has_barometer = t - self._pressure_t < _SILENT_SENSOR_S
        climb = self._climbs.update(t, self._height.value) if has_barometer else None
        if climb:
            self._last = Activity(t, climb.activity, climb.began_at, climb.rise_m, True)
        else:
            activity = "walking" if self._motion.walking else "standing"
            activity = activity if t - self._imu_t < _SILENT_SENSOR_S else UNKNOWN_ACTIVITY
            began_at = self._last.began_at if activity == self._last.activity else t
            self._last = Activity(t, activity, began_at, 0.0, has_barometer)
        return self._last
