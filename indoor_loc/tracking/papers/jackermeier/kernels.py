"""Holds the loops over particles on a graph. Their state is their nodes, distances walked and chances of edges."""

import math

import numba
import numpy as np

from indoor_loc.events import Array

_WIDEST_ANGLE_RAD = math.radians(100)  # between a step and an edge, from equation 5


@numba.njit(cache=True, fastmath=True)
def advance(
    tables: tuple[Array, ...],
    state: tuple[Array, ...],
    lengths_m: Array,
    headings_rad: Array,
    sigma_rad: float,
    priors: Array,
    preferences: Array,
) -> Array:
    """Equations 3, 5 and 6, in place. Returns equation 7's factor: the fit of each particle's likeliest edge.

    `priors` are the chances with which a particle starts at a new node. `preferences` are factors on the chance of an
    edge that leads down, along a floor, and up.
    """
    (neighbours, bearings_rad, edges_m, directions, is_on_foot), (nodes, walked_m, chances) = tables, state
    fits = np.ones(len(nodes))
    for particle, node in enumerate(nodes):
        walked_m[particle] += lengths_m[particle]
        for hop in range(100):
            best, best_chance = 0, 0.0
            for edge in range(neighbours.shape[1]):
                chance = (priors[particle, edge] if hop else chances[particle, edge]) * is_on_foot[node, edge]
                if chance > 0:
                    turn = bearings_rad[node, edge] - headings_rad[particle]
                    turn = abs(turn - math.tau * np.rint(turn / math.tau))
                    chance *= math.exp(-0.5 * (turn / sigma_rad) ** 2) if turn <= _WIDEST_ANGLE_RAD else 0.0
                    chance *= preferences[directions[node, edge] + 1]
                chances[particle, edge] = chance
                if chance > best_chance:
                    best, best_chance = edge, chance
            fits[particle] = min(fits[particle], best_chance)
            if best_chance == 0:
                break
            for edge in range(neighbours.shape[1]):
                chances[particle, edge] /= best_chance
            if walked_m[particle] <= edges_m[node, best]:
                break
            walked_m[particle] -= edges_m[node, best]
            node = nodes[particle] = neighbours[node, best]
    return fits


@numba.njit(cache=True, fastmath=True)
def positions(tables: tuple[Array, ...], state: tuple[Array, ...]) -> Array:
    """(4, particles): x, y, z and level, along each particle's likeliest edge."""
    (xy, z_m, levels, neighbours, edges_m), (nodes, walked_m, chances) = tables, state
    found = np.empty((4, len(nodes)))
    for particle, node in enumerate(nodes):
        edge = chances[particle].argmax()
        end, share = neighbours[node, edge], min(walked_m[particle] / edges_m[node, edge], 1.0)
        found[0, particle] = xy[node, 0] + share * (xy[end, 0] - xy[node, 0])
        found[1, particle] = xy[node, 1] + share * (xy[end, 1] - xy[node, 1])
        found[2, particle] = z_m[node] + share * (z_m[end] - z_m[node])
        found[3, particle] = levels[node] + share * (levels[end] - levels[node])
    return found
