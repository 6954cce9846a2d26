"""The `pdr` stage turns inertial samples, at any rate and attitude, into steps with a length and a direction."""

import cmath
import math

from indoor_loc.events import CHANGING, Imu, Magnetic, Step
from indoor_loc.support.settings import PdrSettings
from indoor_loc.support.warning_log import WarningLog
from indoor_loc.tracking.papers.decock.adaptive_heading import AdaptiveHeading, Headings
from indoor_loc.tracking.pdr.attitude import Attitude, Samples
from indoor_loc.tracking.pdr.carrying import CarryingTracker
from indoor_loc.tracking.pdr.compass import Compass
from indoor_loc.tracking.pdr.gait import LONGEST_STRIDE_S, Stride, StrideMeter
from indoor_loc.tracking.pdr.magnetic_anomalies import FieldAnomalies
from indoor_loc.tracking.pdr.pace import Pace
from indoor_loc.tracking.pdr.sample_rate import TOO_SLOW_NOTICE, SampleRate
from indoor_loc.tracking.pdr.step_detection import STEP_DETECTORS
from indoor_loc.tracking.pdr.step_length import StepLength
from indoor_loc.tracking.pdr.travel import Travel, TravelTracker
from indoor_loc.tracking.pdr.waving import is_waved

_LONGEST_SAMPLE_GAP_S = 0.25  # a longer gap is integrated as only this long
_STALE_FIELD_S = 1.0  # an older magnetometer sample is not used
_STEP_DURATION_S = 0.55  # at a usual cadence
_LONGEST_STEP_S = 2.0  # a longer gap in the samples also resets the compass
_COMPASS_PERIOD_S = 1.5  # while there are no steps
_SLOW_PATIENCE_S = 3.0  # a shorter spell of slow samples is not worth a warning
_BLIND_TURN_RAD = 0.35  # a step, where no sensor tells the walker's turns


