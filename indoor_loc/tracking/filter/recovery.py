"""Owns the particles' start, and the probability that they have lost the walker."""

import math

import numpy as np

from indoor_loc.events import Array, Likelihood, StartPose, Step
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter import kernels
from indoor_loc.tracking.filter.base import redraw_count
from indoor_loc.tracking.filter.motion import MotionModel
from indoor_loc.tracking.filter.state import ParticleCloud

_REDRAW_WHEN_LOST = 1e-4  # below this probability of being lost, no particle is redrawn
_MAX_M2_A_PARTICLE = 0.2  # a thinner cloud can miss the walker
_LEAST_COUNTED = 0.1  # of a long track by the worse radio, which a single scan of the better one may not match
_LONG_SILENCE_S = 10.0  # enough to turn a corner
_STEPS_WITHOUT_RADIO = 20  # before the magnetic map alone starts the filter
_FINDING_REPEATABILITY = 0.3  # the least that the magnetic map needs for that


def _spread_m2(places: Array, weights: Array) -> float:
    """The mean squared distance from the mean."""
    _, _, xx, _, yy = kernels.moments(places[0].copy(), places[1].copy(), weights.astype(float))
    return xx + yy + 1e-6


class Recovery:
    """The belief has two parts: the particles, and with `lost_probability` anywhere on the floor."""

    def __init__(self, cloud: ParticleCloud, settings: FilterSettings, motion: MotionModel) -> None:
        self._cloud, self._settings, self._motion = cloud, settings, motion
        self._steps_without_radio = 0
        self._first_source: str | None = None  # of the likelihood that started the particles, until another comes
        self._first_spread_m2 = 0.0
        self.has_started = False
        self.lost_probability = settings.lost_probability

    def suspect(self, probability: float) -> None:
        """Until the next likelihood, the walker is lost with at least that probability."""
        self.lost_probability = min(max(self.lost_probability, probability), 0.99)

    def after_silence(self, without_motion_s: float, without_anything_s: float) -> None:
        """A walker who is unseen for long may have turned, and with no evidence either may have gone anywhere."""
        self._motion.has_lost_heading |= without_motion_s > _LONG_SILENCE_S
        if _LONG_SILENCE_S < without_anything_s < math.inf and self._settings.lost_probability:
            self.suspect(0.5)

    def start_at(self, start: StartPose, level: int, t: float) -> None:
        cloud, everyone = self._cloud, np.arange(len(self._cloud))
        cloud.place_near(everyone, level, np.full(len(cloud), start.x), np.full(len(cloud), start.y))
        cloud.move(*cloud.random.normal(0, max(start.position_sigma_m, 0.1), (2, len(cloud))))
        cloud.weights[:], cloud.placed_at[:] = 1 / len(cloud), t
        self._motion.draw_errors(everyone)
        self._motion.face(start.yaw, start.yaw_sigma_rad)
        self.has_started, self._first_source = True, None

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

    def expect(self, source: str) -> None:
        """Notes how much the first source has found, before a second one weighs the particles."""
        if (first := self._first_source) is not None and first != source:
            cloud, self._first_source = self._cloud, None
            counted = max(cloud.site.calibration(first).beside_other, _LEAST_COUNTED)
            self._first_spread_m2 = _spread_m2(np.array([cloud.x, cloud.y]), cloud.weights) / counted

    def redraw_if_lost(
        self, likelihood: Likelihood, values: Array, fit: float, novelty: float, level: int | None
    ) -> Array:
        """Bayes' rule between the two parts, where `fit` is the particles' mean likelihood. Returns the new ones."""
        cloud, points = self._cloud, self._cloud.site.points
        floor = slice(None) if level is None else points.of_level(level)
        density = np.zeros(len(values), np.float32)
        # A likelihood's default means "not here", and must not scatter particles over the floor.
        nowhere = np.exp(np.float32(novelty * likelihood.default_log_likelihood)) * self.has_started
        density[floor] = points.areas_m2[floor] * np.maximum(np.exp(values[floor]) - nowhere, 0)
        lost, chosen = 1.0, np.arange(len(cloud))
        if self.has_started:
            if_lost = self.lost_probability * float(density.sum() / points.areas_m2[floor].sum())
            lost = if_lost / (if_lost + (1 - self.lost_probability) * fit + 1e-300)
            lost = max(lost, novelty * self._superseded(density))
            self.lost_probability = self._settings.lost_probability
            if lost < _REDRAW_WHEN_LOST:
                return chosen[:0]
            chosen = cloud.resample(len(cloud) - redraw_count(lost, len(cloud)), len(cloud))
        else:
            self.has_started, self._first_source = True, likelihood.source
        cloud.redraw(chosen, density, lost)
        self._motion.draw_errors(chosen)
        self._motion.catch_up(chosen, likelihood)
        cloud.placed_at[chosen] = likelihood.t
        if self.lost_probability and density.sum() > _MAX_M2_A_PARTICLE * len(cloud) * np.exp(values[floor].max()):
            self.suspect(lost / 2)  # too thinly spread to serve a sharper likelihood
        return chosen

    def _superseded(self, density: Array) -> float:
        """A weak first fix must not hold out against a better one, so a second source takes over by its precision."""
        first_m2, self._first_spread_m2 = self._first_spread_m2, 0.0
        if not (first_m2 and density.any()):
            return 0.0
        return first_m2 / (first_m2 + _spread_m2(self._cloud.site.points.xy.T, density))
