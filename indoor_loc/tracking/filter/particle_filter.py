"""Tracks the walker with particles on the navigation mesh: predict, weigh, recover, resample, estimate."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from indoor_loc.events import Activity, Array, Fix, FloorEstimate, Likelihood, Pose, StartPose, Step
from indoor_loc.site.calibration import WITHOUT_STEPS, WITHOUT_WIFI
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter import kernels
from indoor_loc.tracking.filter.base import LOST_AFTER_FLOOR_CHANGE, SILENT_IMU_S, Filter
from indoor_loc.tracking.filter.estimates import MeanEstimate, moved_to, summary_pose
from indoor_loc.tracking.filter.floors import Floors
from indoor_loc.tracking.filter.integrity import Fits
from indoor_loc.tracking.filter.measurements import StepMeasurement
from indoor_loc.tracking.filter.motion import MotionModel, Walls
from indoor_loc.tracking.filter.recovery import Recovery
from indoor_loc.tracking.filter.smoothing import Backtracker
from indoor_loc.tracking.filter.state import ParticleCloud
from indoor_loc.tracking.filter.stepless import SteplessMotion


class Parts(NamedTuple):
    """What the papers' variants replace. The factory chooses them."""

    cloud: ParticleCloud
    walls: Walls
    step_measurements: Sequence[StepMeasurement]
    estimate: MeanEstimate


