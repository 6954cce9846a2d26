"""Holds a weighted set of particles that never leaves the mesh (Fetzer et al. 2018, equations 2 and 10)."""

from functools import lru_cache

import numpy as np
import shapely

from indoor_loc.events import Array
from indoor_loc.site import raycast
from indoor_loc.site.site import Site
from indoor_loc.tracking.filter import kernels
from indoor_loc.tracking.filter.history import History
from indoor_loc.tracking.filter.step_kernels import cells_under
from indoor_loc.tracking.filter.surface import walkable_surface

_NOISE_STARTS = 1 << 18  # places at which a stretch of the noise table can start; many, so that they seldom repeat


@lru_cache(maxsize=2)
def _noise_table(count: int) -> Array:
    """Drawing afresh would cost more than all the rest of a step, so a step takes stretches of this at random."""
    return np.random.default_rng(0).standard_normal(count + _NOISE_STARTS, dtype=np.float32)


@lru_cache(maxsize=2)
def _triangle_index(site: Site) -> shapely.STRtree:
    return shapely.STRtree(shapely.polygons(site.mesh.corners))


class ParticleCloud:
    def __init__(self, site: Site, count: int, random: np.random.Generator, has_slopes: bool = True) -> None:
        self.site = site
        self.random = random
        self.surface = walkable_surface(site, has_slopes)
        self._lines, self._neighbours, self._levels = self.surface.lines, self.surface.neighbours, self.surface.levels
        self.x, self.y = np.full(count, site.points.xy[0, 0]), np.full(count, site.points.xy[0, 1])
        self.triangles = np.full(count, site.points.triangles[0], np.int32)
        self.errors = np.zeros((kernels.ERRORS, count), np.float32)  # each particle's estimate of the sensors' errors
        self.step_scales[:] = 1
        self._noise = _noise_table(count)
        self.placed_at = np.full(count, -np.inf)  # a particle has no past of its own before this
        self.weights = np.full(count, 1 / count)
        self.extras: dict[str, Array] = {}  # further state with a value for each particle, which resampling carries
        self.history = History()

    def __len__(self) -> int:
        return len(self.x)

    @property
    def heading_offsets_rad(self) -> Array:
        return self.errors[0]

    @property
    def step_scales(self) -> Array:
        return self.errors[1]

    @property
    def field_offsets(self) -> Array:
        return self.errors[2:]

    @property
    def levels(self) -> Array:
        return kernels.gathered(self._levels, self.triangles)

    def levels_seen_from(self, level: int) -> Array:
        """Like `levels`, but all of a stairway that meets this floor counts as part of it."""
        return kernels.gathered(self.surface.levels_seen_from(level), self.triangles)

    def on_stairs(self) -> Array:
        """The particles that are on a flight or a landing."""
        return self.surface.on_stairs(self.triangles)

    def heights_m(self, chosen: Array) -> Array:
        return self.surface.heights_m(self.x[chosen], self.y[chosen], self.triangles[chosen])

    def noise(self) -> Array:
        """A standard normal number for each particle."""
        start = int(self.random.random() * _NOISE_STARTS)
        return self._noise[start : start + len(self.x)]

    @property
    def connectors(self) -> Array:
        return kernels.gathered(self.surface.connectors, self.triangles)

    def move(self, dx: Array, dy: Array, chosen: Array | None = None, stays_level: bool = False) -> Array:
        """Returns how far each would have gone into walls, in metres. One that stays level passes under flights."""
        neighbours = self.surface.level_neighbours if stays_level else self._neighbours
        if chosen is None:
            return raycast.move(self._lines, neighbours, self.x, self.y, self.triangles, dx, dy)
        x, y, triangles = self.x[chosen], self.y[chosen], self.triangles[chosen]
        blocked_m = raycast.move(self._lines, neighbours, x, y, triangles, dx, dy)
        self.x[chosen], self.y[chosen], self.triangles[chosen] = x, y, triangles
        return blocked_m

    def place_at_points(self, chosen: Array, points: Array) -> None:
        self.x[chosen], self.y[chosen] = self.site.points.xy[points].T
        self.triangles[chosen] = self.site.points.triangles[points]

    def place_near(self, chosen: Array, levels: Array | int, x: Array, y: Array) -> Array:
        """As near to those places as the mesh allows. Returns how far each falls short, in metres."""
        self.place_at_points(chosen, self.site.points.nearest(levels, x, y))
        self.move(x - self.x[chosen], y - self.y[chosen], chosen, stays_level=True)
        short_m = np.hypot(x - self.x[chosen], y - self.y[chosen])
        # The nearest sample point may lie on the other side of a wall.
        if not len(stuck := np.flatnonzero(short_m > 1e-6)):
            return short_m
        hits, triangles = _triangle_index(self.site).query(shapely.points(x[stuck], y[stuck]), "intersects")
        right = self.site.mesh.levels[triangles] == np.broadcast_to(levels, len(x))[stuck[hits]]
        found = stuck[hits[right]]
        self.x[chosen[found]], self.y[chosen[found]] = x[found], y[found]
        self.triangles[chosen[found]] = triangles[right]
        short_m[found] = 0
        return short_m

    def scatter(self, chosen: Array, density: Array) -> None:
        """Draws their places from a density over the sample points."""
        self.place_at_points(chosen, kernels.systematic_draw(density, len(chosen), self.random.random()))
        dx, dy = (self.random.random((2, len(chosen))) - 0.5) * self.site.points.raster_frame[2]
        self.move(dx, dy, chosen)

    def redraw(self, chosen: Array, density: Array, share: float) -> None:
        """Scatters them, with that share of the weight. The other particles must have equal weights."""
        self.scatter(chosen, density)
        self.weights[:] = (1 - share) / max(len(self) - len(chosen), 1)
        self.weights[chosen] = share / len(chosen)

    def points(self) -> Array:
        """The sample point at which each particle is."""
        return cells_under(*self.site.points[-2:], self.levels, self.x, self.y)

    def points_at(self, t: float, lead: complex = 0j) -> Array:
        """The sample point at which each particle was at that time, or that lies `lead` away from there."""
        x, y, triangles = self.history.at(t)
        points, levels = self.site.points, kernels.gathered(self._levels, triangles)
        then = cells_under(points.raster, points.raster_frame - (lead.real, lead.imag, 0), levels, x, y)
        young = self.placed_at > t
        return np.where(young, self.points(), then) if young.any() else then

    def weigh(self, factors: Array) -> float:
        """Returns the mean factor. Evidence that rules out every particle is ignored."""
        return kernels.weigh(self.weights, factors.astype(np.float32, copy=False))

    def weigh_by_logs(self, log_weights: Array) -> None:
        self.weigh(np.exp(log_weights - log_weights.max()))

    def wall_between(self, chosen: Array, x: float, y: float) -> Array:
        from_x, from_y, triangles = self.x[chosen], self.y[chosen], self.triangles[chosen]
        return raycast.move(self._lines, self._neighbours, from_x, from_y, triangles, x - from_x, y - from_y) > 0

    def resample_if_uneven(self, count: int, effective_share: float = 0.5) -> None:
        """A larger first set shrinks to `count` once that many would do."""
        if (self.weights @ self.weights) * min(len(self) * effective_share, count) > 1:
            self.resample(count, count)

    def resample(self, survivors: int, count: int) -> Array:
        """Makes a set of `count`, with `survivors` drawn by weight. Returns the other slots, for the caller to fill."""
        drawn = kernels.systematic_draw(self.weights, survivors, self.random.random())
        if count > survivors:
            drawn = np.concatenate([drawn, kernels.systematic_draw(self.weights, count - survivors, 0.5)])
        self.keep(drawn)
        return np.arange(survivors, count)

    def keep(self, drawn: Array) -> None:
        """Makes those particles the whole set, with equal weights."""
        state = kernels.survivors(drawn, self.x, self.y, self.triangles, self.placed_at, self.errors)
        self.x, self.y, self.triangles, self.placed_at, self.errors = state
        self.extras = {name: values[drawn] for name, values in self.extras.items()}
        self.weights = np.full(len(drawn), 1 / len(drawn))
        self.history.resampled(drawn)
