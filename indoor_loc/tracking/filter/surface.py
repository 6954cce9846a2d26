"""Holds the 3D navigation mesh in the form that the particles need. All walkers on a site share it."""

from functools import lru_cache

import numpy as np

from indoor_loc.events import Array
from indoor_loc.site.site import Site
from indoor_loc.site.stairs import NO_STAIRS, joined

_STEEPEST_RAMP = 0.2  # rise over run; anything steeper has treads


class Surface:
    def __init__(self, site: Site, has_slopes: bool) -> None:
        stairs = site.stairs if has_slopes else NO_STAIRS
        mesh, self._floor_triangles = joined(site.mesh, stairs), len(site.mesh.levels)
        self.corners, self.neighbours, self.levels, self.connectors = mesh
        self.lines = mesh.edge_lines()
        self.level_neighbours = np.concatenate([site.mesh.neighbours, stairs.neighbours])
        self._floor_heights_m, self._stair_levels = site.heights_m, stairs.levels
        self._planes = np.vstack([np.outer(site.heights_m[site.mesh.levels], (0, 0, 1)), stairs.planes()])
        is_stairs = np.array([*(connector.kind == "stairs" for connector in site.plan.connectors), False])
        self.has_treads = is_stairs[mesh.connectors] & (np.hypot(*self._planes[:, :2].T) > _STEEPEST_RAMP)
        self._seen_from: dict[int, Array] = {}

    def on_stairs(self, triangles: Array) -> Array:
        """Which of them belong to a flight or a landing."""
        return np.flatnonzero(triangles >= self._floor_triangles if len(self._stair_levels) else ())

    def levels_seen_from(self, level: int) -> Array:
        """Each triangle's level, with all of a stairway that meets this floor counted as part of it."""
        if level not in self._seen_from:
            levels = self._seen_from[level] = self.levels.copy()
            levels[self._floor_triangles :][self._stair_levels[:, 1] == level] = level
        return self._seen_from[level]

    def heights_m(self, x: Array, y: Array, triangles: Array) -> Array:
        """The z of Fetzer et al. 2018, equation 4."""
        along_x, along_y, at_origin_m = self._planes[triangles].T
        return along_x * x + along_y * y + at_origin_m

    def median_height_m(self, x: Array, y: Array, triangles: Array, weights: Array, level: int) -> float:
        """Exactly the floor's height while most of the weight is on it."""
        if not len(on_stairs := self.on_stairs(triangles)) or 2 * weights[on_stairs].sum() <= weights.sum():
            return float(self._floor_heights_m[level])
        order = (heights_m := self.heights_m(x, y, triangles)).argsort()
        return float(heights_m[order[np.searchsorted(weights[order].cumsum(), weights.sum() / 2)]])


walkable_surface = lru_cache(maxsize=2)(Surface)
