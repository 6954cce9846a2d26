"""Times the filter's inner loops, each beside another way of doing the same."""

import ctypes
import math
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import shapely

from indoor_loc.events import Array, Step
from indoor_loc.site.site import Site
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter import estimates, kernels
from indoor_loc.tracking.filter.motion import MotionModel, Walls
from indoor_loc.tracking.filter.state import ParticleCloud

_PARTICLES = 5000
_PLACES = 20
_STEPS = 10
_STEP_M = 0.7
_LIKELIHOOD_SIGMA_M = 5.0
_DETOUR_HEADERS = Path("/usr/include/recastnavigation")
_DETOUR_CELL_M = 0.01
_DETOUR_WALL = 0x800F  # marks a polygon's edge that has no neighbour


def seconds_of(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _situations(site: Site) -> list[tuple[ParticleCloud, Array, float]]:
    """Draws places on the lowest floor, each with the cloud that one scan leaves, its likelihood, and a heading."""
    random, found = np.random.default_rng(0), []
    for point in random.integers(site.points.of_level(0).stop, size=_PLACES):
        squares_m2 = np.square(site.points.xy - site.points.xy[point]).sum(axis=1) + 1e4 * site.points.levels
        likelihood = np.maximum(-squares_m2 / (2 * _LIKELIHOOD_SIGMA_M**2), -30).astype(np.float32)
        cloud = ParticleCloud(site, _PARTICLES, random, has_slopes=False)  # the others have one floor
        cloud.scatter(np.arange(_PARTICLES), np.exp(likelihood) * site.points.areas_m2)
        found.append((cloud, np.maximum(likelihood / 4, -3), random.uniform(0, math.tau)))
    return found


class CompiledUpdate:
    """Moves, weighs, resamples and estimates, with the parts that `ParticleFilter` is made of."""

    def __init__(self, cloud: ParticleCloud, likelihood: Array, heading_rad: float) -> None:
        self._cloud, self._likelihood, settings = cloud, likelihood, FilterSettings()
        self._motion_model = MotionModel(cloud, settings, Walls(cloud, settings, cloud.move))
        self._motion_model.accept(Step(0.0, _STEP_M, heading_rad))
        self._motion_model.draw_errors(np.arange(len(cloud)))

    def __call__(self) -> tuple[float, float]:
        cloud = self._cloud
        self._motion_model.walk(0.0, _STEP_M)
        cloud.weigh(np.exp(kernels.gathered(self._likelihood, cloud.points())))
        cloud.resample(len(cloud), len(cloud))
        x, y, *_ = kernels.moments(cloud.x, cloud.y, cloud.weights)
        return estimates.geometric_median(cloud.x, cloud.y, cloud.weights, x, y)


class PlainUpdate:
    """Does the same in vectorised NumPy and shapely. A blocked particle stays put, which is less work than sliding."""

    def __init__(self, cloud: ParticleCloud, likelihood: Array, heading_rad: float) -> None:
        self._site, self._random = cloud.site, cloud.random
        self._likelihood, self._heading_rad = likelihood, heading_rad
        self._xy, self._errors = np.column_stack([cloud.x, cloud.y]), np.zeros((len(cloud), 2))
        self._walls = cloud.site.plan.floors[0].walkable.boundary
        shapely.prepare(self._walls)

    def __call__(self) -> tuple[Array, Array]:
        count, noise = len(self._xy), self._random.standard_normal((len(self._xy), 4))
        self._errors = 0.985 * self._errors + (0.03, 0.01) * noise[:, :2]
        angles_rad, lengths_m = self._heading_rad + self._errors[:, 0], _STEP_M * (1 + self._errors[:, 1])
        ends = self._xy + lengths_m[:, None] * np.column_stack([np.cos(angles_rad), np.sin(angles_rad)])
        ends += FilterSettings().step_noise_m * noise[:, 2:]
        blocked = shapely.intersects(self._walls, shapely.linestrings(np.stack([self._xy, ends], axis=1)))
        xy = np.where(blocked[:, None], self._xy, ends)
        weights = np.exp(self._likelihood[self._site.points.nearest(0, *xy.T)]) * np.where(blocked, 0.3, 1.0)
        totals = np.cumsum(weights)
        drawn = np.searchsorted(totals, (np.arange(count) + self._random.random()) / count * totals[-1])
        self._xy, self._errors = xy[drawn], self._errors[drawn]
        return _geometric_median(*self._xy.T.copy()), np.cov(self._xy.T)


def _geometric_median(x: Array, y: Array) -> Array:
    """Runs Weiszfeld's algorithm with the limits of `estimates.geometric_median`."""
    at = np.array([x.mean(), y.mean()])
    for _ in range(12):
        pulls = 1 / np.sqrt((x - at[0]) ** 2 + (y - at[1]) ** 2 + 1)
        before, at = at, np.array([pulls @ x, pulls @ y]) / pulls.sum()
        if np.abs(at - before).sum() < 0.02:
            break
    return at


def update_s(site: Site) -> tuple[float, float]:
    """Returns the median time of one update: ours, then NumPy's and shapely's."""
    ours, plain = [], []
    for situation in _situations(site):
        for update, found in ((PlainUpdate(*situation), plain), (CompiledUpdate(*situation), ours)):
            found.extend(seconds_of(update) for _ in range(_STEPS))
    return statistics.median(ours), statistics.median(plain)


def move_s(site: Site) -> tuple[float, float] | None:
    """Returns the time to move one particle: ours, then Detour's. It is None where Detour is not installed."""
    if not _DETOUR_HEADERS.is_dir():
        return None
    with TemporaryDirectory() as scratch:
        source, library = Path(__file__).with_name("detour_raycast.cpp"), f"{scratch}/raycast.so"
        flags = ["-O3", "-shared", "-fPIC", f"-I{_DETOUR_HEADERS}", "-lDetour"]
        subprocess.run(["c++", source, "-o", library, *flags], check=True)
        raycast_s = ctypes.CDLL(library).raycast_s
    raycast_s.restype = ctypes.c_double
    here = site.mesh.levels == 0
    corners, neighbours = site.mesh.corners[here], site.mesh.neighbours[here]
    origin = corners.min(axis=(0, 1))
    vertices, indices = np.unique(
        np.rint((corners - origin) / _DETOUR_CELL_M).reshape(-1, 2), axis=0, return_inverse=True
    )
    # Detour's y is up, and its polygons run the other way round.
    polygons = np.hstack(
        [indices.reshape(-1, 3)[:, ::-1], np.where(neighbours < 0, _DETOUR_WALL, neighbours)[:, [1, 0, 2]]]
    )
    mesh = _pointer(_upright(vertices), np.uint16), len(vertices), _pointer(polygons, np.uint16), len(polygons)
    ours, theirs, agreeing = [], [], []
    for cloud, _, heading_rad in _situations(site):
        for _ in range(_STEPS):
            steps = _STEP_M * np.exp(1j * cloud.random.normal(heading_rad, 0.2, len(cloud)))
            dx, dy, blocked = steps.real.copy(), steps.imag.copy(), np.zeros(len(cloud), np.int32)
            starts = np.column_stack([cloud.x, cloud.y]) - origin
            rays = (_pointer(_upright(xy), np.float32) for xy in (starts, starts + np.column_stack([dx, dy])))
            cell_m, triangles = ctypes.c_float(_DETOUR_CELL_M), _pointer(cloud.triangles, np.int32)
            theirs.append(raycast_s(*mesh, cell_m, triangles, *rays, len(cloud), _pointer(blocked, np.int32)))
            started = time.perf_counter()
            blocked_m = cloud.move(dx, dy)
            ours.append(time.perf_counter() - started)
            agreeing.append(np.mean((blocked_m > 0) == blocked))
            cloud.weigh(blocked_m == 0)
            cloud.resample(len(cloud), len(cloud))
    if min(theirs) < 0 or np.mean(agreeing) < 0.98:
        raise RuntimeError(f"Detour and the mesh agree on only {np.mean(agreeing):.1%} of the moves")
    return statistics.median(ours) / _PARTICLES, statistics.median(theirs) / _PARTICLES


def _upright(xy: Array) -> Array:
    return np.insert(xy, 1, 0, axis=1)


def _pointer(values: Array, kind: type) -> ctypes.c_void_p:
    return np.ascontiguousarray(values, kind).ctypes.data_as(ctypes.c_void_p)
