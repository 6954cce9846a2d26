"""Draws particles uniformly from the connected triangles within a radius (Fetzer et al. 2018, 6.2)."""

import math

import numba
import numpy as np

from indoor_loc.events import Array

_MAX_TRIES = 50  # bounds the time in a narrow place; a particle that finds nothing stays


@numba.njit(cache=True, fastmath=True)
def draw_within_reach(
    corners: Array,
    lines: Array,
    neighbours: Array,
    x: Array,
    y: Array,
    triangles: Array,
    chosen: Array,
    radius_m: float,
    random: np.random.Generator,
) -> None:
    """Floods the mesh from each chosen particle, then draws places in the circle until one is on a flooded triangle."""
    flooded, flooded_for = np.empty(len(corners), np.int32), np.full(len(corners), -1)
    for particle in chosen:
        flooded[0], flooded_for[triangles[particle]], count, done = triangles[particle], particle, 1, 0
        while done < count:
            triangle, done = flooded[done], done + 1
            for edge in range(3):
                beyond, (start, end) = (
                    neighbours[triangle, edge],
                    (corners[triangle, edge], corners[triangle, edge - 2]),
                )
                if beyond >= 0 and flooded_for[beyond] != particle:  # noqa: SIM102
                    if _distance_m(x[particle], y[particle], start, end) < radius_m:
                        flooded[count], flooded_for[beyond], count = beyond, particle, count + 1
        for _ in range(_MAX_TRIES):
            away_m, angle_rad = radius_m * math.sqrt(random.random()), math.tau * random.random()
            to_x, to_y = x[particle] + away_m * math.cos(angle_rad), y[particle] + away_m * math.sin(angle_rad)
            layers, found = 0, -1
            for triangle in flooded[:count]:
                is_inside = True
                for edge in range(3):
                    is_inside &= (
                        lines[triangle, edge, 0] * to_x + lines[triangle, edge, 1] * to_y > -lines[triangle, edge, 2]
                    )
                layers += is_inside
                if is_inside and random.random() * layers < 1:  # where flights overlap, each is as likely
                    found = triangle
            if layers:
                x[particle], y[particle], triangles[particle] = to_x, to_y, found
                break


@numba.njit(cache=True, fastmath=True, inline="always")
def _distance_m(x: float, y: float, start: Array, end: Array) -> float:
    """From a point to a line segment."""
    along_x, along_y, to_x, to_y = end[0] - start[0], end[1] - start[1], x - start[0], y - start[1]
    share = min(max((to_x * along_x + to_y * along_y) / (along_x * along_x + along_y * along_y), 0.0), 1.0)
    return math.hypot(to_x - share * along_x, to_y - share * along_y)
