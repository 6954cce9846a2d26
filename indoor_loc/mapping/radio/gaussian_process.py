"""Solves the Gaussian process of the radio maps tile by tile, so that its cost grows in step with the floor's area.

With an exponential kernel the references around a place screen off those behind them, so a tile needs only its own
references and a margin.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy

from indoor_loc.events import Array
from indoor_loc.mapping.radio.references import References
from indoor_loc.site.calibration import Smoothing
from indoor_loc.site.sample_points import BLOCK_POINTS, halving_cut

# These are judgements, which trade time against how closely the tiles follow the solution for a whole floor.
_TILE_PLACES = 384
_MARGIN_LENGTHS = 0.75  # of the kernel's length
_MIN_CELLS, _MAX_CELLS = 160, 1000  # the margin widens to take in the former, and narrows to stay below the latter
_NARROWEST_MARGIN_M = 6.0  # a tile is halved before its margin gets narrower
_SMALLEST_TILE_M = 6.0
_OTHER_FLOOR_M = 4.0  # a cell on the next floor counts as this much further away


class Tile:
    """Regression from some reference cells to some places on one floor. All transmitters share its kernel."""

    def __init__(self, references: References, cells: Array, places: Array, part: slice, smoothing: Smoothing) -> None:
        self.cells, self.cell_places = cells, references.places[cells]
        self.part, self.places = part, places[part]  # `part` says which of the given places these are
        self._noise = smoothing.noise / references.weights[cells]
        self._smoothing = smoothing

    def regress(self, values: Array) -> Array:
        """From (n, cells) to the posterior mean as (n, places). The prior mean is zero."""
        if not (len(self.cells) and len(values)):
            return np.zeros((len(values), len(self.places)), np.float32)
        values = values.astype(np.float32, copy=False)
        if len(values) < len(self.places):
            return self._solved(values.T).T @ self._covariance
        return values @ self._solved(self._covariance)

    def uncertainty(self) -> Array:
        """The posterior variance at each place, as a share of the prior's."""
        if not len(self.cells):
            return np.ones(len(self.places), np.float32)
        whitened = scipy.linalg.solve_triangular(self._factor, self._covariance, lower=True, check_finite=False)
        return 1 - np.einsum("cp,cp->p", whitened, whitened)

    def _solved(self, columns: Array) -> Array:
        return scipy.linalg.cho_solve((self._factor, True), columns, check_finite=False)

    @cached_property
    def _factor(self) -> Array:
        kernel = self._kernel(self.cell_places)
        kernel[np.diag_indices_from(kernel)] += self._noise
        return scipy.linalg.cho_factor(kernel, lower=True, overwrite_a=True, check_finite=False)[0]

    @cached_property
    def _covariance(self) -> Array:
        return self._kernel(self.places)

    def _kernel(self, places: Array) -> Array:
        """(cells, places), in LAPACK's order."""
        exponent = scipy.spatial.distance.cdist(places[:, :2], self.cell_places[:, :2]).astype(np.float32)
        exponent *= np.float32(-1 / self._smoothing.length_m)
        # Capped, because the tiny numbers beyond it are slow in single precision.
        kernel = np.exp(np.maximum(exponent, -20, out=exponent), out=exponent)
        levels, rows = np.unique(places[:, 3], return_inverse=True)
        across_floors = self._smoothing.across_floors ** np.abs(levels[:, None] - self.cell_places[:, 3])
        kernel *= across_floors.astype(np.float32)[rows]
        return kernel.T


def lending_cells(references: References, level: float, smoothing: Smoothing) -> Array:
    """The floors above and below lend their references, which fills the gaps of a thin survey."""
    return np.flatnonzero(np.abs(references.places[:, 3] - level) <= (1 if smoothing.across_floors else 0))


def tiles(references: References, places: Array, smoothing: Smoothing, first: int = 0) -> Iterator[Tile]:
    """Covers places on one floor with runs of consecutive ones, so they should be in `compact_order` from `first`."""
    cells = lending_cells(references, places[0, 3], smoothing)
    xy, further_m = references.places[cells, :2], _OTHER_FLOOR_M * (references.places[cells, 3] != places[0, 3])
    margin_m, pending = _MARGIN_LENGTHS * smoothing.length_m, [slice(0, len(places))]
    while pending:
        own = places[part := pending.pop(), :2]
        if len(own) <= _TILE_PLACES:
            near, distances_m = _nearest(xy, further_m, own, margin_m)
            is_crowded = len(near) > _MAX_CELLS and distances_m[_MAX_CELLS] < _NARROWEST_MARGIN_M
            if not is_crowded or np.ptp(own, axis=0).max() < _SMALLEST_TILE_M:
                yield Tile(references, cells[np.sort(near[:_MAX_CELLS])], places, part, smoothing)
                continue
        # The cut that `compact_order` made, so that each half is compact too.
        middle = part.start + (halving_cut(len(own), BLOCK_POINTS, first + part.start) or len(own) // 2)
        pending += [slice(middle, part.stop), slice(part.start, middle)]


def _nearest(xy: Array, further_m: Array, own: Array, margin_m: float) -> tuple[Array, Array]:
    """The cells within the margin of a tile's places, or else the nearest few; with their distances, nearest first."""
    tree = scipy.spatial.KDTree(own)
    # The distance to the tile's bounding box is never the larger, so it rules out most cells cheaply.
    to_box_m = np.hypot(*np.maximum(np.maximum(tree.mins - xy, xy - tree.maxes), 0).T) + further_m
    if len(xy) > _MIN_CELLS:
        some = np.argpartition(to_box_m, _MIN_CELLS)[:_MIN_CELLS]
        near = np.flatnonzero(to_box_m <= max(margin_m, (tree.query(xy[some])[0] + further_m[some]).max()))
    else:
        near = np.arange(len(xy))
    distances_m = tree.query(xy[near])[0] + further_m[near]
    order = np.argsort(distances_m, kind="stable")[: max(np.count_nonzero(distances_m <= margin_m), _MIN_CELLS)]
    return near[order], distances_m[order]
