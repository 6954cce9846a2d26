"""Moves particles by a random walk on a gridded graph (Ebner et al. 2017, section 3; Fetzer et al. 2018, 4)."""

import math
from functools import lru_cache
from typing import NamedTuple

import numba
import numpy as np

from indoor_loc.events import Array
from indoor_loc.site import raycast
from indoor_loc.tracking.filter.state import ParticleCloud
from indoor_loc.tracking.filter.surface import Surface

_DIRECTIONS = np.array(
    [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)]
)  # anticlockwise from east
_EDGE_SPREAD_RAD = 0.45  # of an edge's angle from the heading; the papers give no value
# The mean progress along the heading, for each metre of edges that are drawn with that spread.
_PROGRESS = math.exp(-(_EDGE_SPREAD_RAD**2) / 2)


class GridGraph(NamedTuple):
    keys: Array  # (nodes,), rising: the node's layer, row and column as one number
    xy: Array  # (nodes, 2)
    triangles: Array  # (nodes,)
    edges: Array  # (nodes, 8): the node in each direction, or -1
    layers: Array  # (triangles,): each floor is one, and so is each triangle of the stairs, since flights overlap
    spacing_m: float

    def nodes_at(self, triangles: Array, columns: Array, rows: Array) -> Array:
        keys = _keys(self.layers[triangles], columns, rows)
        nodes = np.searchsorted(self.keys, keys).clip(0, len(self.keys) - 1)
        return np.where(self.keys[nodes] == keys, nodes, -1)


def _keys(layers: Array, columns: Array, rows: Array) -> Array:
    return (layers.astype(np.int64) << 40) + ((rows + (1 << 19)) << 20) + columns + (1 << 19)


@lru_cache(maxsize=1)
def grid_graph(surface: Surface, spacing_m: float) -> GridGraph:
    """A node at each walkable grid point, and an edge to each neighbour that can be walked to, up the stairs too."""
    layers, on_stairs = surface.levels.copy(), surface.on_stairs(np.arange(len(surface.levels)))
    layers[on_stairs] = layers.max() + 1 + np.arange(len(on_stairs))
    found = _points_in_triangles(surface.corners, surface.lines, spacing_m)
    keys, first = np.unique(_keys(layers[found[:, 2]], found[:, 0], found[:, 1]), return_index=True)
    cells, triangles = found[first, :2], found[first, 2].astype(np.int32)
    graph = GridGraph(keys, cells * spacing_m, triangles, np.empty((len(keys), 8), np.int32), layers, spacing_m)
    for direction, offset in enumerate(_DIRECTIONS):
        dx, dy = (np.full(len(keys), cells_moved * spacing_m) for cells_moved in offset)
        (x, y), reached = graph.xy.T.copy(), triangles.copy()
        free = raycast.move(surface.lines, surface.neighbours, x, y, reached, dx, dy) == 0
        graph.edges[:, direction] = np.where(free, graph.nodes_at(reached, *(cells + offset).T), -1)
    return graph


def walk_on_grid(cloud: ParticleCloud, graph: GridGraph, dx: Array, dy: Array) -> Array:
    """Moves each particle about that far and that way. Returns how far each fell short, in metres."""
    nodes = graph.nodes_at(cloud.triangles, *np.rint(np.array([cloud.x, cloud.y]) / graph.spacing_m).astype(np.int64))
    on, off = np.flatnonzero(nodes >= 0), np.flatnonzero(nodes < 0)
    blocked_m = np.zeros(len(cloud))
    # One that was placed beside a wall moves freely until it meets a node.
    blocked_m[off] = cloud.move(dx[off], dy[off], off)
    nodes = nodes[on]
    blocked_m[on] = _random_walks(graph.edges, graph.spacing_m, nodes, dx[on], dy[on], cloud.random)
    cloud.x[on], cloud.y[on] = graph.xy[nodes].T
    cloud.triangles[on] = graph.triangles[nodes]
    return blocked_m


@numba.njit(cache=True)
def _points_in_triangles(corners: Array, lines: Array, spacing_m: float) -> Array:
    """Column, row and triangle of each."""
    found = []
    for triangle, points in enumerate(corners / spacing_m):
        for row in range(math.ceil(points[:, 1].min()), math.floor(points[:, 1].max()) + 1):
            for column in range(math.ceil(points[:, 0].min()), math.floor(points[:, 0].max()) + 1):
                inside = True
                for a, b, c in lines[triangle]:
                    inside &= (a * column + b * row) * spacing_m + c >= -1e-10
                if inside:
                    found.append((column, row, triangle))
    return np.array(found)


@numba.njit(cache=True, fastmath=True)
def _random_walks(
    edges: Array, spacing_m: float, nodes: Array, dx: Array, dy: Array, random: np.random.Generator
) -> Array:
    blocked_m, chances = np.zeros(len(nodes)), np.empty(8)
    for particle, node in enumerate(nodes):
        heading = math.atan2(dy[particle], dx[particle])
        for direction in range(8):
            turn = (direction * math.pi / 4 - heading + math.pi) % math.tau - math.pi
            chances[direction] = math.exp(-0.5 * (turn / _EDGE_SPREAD_RAD) ** 2) if abs(turn) < 1.6 else 0.0
        # The last edge is taken by chance, so that the mean distance comes out right.
        left_m = math.hypot(dx[particle], dy[particle]) / _PROGRESS - random.random() * 1.2 * spacing_m
        while left_m > 0:
            open_chance, chosen = 0.0, -1
            for direction in range(8):
                open_chance += chances[direction] * (edges[node, direction] >= 0)
            draw = random.random() * open_chance
            for direction in range(8):
                if edges[node, direction] >= 0 and chances[direction] > 0 and draw >= 0:
                    draw, chosen = draw - chances[direction], direction
            if chosen < 0:
                blocked_m[particle] += left_m
                break
            if open_chance < 0.5 * chances.sum():
                blocked_m[particle] += spacing_m * (1 - open_chance / chances.sum())
            node = edges[node, chosen]
            left_m -= spacing_m * (math.sqrt(2) if chosen % 2 else 1.0)
        nodes[particle] = node
    return blocked_m