class ParticleFilter(Filter):
    def __init__(self, parts: Parts, settings: FilterSettings, path_length: int | None) -> None:
        super().__init__(parts.cloud.site, settings)
        self.cloud, self._parts = parts.cloud, parts
        self._motion = MotionModel(self.cloud, settings, parts.walls)
        self._stepless = SteplessMotion(self.cloud)
        self._floors = Floors(self.cloud, settings, self._vertical_movement)
        self._recovery = Recovery(self.cloud, settings, self._motion)
        self._backtracker = Backtracker(self.cloud, settings, path_length)
        self._likelihood: Likelihood | None = None  # the latest
        self._yaw = 0.0

    @property
    def has_started(self) -> bool:
        return self._recovery.has_started

    def on_step(self, step: Step) -> Pose | None:
        corrected, self._seen_at = self._motion.accept(step), step.t
        self._stepless.on_step(corrected)
        if not self.has_started and self._recovery.start_by_magnetic_map(corrected):
            self._resample(step.t)
        if self.has_started and (length_m := self._vertical_movement.step_length_m(corrected)):
            self._motion.walk(step.t, length_m, is_step=self._settings.motion == "steps")
            arguments = self.cloud, step, corrected.heading_rad, self._settings
            measured = (measurement(*arguments) for measurement in self._parts.step_measurements)
            self.cloud.weigh_by_logs(np.add.reduce([values for values in measured if values is not None]))
            self._floors.after_step()
            self.discount.walk(length_m)
            self._resample(step.t)
        return self.pose_at(step.t)

    def on_likelihood(self, likelihood: Likelihood) -> Pose | None:
        self._site.check_likelihood(likelihood)
        self._gnss.on_radio(likelihood)
        self._likelihood = likelihood
        if self.has_started:
            self._parts.walls.on_likelihood(likelihood)
        self._update(likelihood)
        return self.pose_at(likelihood.t)

    def on_fix(self, fix: Fix) -> Pose | None:
        if not (likelihood := self._gnss.likelihood(fix, not self.has_started)):
            return None
        self._update(likelihood)
        return self.pose_at(likelihood.t)

    def _update(self, likelihood: Likelihood) -> None:
        cloud, is_standing, fit = self.cloud, not self._is_unseen(likelihood.t), 0.0
        # The accelerometer takes a smooth ride for standing, so there too the evidence must decide.
        if self.has_started and (not is_standing or self._may_be_riding(likelihood.t)):
            self._move_without_steps(likelihood.measured_at, is_standing)
            self._move_without_steps(likelihood.t, is_standing)
        weight, novelty = self.discount.weight(likelihood), self.discount.novelty(likelihood.source)
        values = novelty * likelihood.dense(len(self._site.points.xy))
        if self.has_started:
            self._recovery.expect(likelihood.source)
            scanned_at = cloud.points_at(likelihood.measured_at, self._motion.scan_lead(likelihood))
            found = kernels.gathered(values, scanned_at)
            fit = float(cloud.weights @ np.exp(found))
            self.fits = self.fits._replace(scan_agreement=math.log(fit + 1e-30))
            cloud.weigh_by_logs(np.float32(weight) * found)
        else:
            self._stepless.t = likelihood.t
        redrawn = self._recovery.redraw_if_lost(likelihood, values, fit, novelty, self._floors.level)
        self._stepless.draw(redrawn, is_standing)
        self._resample(likelihood.t)

    def _may_be_riding(self, t: float) -> bool:
        is_standing = self._vertical_movement.activity.activity == "standing" and self._settings.motion == "steps"
        return is_standing and t - self._stepless.stepped_at > SILENT_IMU_S

    def on_floor(self, floor: FloorEstimate) -> Pose | None:
        self._site.check_floor(floor)
        self._estimate = self._estimate if floor.level == self._floors.level else None
        if not self.has_started:
            self._floors.level = floor.level
        elif self._floors.must_follow(floor):
            self._recovery.suspect(1 - self._floors.connectors.send_to(floor.level, floor.t))
            self.discount.forget()
            if self._likelihood is None or self._vertical_movement.is_recent(floor.t):
                self._resample(floor.t)
            else:  # The radio alone changed the floor, so the place may have been wrong too.
                self._recovery.suspect(LOST_AFTER_FLOOR_CHANGE)
                self._update(self._likelihood)
        return self.pose_at(floor.t)

    def on_start_pose(self, start: StartPose) -> None:
        self._recovery.start_at(start, self._floors.start_near(start.z), self._pose_t)
        self.discount.forget()
        self._stepless.t = self._pose_t
        self._resample(self._pose_t)

    def _follow_activity(self, activity: Activity, is_new_second: bool) -> None:
        if self._floors.follows_height(activity):
            self._floors.follow_height(activity, (self._estimate or self._estimated()).z)
            self._estimate = None
        if activity.activity == "standing":
            self._stepless.on_standing()
            if is_new_second and self._floors.connectors.favour_floors():
                self._resample(activity.t)

    def _on_vertical_movement(self, t: float) -> None:
        self._floors.connectors.favour_connectors()
        if run_m := self._vertical_movement.take_escalator_run_m():
            self._motion.walk(t, run_m)
        self._floors.weigh_by_climb()
        self._stepless.t = t
        self._resample(t)

    def _move_unseen(self, t: float) -> None:
        self._move_without_steps(t, is_standing=False)

    def _predicted_unseen(self, pose: Pose, t: float) -> Pose:
        return self._stepless.predicted(pose, t, self._seen_at)

    def _move_without_steps(self, t: float, is_standing: bool) -> None:
        if not is_standing:
            self._stepless.t = max(self._stepless.t, self._seen_at)
            self._recovery.after_silence(t - self._seen_at, t - self._stepless.t)
        for then in self._stepless.times_until(t):
            self.discount.drift(self._stepless.advance(then, is_standing))
            self._resample(then)

    def _resample(self, t: float) -> None:
        """Ends every change of the particles, and records them for late scans and for smoothing."""
        self.cloud.resample_if_uneven(self._settings.particles, self._settings.resample_below)
        self._moved_at, self._estimate = t, None
        self.fits = Fits(self.fits.scan_agreement, self._parts.walls.survival, self._recovery.lost_probability)
        self._parts.estimate.after_update(lambda: self._floors.believed()[1])
        self._yaw, self.yaw_variance = self._motion.yaw()
        self._backtracker.record(t, self._yaw, self._floors.between_floors_m(), lambda: self._believed()[1])

    def _believed(self) -> tuple[int, Array]:
        level, weights = self._floors.believed()
        return level, self._parts.estimate.counted(weights)

    def _estimated(self) -> Pose:
        cloud, settings, (level, weights) = self.cloud, self._settings, self._believed()
        mean = summary_pose(cloud, 0.0, level, cloud.x, cloud.y, weights)
        x, y, weights = self._parts.estimate.position(weights, mean)
        if (z := self._floors.between_floors_m()) is None:
            z = cloud.surface.median_height_m(cloud.x, cloud.y, cloud.triangles, weights, level)
        kind = WITHOUT_STEPS if self._stepless.is_moving else WITHOUT_WIFI if self.discount.has_only("ble") else "live"
        inflation = self._site.inflation(kind, settings)
        return inflation.applied(moved_to(mean, x, y))._replace(z=z, yaw=self._yaw)

    def path(self) -> list[Pose]:
        return self._backtracker.path(self._believed()[1]) if self.has_started else []

    def follow_path(self, is_wanted: bool) -> None:
        self._backtracker.is_wanted = is_wanted

    @property
    def to_map_rad(self) -> float:
        return self._motion.yaw()[0] - self._motion.heading_rad

    def sample(self, count: int) -> Array:
        cloud = self.cloud
        drawn = kernels.systematic_draw(cloud.weights, count, 0.5)
        heights_m, yaws = cloud.heights_m(drawn), self._motion.heading_rad + cloud.heading_offsets_rad[drawn]
        if (between_m := self._floors.between_floors_m()) is not None:  # in a lift, or on stairs that the site lacks
            heights_m[~np.isin(drawn, cloud.on_stairs())] = between_m
        return np.column_stack([cloud.x[drawn], cloud.y[drawn], heights_m, yaws])
