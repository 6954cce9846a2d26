"""Holds the loops over a grid's cells. Each visits only the given tiles, which are rows of (tile row, tile column)."""

import math

import numba
import numpy as np

from indoor_loc.events import Array
from indoor_loc.tracking.papers.grottke.layers import FULL

_SUBCELLS = 3  # samples along a cell's side, since a step's spread can be narrower than a cell
_FAINTEST_TAP = 0.02  # of the kernel's peak; fainter taps are dropped for speed
_FAINTEST_CELL = 1e-20  # smaller numbers are slow in single precision


def step_kernel(
    length_m: float, heading_rad: float | None, sigmas: tuple[float, float], cell_m: float, reach: int
) -> tuple[Array, Array]:
    """Figure 4's ring of lengths times its fan of headings: offsets as (taps, 2) rows and columns, and weights."""
    sigma_m, sigma_rad = max(sigmas[0], cell_m / _SUBCELLS), sigmas[1]
    length_m = min(length_m, reach * cell_m)
    reach = min(math.ceil((length_m + 3 * sigma_m) / cell_m), reach)
    size = 2 * reach + 1
    axis_m = (np.arange(size * _SUBCELLS) - (size * _SUBCELLS - 1) / 2) * cell_m / _SUBCELLS
    offsets = axis_m + 1j * axis_m[:, None]
    exponents = np.square((np.abs(offsets) - length_m) / sigma_m)
    if heading_rad is not None:
        exponents += np.square(np.angle(offsets * np.exp(-1j * heading_rad)) / sigma_rad)
    density = np.exp((exponents.min() - exponents) / 2).reshape(size, _SUBCELLS, size, _SUBCELLS).sum(axis=(1, 3))
    kept = density > _FAINTEST_TAP * density.max()
    return np.argwhere(kept) - reach, (density[kept] / density[kept].sum()).astype(np.float32)


def step_line(length_m: float, heading_rad: float | None, cell_m: float, reach: int) -> Array:
    """The cells that a step passes, as offsets from its start; the line that Bresenham's algorithm draws."""
    cells = 0.0 if heading_rad is None else min(length_m / cell_m, reach)
    end = np.rint([cells * math.sin(heading_rad or 0.0), cells * math.cos(heading_rad or 0.0)])
    return np.rint(np.linspace(0, 1, int(np.abs(end).max()) + 1)[:, None] * end).astype(np.int64)


@numba.njit(cache=True, fastmath=True)
def advance(
    belief: Array,
    moved: Array,
    tiles: Array,
    tile: int,
    taps: tuple[Array, Array],
    line: Array,
    layers: tuple[Array, Array, Array],
    weights: tuple[float, float, float],
) -> None:
    """Equation 4, and equation 5 without its radio layers, from `belief` into `moved`."""
    (offsets, shares), (passability, walkways, anomalies) = taps, layers
    weakest, walkway_weight, anomaly_weight = np.float32(weights[0]), weights[1] / FULL, weights[2] / FULL
    width, size = belief.shape[1], np.uint64(tile)
    source, blocking = belief.ravel(), passability.ravel()
    total, passable = np.empty(tile, np.float32), np.empty(tile, np.uint8)
    for number in range(len(tiles)):
        west = tiles[number, 1] * tile
        for row in range(tiles[number, 0] * tile, (tiles[number, 0] + 1) * tile):
            total[:], passable[:] = 0, FULL
            for tap in range(len(shares)):
                start, share = np.uint64((row - offsets[tap, 0]) * width + west - offsets[tap, 1]), shares[tap]
                for column in range(size):
                    total[column] += share * source[start + column]
            for cell in range(len(line)):
                start = np.uint64((row - line[cell, 0]) * width + west - line[cell, 1])
                for column in range(size):
                    passable[column] = min(passable[column], blocking[start + column])
            for column in range(tile):
                value = total[column] * max(np.float32(passable[column] / FULL), weakest)
                value *= 1 + walkway_weight * walkways[row, west + column]
                value *= 1 + anomaly_weight * anomalies[row, west + column]
                moved[row, west + column] = value if value > _FAINTEST_CELL else 0.0


@numba.njit(cache=True, fastmath=True)
def weigh(belief: Array, tiles: Array, tile: int, factors: Array, rows: Array, columns: Array) -> Array:
    """Multiplies by a coarser raster, whose row and column each cell looks up.

    Returns for each tile its highest value, that cell's row and column, and the sums of 1, c, r, c², cr and r².
    """
    summary = np.zeros((len(tiles), 9))
    for number in range(len(tiles)):
        west, found = tiles[number, 1] * tile, summary[number]
        for row in range(tiles[number, 0] * tile, (tiles[number, 0] + 1) * tile):
            total = first = second = 0.0
            for column in range(west, west + tile):
                value = belief[row, column] = belief[row, column] * factors[rows[row], columns[column]]
                total, first, second = total + value, first + value * column, second + value * column * column
                if value > found[0]:
                    found[0], found[1], found[2] = value, row, column
            for place, term in enumerate((total, first, total * row, second, first * row, total * row * row)):
                found[3 + place] += term
    return summary
