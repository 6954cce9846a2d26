"""The loops over particles, compiled once and cached on disk."""

import math

import numba
import numpy as np

from indoor_loc.events import Array

_CLEARANCE_M = 1e-4
_MOST_CROSSINGS = 200
_MOST_SLIDES = 3


@numba.njit(cache=True)
def move(lines: Array, neighbours: Array, x: Array, y: Array, triangles: Array, dx: Array, dy: Array) -> Array:
    """Moves each particle from triangle to triangle, in place. At a wall it slides along.

    Returns how far each would have gone into walls, in metres.
    """
    blocked_m = np.zeros(len(x))
    for particle in range(len(x)):
        triangle = resting_triangle = triangles[particle]
        from_x, from_y = x[particle], y[particle]
        to_x, to_y = from_x + dx[particle], from_y + dy[particle]
        slides = 0
        for _ in range(_MOST_CROSSINGS):
            edge, share, beyond_m = _exit_edge(lines, triangle, from_x, from_y, to_x, to_y)
            if edge < 0:
                from_x, from_y, resting_triangle = to_x, to_y, triangle
                break
            if neighbours[triangle, edge] >= 0:
                triangle = neighbours[triangle, edge]
                continue
            blocked_m[particle] += beyond_m
            from_x, from_y = from_x + share * (to_x - from_x), from_y + share * (to_y - from_y)
            resting_triangle = triangle
            slides += 1
            if slides == _MOST_SLIDES:
                break
            to_x += (beyond_m + _CLEARANCE_M) * lines[triangle, edge, 0]
            to_y += (beyond_m + _CLEARANCE_M) * lines[triangle, edge, 1]
        x[particle], y[particle], triangles[particle] = from_x, from_y, resting_triangle
    return blocked_m


@numba.njit(cache=True, inline="always")
def _exit_edge(
    lines: Array, triangle: int, from_x: float, from_y: float, to_x: float, to_y: float
) -> tuple[int, float, float]:
    """The edge by which the segment leaves (-1 if it ends inside), at what share of its length, and by how far."""
    found, found_share, beyond_m = -1, 2.0, 0.0
    for edge in range(3):
        a, b, c = lines[triangle, edge, 0], lines[triangle, edge, 1], lines[triangle, edge, 2]
        end_m = a * to_x + b * to_y + c
        if end_m < -1e-9:
            start_m = max(a * from_x + b * from_y + c, 0.0)
            share = start_m / (start_m - end_m)
            if share < found_share:
                found, found_share, beyond_m = edge, share, -end_m
    return found, found_share, beyond_m


@numba.njit(cache=True)
def systematic_draw(weights: Array, count: int, start: float) -> Array:
    """Indices drawn in proportion to the weights, from one uniform number in [0, 1)."""
    drawn = np.empty(count, np.int32)
    stride = weights.sum() / count
    index, reached = 0, weights[0]
    for draw in range(count):
        while reached <= (start + draw) * stride and index < len(weights) - 1:
            index += 1
            reached += weights[index]
        drawn[draw] = index
    return drawn


@numba.njit(cache=True, fastmath=True)
def moments(x: Array, y: Array, weights: Array) -> tuple[float, float, float, float, float]:
    """Weighted mean x and y, then the covariance's xx, xy and yy."""
    total = sum_x = sum_y = sum_xx = sum_xy = sum_yy = 0.0
    for particle, weight in enumerate(weights):
        dx, dy = x[particle] - x[0], y[particle] - y[0]
        total += weight
        sum_x += weight * dx
        sum_y += weight * dy
        sum_xx += weight * dx * dx
        sum_xy += weight * dx * dy
        sum_yy += weight * dy * dy
    mean_x, mean_y = sum_x / total, sum_y / total
    xx, yy = max(sum_xx / total - mean_x**2, 0.0), max(sum_yy / total - mean_y**2, 0.0)
    return x[0] + mean_x, y[0] + mean_y, xx, sum_xy / total - mean_x * mean_y, yy


@numba.njit(cache=True, fastmath=True)
def stride_vectors(length_m: float, heading_rad: float, scales: Array, offsets_rad: Array) -> tuple[Array, Array]:
    dx, dy = np.empty(len(scales)), np.empty(len(scales))
    for particle in range(len(scales)):
        stride_m, angle = length_m * scales[particle], heading_rad + offsets_rad[particle]
        dx[particle], dy[particle] = stride_m * math.cos(angle), stride_m * math.sin(angle)
    return dx, dy
