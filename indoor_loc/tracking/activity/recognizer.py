"""The `activity` stage reports standing, walking or vertical movement, with the height change, four times a second."""

import math

from indoor_loc.events import UNKNOWN_ACTIVITY, Activity, Imu, Pressure
from indoor_loc.support.settings import ActivitySettings
from indoor_loc.support.warning_log import WarningLog
from indoor_loc.tracking.activity.barometer_faults import BarometerFaults
from indoor_loc.tracking.activity.detector import Detector
from indoor_loc.tracking.activity.slopes import SlopeDetector
from indoor_loc.tracking.papers.decock.activity import LiftAndStairsDetector
from indoor_loc.tracking.papers.fetzer.activity import ThresholdDetector
from indoor_loc.tracking.pdr.sample_rate import SampleRate

_REPORT_PERIOD_S = 0.25  # also the longest time between two poses while the walker stands
_SILENT_SENSOR_S = 5.0  # after this long without a sample, a sensor counts as missing
_SCALE_HEIGHT_M = 8580.0  # of air at 20 °C


def height_from_pressure(pressure_pa: float) -> float:
    """Only differences of this height mean anything: the weather moves it by tens of metres."""
    return -_SCALE_HEIGHT_M * math.log(pressure_pa / 101_325)


class ActivityRecognizer:
    def __init__(self, settings: ActivitySettings, warning_log: WarningLog | None = None) -> None:
        self._warning_log = warning_log or WarningLog()
        self._barometer = BarometerFaults(settings.climb_rate_m_s)
        self._detector: Detector = ThresholdDetector()
        if settings.detector != "fetzer":
            self._detector = (SlopeDetector if settings.detector == "slopes" else LiftAndStairsDetector)(settings)
        self._rate, self._shows_steps = SampleRate(), False
        self._imu_t = self._pressure_t = self._due_t = -math.inf
        self._last = Activity(-math.inf, "", -math.inf)

    def on_imu(self, sample: Imu) -> Activity | None:
        if sample.t <= self._imu_t:
            return None
        dt_s = min(sample.t - self._imu_t, _REPORT_PERIOD_S)
        self._imu_t, self._shows_steps = sample.t, self._rate.shows_steps(dt_s)
        if self._shows_steps:
            self._detector.on_acceleration(sample.t, dt_s, math.hypot(*sample.acceleration))
        return self._report(sample.t) if sample.t >= self._due_t else None

    def on_pressure(self, sample: Pressure) -> Activity | None:
        if sample.t <= self._pressure_t or sample.pressure_pa <= 0:
            return None
        dt_s = min(sample.t - self._pressure_t, 10)
        self._detector.on_height(sample.t, dt_s, height_m := height_from_pressure(sample.pressure_pa))
        self._barometer.add(sample.t, height_m)
        if self._barometer.notice:
            self._warning_log.notices["barometer"], self._barometer.notice = self._barometer.notice, ""
        self._pressure_t = sample.t
        return self._report(sample.t) if sample.t - self._imu_t > _SILENT_SENSOR_S and sample.t >= self._due_t else None

    def _report(self, t: float) -> Activity | None:
        # On a fixed grid, so that a node which joins late reports at the same moments.
        self._due_t = (t // _REPORT_PERIOD_S + 1) * _REPORT_PERIOD_S
        has_barometer = t - self._pressure_t < _SILENT_SENSOR_S
        movement = None if self._barometer.drift_m_s else self._detector.vertical_movement(t, has_barometer)
        has_barometer &= self._barometer.is_sound
        if movement:
            self._last = Activity(t, movement.activity, movement.began_at, movement.rise_m, has_barometer)
        else:
            activity = "walking" if self._detector.walking else "standing"
            activity = activity if self._shows_steps and t - self._imu_t < _SILENT_SENSOR_S else UNKNOWN_ACTIVITY
            began_at = self._last.began_at if activity == self._last.activity else t
            self._last = Activity(t, activity, began_at, 0.0, has_barometer)
        return self._last
