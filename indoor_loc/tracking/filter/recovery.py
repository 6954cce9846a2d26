"""Owns the particles' start, and the probability that they have lost the walker."""

import numpy as np

from indoor_loc.events import Array, Likelihood, StartPose, Step
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter.base import redraw_count
from indoor_loc.tracking.filter.motion import MotionModel
from indoor_loc.tracking.filter.state import ParticleCloud

_REDRAW_WHEN_LOST = 1e-4  # below this probability of being lost, no particle is redrawn
_MAX_M2_A_PARTICLE = 0.2  # a thinner cloud can miss the walker
_STEPS_WITHOUT_RADIO = 20  # before the magnetic map alone starts the filter
_FINDING_REPEATABILITY = 0.3  # the least that the magnetic map needs for that


class Recovery:
    """The belief has two parts: the particles, and with `lost_probability` anywhere on the floor."""

    def __init__(self, cloud: ParticleCloud, settings: FilterSettings, motion: MotionModel) -> None:
        self._cloud, self._settings, self._motion = cloud, settings, motion
        self._steps_without_radio = 0
        self.has_started = False
        self.lost_probability = settings.lost_probability

    def suspect(self, probability: float) -> None:
        """Until the next likelihood, the walker is lost with at least that probability."""
        self.lost_probability = min(max(self.lost_probability, probability), 0.99)

    def start_at(self, start: StartPose, level: int, t: float) -> None:
        cloud, everyone = self._cloud, np.arange(len(self._cloud))
        cloud.place_near(everyone, level, np.full(len(cloud), start.x), np.full(len(cloud), start.y))
        cloud.move(*cloud.random.normal(0, max(start.position_sigma_m, 0.1), (2, len(cloud))))
        cloud.weights[:], cloud.placed_at[:] = 1 / len(cloud), t
        self._motion.draw_errors(everyone)
        self._motion.face(start.yaw, start.yaw_sigma_rad)
        self.has_started = True

    def start_by_magnetic_map(self, step: Step) -> bool:
        """Without radio evidence, a magnetic map that repeats well can find the walker from anywhere."""
        cloud = self._cloud
        self._steps_without_radio += step.north_known and any(step.field_t)
        is_mapped = self._settings.magnetic_weight and cloud.site.magnetic.repeatability[0] > _FINDING_REPEATABILITY
        if is_mapped and self._steps_without_radio >= _STEPS_WITHOUT_RADIO:
            cloud.scatter(everyone := np.arange(len(cloud)), cloud.site.points.areas_m2.astype(float))
            self._motion.draw_errors(everyone)
            self.has_started = True
            self.suspect(0.5)
        return self.has_started

    def redraw_if_lost(self, likelihood: Likelihood, values: Array, fit: float, level: int | None) -> None:
        """Bayes' rule between the two parts. `fit` is the particles' mean likelihood, and `values` its logarithms."""
        cloud, points = self._cloud, self._cloud.site.points
        floor = slice(None) if level is None else points.of_level(level)
        areas_m2, likelihoods = points.areas_m2[floor], np.exp(values[floor])
        if self.has_started:  # a likelihood's default means "not here", and must not scatter particles over the floor
            likelihoods = np.maximum(likelihoods - np.exp(np.float32(likelihood.default_log_likelihood)), 0)
        likely_m2 = float(areas_m2 @ likelihoods)
        if_lost = self.lost_probability * likely_m2 / float(areas_m2.sum())
        lost = if_lost / (if_lost + (1 - self.lost_probability) * fit + 1e-300) if self.has_started else 1.0
        self.lost_probability = self._settings.lost_probability
        if lost > _REDRAW_WHEN_LOST and likely_m2:
            density, chosen = np.zeros(len(values), np.float32), np.arange(len(cloud))
            density[floor] = areas_m2 * likelihoods
            if self.has_started:
                chosen = cloud.resample(len(cloud) - redraw_count(lost, len(cloud)), len(cloud))
            cloud.redraw(chosen, density, lost)
            self._motion.draw_errors(chosen)
            self._motion.catch_up(chosen, likelihood)
            cloud.placed_at[chosen] = likelihood.t
            if self.lost_probability and likely_m2 > _MAX_M2_A_PARTICLE * len(cloud) * likelihoods.max():
                self.suspect(lost / 2)  # too thinly spread to serve a sharper likelihood
        self.has_started = True
