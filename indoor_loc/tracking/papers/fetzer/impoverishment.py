"""Handles particles that walls block, and counters sample impoverishment in three ways (Fetzer et al. 2018, 6.2)."""

import numpy as np

from indoor_loc.events import Array, Likelihood
from indoor_loc.tracking.filter.motion import Walls
from indoor_loc.tracking.filter.state import ParticleCloud
from indoor_loc.tracking.papers.fetzer.redraw import draw_within_reach

_NEARBY_M = 0.7  # the least radius of a redraw: one step
_THICKEST_WALL_M = 1.0  # that a particle can step through


def divergence(cloud: ParticleCloud, likelihood: Likelihood) -> float:
    """The Kullback-Leibler divergence of the particles' density from the likelihood, over the sample points."""
    points = cloud.site.points
    particles = np.bincount(cloud.points(), cloud.weights, len(points.xy))
    evidence = np.exp(likelihood.dense(len(points.xy))) * points.areas_m2
    held = particles > 0
    return float((particles[held] * np.log(particles[held] * evidence.sum() / evidence[held])).sum())


class WallsAndDiversity(Walls):
    reach_m = _NEARBY_M

    def on_likelihood(self, likelihood: Likelihood) -> None:
        if self._settings.divergence_reach:
            self.reach_m = max(divergence(self._cloud, likelihood) * likelihood.quality, _NEARBY_M)

    def step(self, t: float, length_m: float, dx: Array, dy: Array) -> None:
        cloud, settings = self._cloud, self._settings
        aim = cloud.x + dx, cloud.y + dy  # where each particle would end with no walls
        blocked_m = self._move(dx, dy)
        if settings.through_wall:
            blocked_m[self._step_through(blocked_m, *aim)] = 0
        if settings.at_walls == "slide":
            self._weigh(blocked_m, length_m)
        elif settings.at_walls == "remove":
            cloud.weigh(blocked_m == 0)
        if settings.at_walls == "redraw" or settings.divergence_reach:
            self._redraw_nearby(np.flatnonzero(blocked_m))
        if settings.random_redraw:
            chosen = np.flatnonzero(cloud.random.random(len(cloud)) < settings.random_redraw)
            if len(chosen):
                cloud.scatter(chosen, cloud.site.points.areas_m2.astype(float))
                cloud.placed_at[chosen] = t

    def _redraw_nearby(self, chosen: Array) -> None:
        cloud, surface = self._cloud, self._cloud.surface
        places = cloud.x, cloud.y, cloud.triangles
        draw_within_reach(
            surface.corners, surface.lines, surface.neighbours, *places, chosen, self.reach_m, cloud.random
        )

    def _step_through(self, blocked_m: Array, aim_x: Array, aim_y: Array) -> Array:
        """Returns those that found walkable area behind the wall."""
        cloud = self._cloud
        chosen = np.flatnonzero((blocked_m > 0) & (cloud.random.random(len(cloud)) < self._settings.through_wall))
        if not len(chosen):
            return chosen
        before = cloud.x[chosen], cloud.y[chosen], cloud.triangles[chosen]
        ahead = aim_x[chosen] - before[0] + 1j * (aim_y[chosen] - before[1])
        ahead *= 1 + _THICKEST_WALL_M / np.maximum(np.abs(ahead), 1e-9)
        outside = cloud.place_near(chosen, cloud.levels[chosen], before[0] + ahead.real, before[1] + ahead.imag) > 0.01
        for values, old in zip((cloud.x, cloud.y, cloud.triangles), before, strict=True):
            values[chosen[outside]] = old[outside]
        return chosen[~outside]