class DeadReckoning:
    def __init__(self, settings: PdrSettings, warning_log: WarningLog | None = None) -> None:
        self._warning_log = warning_log or WarningLog()
        self._settings = settings
        self._detector = STEP_DETECTORS[settings.step_detector](settings)
        self._rate = SampleRate()
        self._length = StepLength(settings)
        self._attitude = Attitude(settings.learn_gyroscope_bias)
        self._compass = Compass(settings)
        self._strides = StrideMeter()
        self._pace = Pace()
        self._carrying = CarryingTracker()
        self._travel = TravelTracker(settings)
        self._adaptive = AdaptiveHeading()
        self._anomalies = FieldAnomalies()
        self._magnetic = Magnetic(-math.inf, (0.0, 0.0, 0.0))
        self._t = self._compass_t = -math.inf
        self._slow_s = 0.0
        self._heading_rad: float | None = None
        self._gyroscope_zero_rad: float | None = None
        self._repeated: Step | None = None
        self._stride: Stride | None = None  # if it was measured at the step before

    def on_magnetic(self, sample: Magnetic) -> None:
        self._magnetic = sample

    def on_imu(self, sample: Imu) -> Step | None:
        t = sample.t
        if t <= self._t:
            return None
        if (dt_s := t - self._t) > _LONGEST_SAMPLE_GAP_S:
            if dt_s > _LONGEST_STEP_S:
                self._compass.forget()
                self._compass_t, self._repeated = t, None
            dt_s = _LONGEST_SAMPLE_GAP_S if self._t > -math.inf else 0.0
        self._t = t
        if not self._rate.shows_steps(dt_s):
            self._slow_s += dt_s
            if self._slow_s > _SLOW_PATIENCE_S:
                self._warning_log.notices["imu rate"] = TOO_SLOW_NOTICE
            return None
        self._slow_s = 0.0
        if dt_s:
            magnetic_t, field_t = self._magnetic
            self._attitude.update(sample, dt_s, field_t if t - magnetic_t < _STALE_FIELD_S else None)
        if self._length.needs_samples:
            self._length.on_sample(sample.acceleration, dt_s)
        swing = self._detector.update(t, dt_s, math.hypot(*sample.acceleration))
        if swing is not None and (samples := self._attitude.recent(t - 2 * LONGEST_STRIDE_S)):
            step = self._step(t, swing, samples)
            self._warning_log.notices.update(self._compass.warnings)
            return step
        if repeated := self._repeated:
            self._repeated = None
            return repeated._replace(t=t)
        if t - self._compass_t > _COMPASS_PERIOD_S and (samples := self._attitude.recent(self._compass_t)):
            self._calibrate(t, samples, is_step=False)
        return None

    def _calibrate(self, t: float, samples: Samples, is_step: bool) -> None:
        senses_turns = self._attitude.senses_turns
        since = self._compass_t if senses_turns else max(self._compass_t, t - _STEP_DURATION_S)
        samples, duration_s = samples.since(since), max(t - since, 1e-3)
        self._compass.update(samples, duration_s, senses_turns, is_step)
        self._attitude.learn_bias(samples, duration_s)
        self._compass_t = t

    def _step(self, t: float, swing: float, samples: Samples) -> Step:
        self._pace.on_detection(t)
        step_s = self._pace.step_s
        self._calibrate(t, samples, is_step=True)
        latest, is_held = samples.since(t - _STEP_DURATION_S), self._travel.is_surely_held
        # The gait is costly to measure, and of a phone that stays held it only has to confirm that.
        if is_held and self._stride and self._carrying.is_undisturbed(latest):
            stride, self._stride = self._stride._replace(is_even=False), None
            self._strides.count(step_s)
        else:
            stride = self._stride = self._strides.measure(samples, step_s, may_swing=not is_held)
            self._carrying.update(stride, samples)
        is_on_a_limb = self._carrying.is_on_a_limb and self._settings.direction == "gait"
        # A mean, because the sensor sways with each step.
        to_level = stride.to_level if is_on_a_limb else latest.mean.to_level[0]
        is_walking = not is_waved(latest, stride)
        travel = self._travel.update(to_level, stride, self._carrying, is_walking, self._pace.has_walked_on)
        if is_on_a_limb:  # the stride's mean is older than the step's
            travel = travel._replace(angle_rad=travel.angle_rad + stride.turn_rad_s * stride.duration_s / 4)
        if is_walking and travel.carrying != CHANGING:
            step_m = self._length.by_cadence(2 / stride.duration_s) if is_on_a_limb else self._length.of(swing)
            length_m = self._pace.walked_m(step_m, stride, is_on_a_limb)
        else:
            length_m = self._pace.coasted_m() if is_on_a_limb or travel.carrying == CHANGING else 0.0

        step = self._step_with_heading(t, length_m, travel)
        x, y, z = to_level[2].tolist()
        size = math.hypot(x, y, z) or 1.0
        step = step._replace(
            duration_s=min(step_s, _LONGEST_STEP_S), pitch_rad=math.asin(y / size), roll_rad=math.asin(x / size)
        )
        if self._pace.take_hidden_step():
            step = step._replace(length_m=length_m / 2, duration_s=step.duration_s / 2)
            self._repeated = step._replace(turn_rad=0.0, revision_rad=0.0)
        return step

    def _step_with_heading(self, t: float, length_m: float, travel: Travel) -> Step:
        """Makes the step, with all that follows from the direction of travel and the compass."""
        compass, method = self._compass, self._settings.heading
        compass_rad, heading_rad = travel.angle_rad + compass.latest_rad, travel.angle_rad + compass.smoothed_rad
        north_probability = compass.north_probability
        if method == "adaptive":
            heading_rad = self._adaptive.update(Headings(t, travel.angle_rad, compass_rad, heading_rad, length_m > 0))
        elif method == "gyroscope":
            if self._gyroscope_zero_rad is None:
                self._gyroscope_zero_rad = travel.angle_rad - self._settings.mounting_yaw_rad
            turned_rad = travel.angle_rad - self._gyroscope_zero_rad
            heading_rad, north_probability = turned_rad if self._attitude.senses_turns else heading_rad, 0.0
        heading_rad, has_compass = math.remainder(heading_rad, math.tau), not math.isnan(compass_rad)
        before_rad = heading_rad if self._heading_rad is None else self._heading_rad
        self._heading_rad, field, is_disturbed = heading_rad, (0.0, 0.0, 0.0), False
        if compass.field_t is not None:
            x, y, up_t = compass.field_t.tolist()
            level_t = complex(x, y) * cmath.rect(1, -travel.angle_rad)
            field = level_t.real, level_t.imag, up_t
            is_disturbed = self._anomalies.is_outlier(t, math.hypot(x, y, up_t))
        is_blind = compass.is_mirrored or not (self._attitude.senses_turns or has_compass)
        return Step(
            t,
            length_m,
            heading_rad,
            north_probability == 1,
            math.remainder(compass_rad, math.tau) if has_compass else 0.0,
            has_compass,
            *field,
            is_disturbed,
            turn_rad=math.remainder(heading_rad - before_rad, math.tau),
            carrying=travel.carrying,
            direction_sigma_rad=travel.sigma_rad,
            reversed_probability=travel.reversed_probability,
            revision_rad=travel.revision_rad,
            turn_sigma_rad=_BLIND_TURN_RAD if is_blind else travel.turn_sigma_rad,
            north_probability=north_probability,
        )
