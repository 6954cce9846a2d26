"""Keeps each particle's heading offset, with a spread that follows the uncertainty that each step reports."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from indoor_loc.events import CHANGING, HELD, Array, Step
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter.state import ParticleCloud
from indoor_loc.tracking.filter.step_kernels import harmonics, random_walk, random_walk_both_ways

_ANYWHERE_RAD = 10.0  # a standard deviation that makes an angle uniform
_GAIT_ERROR_STEPS = 15.0  # the gait's error changes sooner than the compass's; from cross-validation
_LARGEST_LOG_RATIO = 3.0  # so that one revised direction cannot empty the cloud


class _Prior(NamedTuple):
    """The offsets as dead reckoning alone expects them: around zero, or around half a turn."""

    sigma_rad: float
    reversed_probability: float = 0.0
    north_probability: float = 1.0

    def log_density_terms(self) -> tuple[float, float]:
        """The weights of cos(offset) and of cos(2 offset)."""
        share = min(max(self.reversed_probability, 1e-3), 1 - 1e-3)
        return math.log((1 - share) / share) / 2, 1 / (4 * self.sigma_rad**2 + 1e-6)

    def covers(self, other: "_Prior", revision_rad: float) -> bool:
        """Whether particles that were drawn from this can be weighed into the other."""
        is_flipped = math.cos(revision_rad) < 0
        reversed_probability = 1 - other.reversed_probability if is_flipped else other.reversed_probability
        return (
            other.sigma_rad < 1.3 * self.sigma_rad
            and abs(math.remainder(revision_rad, math.pi)) < self.sigma_rad
            and reversed_probability <= 3 * self.reversed_probability
            and bool(other.reversed_probability) == bool(self.reversed_probability)
        )


class HeadingOffsets:
    def __init__(self, cloud: ParticleCloud, settings: FilterSettings) -> None:
        self._cloud = cloud
        self._settings = settings
        self._prior = _Prior(settings.heading_offset_rad)
        self._carrying = ""
        self._turn_sigma_rad = 0.0

    def accept(self, step: Step) -> None:
        cloud, before = self._cloud, self._prior
        sigma_rad = math.hypot(self._settings.heading_offset_rad, step.direction_sigma_rad)
        north_probability = 1.0 if step.north_known else min(step.north_probability, 0.9)
        self._prior = _Prior(sigma_rad, step.reversed_probability, north_probability)
        is_carried_anew = step.carrying != self._carrying and bool({HELD, CHANGING} & {step.carrying, self._carrying})
        is_carried_anew &= bool(self._carrying)
        self._carrying, self._turn_sigma_rad = step.carrying, step.turn_sigma_rad
        if (before.north_probability == 1) != step.north_known:
            self.draw(np.arange(len(cloud)))
        elif not step.north_known:
            # The offsets hold north too, which only walls and radio can teach, so they are never drawn afresh.
            if step.revision_rad:
                cloud.heading_offsets_rad[:] -= np.float32(step.revision_rad) * (cloud.noise() > 0)
            if is_carried_anew:
                random_walk(cloud.heading_offsets_rad, 0.0, 1.0, self._prior.sigma_rad, cloud.noise())
            if before.north_probability < north_probability:
                self.draw(np.flatnonzero(cloud.random.random(len(cloud)) < north_probability), north_probability=1.0)
        elif before != self._prior or step.revision_rad:
            if is_carried_anew or not before.covers(self._prior, step.revision_rad):
                self.draw(np.arange(len(cloud)))
            else:
                self._revise(before, step.revision_rad)

    def draw(self, chosen: Array, north_probability: float | None = None) -> None:
        prior, random = self._prior, self._cloud.random
        north_probability = prior.north_probability if north_probability is None else north_probability
        offsets_rad = random.normal(0, prior.sigma_rad if north_probability else _ANYWHERE_RAD, len(chosen))
        if prior.reversed_probability:
            offsets_rad += math.pi * (random.random(len(chosen)) < prior.reversed_probability)
        if 0 < north_probability < 1:
            anywhere_rad = random.normal(0, _ANYWHERE_RAD, len(chosen))
            offsets_rad += anywhere_rad * (random.random(len(chosen)) > north_probability)
        self._cloud.heading_offsets_rad[chosen] = offsets_rad

    def propagate(self) -> None:
        """One step of a random walk. While north is known, it keeps the prior's spread."""
        cloud, prior, settings = self._cloud, self._prior, self._settings
        if prior.north_probability < 1:
            sigma_rad = math.hypot(settings.turn_noise_rad, self._turn_sigma_rad)
            random_walk(cloud.heading_offsets_rad, 0.0, 1.0, sigma_rad, cloud.noise())
            return
        is_from_gait = prior.sigma_rad > settings.heading_offset_rad
        kept = math.exp(-1 / min(settings.heading_offset_steps, _GAIT_ERROR_STEPS if is_from_gait else math.inf))
        sigma_rad = math.hypot(prior.sigma_rad * math.sqrt(1 - kept**2), self._turn_sigma_rad)
        if prior.reversed_probability:
            random_walk_both_ways(cloud.heading_offsets_rad, kept, sigma_rad, cloud.noise())
        else:
            random_walk(cloud.heading_offsets_rad, 0.0, kept, sigma_rad, cloud.noise())

    def _revise(self, before: _Prior, revision_rad: float) -> None:
        """A better estimate turns no particle. It changes how likely each one's direction is."""
        (old_once, old_twice), (once, twice) = before.log_density_terms(), self._prior.log_density_terms()
        back, offsets_rad = cmath.rect(1, -revision_rad), self._cloud.heading_offsets_rad
        log_ratios = harmonics(offsets_rad, once * back - old_once, twice * back * back - old_twice)
        log_ratios -= np.float32(self._cloud.weights @ log_ratios)
        self._cloud.weigh(np.exp(log_ratios.clip(-_LARGEST_LOG_RATIO, _LARGEST_LOG_RATIO)))
        offsets_rad -= np.float32(revision_rad)
