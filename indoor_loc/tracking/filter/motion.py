"""Moves the particles by each step, each with its own errors of heading and step length.

This is the transition of Fetzer et al. 2018, equation 4, with the biases of De Cock et al. 2021, 3.4.2.
"""

import cmath
import math
from collections import deque
from collections.abc import Callable

import numpy as np

from indoor_loc.events import CHANGING, POCKET, SWINGING, Array, Likelihood, Step
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter.base import REMEMBERED_STEPS
from indoor_loc.tracking.filter.heading_offsets import HeadingOffsets
from indoor_loc.tracking.filter.state import ParticleCloud
from indoor_loc.tracking.filter.step_kernels import mean_direction, random_walk, stride_vectors, wall_losses


class Walls:
    """A particle that meets a wall slides along it, and loses weight."""

    def __init__(self, cloud: ParticleCloud, settings: FilterSettings, move: Callable[[Array, Array], Array]) -> None:
        """`move` displaces the particles, and returns how far each would have gone into walls."""
        self._cloud, self._settings, self._move = cloud, settings, move
        self.survival = 1.0  # the share of the weight that the walls left at the latest step

    def on_likelihood(self, likelihood: Likelihood) -> None:
        """For a method whose particles meet walls in a way that depends on the radio."""

    def step(self, t: float, length_m: float, dx: Array, dy: Array) -> None:
        self._weigh(self._move(dx, dy), length_m)

    def _weigh(self, blocked_m: Array, length_m: float) -> None:
        losses = wall_losses(blocked_m, max(length_m, 0.3), math.log(self._settings.wall_survival))
        self.survival = self._cloud.weigh(np.exp(losses))


class MotionModel:
    def __init__(self, cloud: ParticleCloud, settings: FilterSettings, walls: Walls) -> None:
        self._cloud = cloud
        self._settings = settings
        self._recent: deque[Step] = deque(maxlen=REMEMBERED_STEPS)
        self._offsets = HeadingOffsets(cloud, settings)
        self._stated_yaw: tuple[float, float] | None = None
        self._walls = walls
        self.heading_rad = 0.0
        self.has_lost_heading = False  # so that the next step draws the errors afresh
        self._lead_m = cloud.site.scan_lead_m if settings.use_scan_lead and settings.motion == "steps" else None
        self._mean_offset = 0j  # of the particles' headings; the more they disagree, the shorter it is

    def accept(self, step: Step) -> Step:
        """Notes the step's heading, and returns it with the site's corrections."""
        step = self._cloud.site.corrected(step, self._settings)
        self._offsets.accept(step)
        if self.has_lost_heading:
            self.draw_errors(np.arange(len(self._cloud)))
        self.has_lost_heading = False
        if self._stated_yaw and not step.north_known:
            cloud, (yaw, sigma_rad) = self._cloud, self._stated_yaw
            cloud.heading_offsets_rad[:] = cloud.random.normal(yaw - step.heading_rad, sigma_rad, len(cloud))
        self._stated_yaw = None
        if step.length_m:
            self._recent.append(step)
        self.heading_rad = step.heading_rad
        return step

    def face(self, yaw: float, sigma_rad: float) -> None:
        """Without a compass, the next step is taken to go this way."""
        self._stated_yaw = yaw, max(sigma_rad, self._settings.heading_offset_rad)
        self.heading_rad = yaw

    def draw_errors(self, chosen: Array) -> None:
        cloud, settings = self._cloud, self._settings
        self._offsets.draw(chosen)
        cloud.step_scales[chosen] = cloud.random.normal(1, settings.step_scale_spread, len(chosen))
        cloud.field_offsets[:, chosen] = 0

    def scan_lead(self, likelihood: Likelihood) -> complex:
        """From the walker to where that scan seems to be taken, as x + iy on the map."""
        return self._reckoned_lead(likelihood) * self._mean_offset

    def _reckoned_lead(self, likelihood: Likelihood) -> complex:
        """In the steps' own frame. The body shadows a phone on a limb in another way than the surveyor's."""
        if self._lead_m is None or likelihood.source != "wifi" or not self._recent:
            return 0j
        step = next((step for step in self._recent if step.t > likelihood.measured_at), self._recent[-1])
        if step.carrying in (POCKET, SWINGING, CHANGING):
            return 0j
        # A step is detected only once it is made, so the particles of that time are a step behind the survey's tracks.
        return cmath.rect(self._lead_m + step.length_m, step.heading_rad)

    def catch_up(self, chosen: Array, likelihood: Likelihood) -> None:
        """Particles that were drawn from the likelihood take the steps made since it was measured."""
        cloud, since = self._cloud, likelihood.measured_at
        walked = sum(cmath.rect(step.length_m, step.heading_rad) for step in self._recent if step.t > since)
        walked -= self._reckoned_lead(likelihood)
        if walked:
            errors = cloud.step_scales[chosen], cloud.heading_offsets_rad[chosen]
            cloud.move(*stride_vectors(*cmath.polar(walked), *errors, 0.0, cloud.noise(), cloud.noise()), chosen)

    def walk(self, t: float, length_m: float, is_step: bool = False) -> None:
        """Moves every particle along the latest heading. On a flight, a step is one tread long."""
        cloud, settings = self._cloud, self._settings
        self._offsets.propagate()
        kept = math.exp(-1 / settings.step_scale_steps)
        random_walk(cloud.step_scales, 1.0, kept, settings.step_scale_spread * math.sqrt(1 - kept**2), cloud.noise())
        scales = cloud.step_scales
        if is_step and 0 < settings.tread_m < length_m and len(on_stairs := cloud.on_stairs()):
            scales = scales.copy()
            scales[on_stairs[cloud.surface.has_treads[cloud.triangles[on_stairs]]]] *= settings.tread_m / length_m
        errors = scales, cloud.heading_offsets_rad, settings.step_noise_m, cloud.noise(), cloud.noise()
        self._walls.step(t, length_m, *stride_vectors(length_m, self.heading_rad, *errors))

    def yaw(self) -> tuple[float, float]:
        """The particles' mean heading and its variance."""
        self._mean_offset = mean_direction(self._cloud.heading_offsets_rad, self._cloud.weights)
        size, offset_rad = cmath.polar(self._mean_offset)
        return math.remainder(self.heading_rad + offset_rad, math.tau), -2 * math.log(min(max(size, 0.01), 0.9999))
