"""Tracks the walker with a Bayes filter on a raster of fixed cells (Grottke and Blankenbach 2021, section 4)."""

import numpy as np
from scipy.ndimage import binary_dilation

from indoor_loc.events import Array, Likelihood
from indoor_loc.site.site import Site
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter import kernels
from indoor_loc.tracking.papers.grottke import kernels as grid_kernels
from indoor_loc.tracking.papers.grottke.layers import FULL, GridLayers, grid_frame, grid_layers
from indoor_loc.tracking.papers.one_floor import OneFloorFilter, spread_about

_ACTIVE = 1e-2  # of the highest cell; a tile above this has cells, and so have its neighbours
_LOWEST = 1e-4  # of the highest cell; no walkable tile falls below this
_DOUBT_AFTER_FLOOR_CHANGE = 0.3  # the same, for the whole floor, when the radio corrects the floor


class GridFilter(OneFloorFilter):
    """Only tiles near some probability are active, and have cells. Each of the others is one number.

    That number follows the radio and never reaches zero, so a lost walker is found again without a reset.
    """

    def __init__(self, site: Site, settings: FilterSettings, path_length: int | None) -> None:
        super().__init__(site, settings, path_length)
        frame = self._frame = grid_frame(site, settings.cell_m)
        self._belief, self._spare = np.zeros(frame.shape, np.float32), np.zeros(frame.shape, np.float32)
        self._peaks = np.zeros(frame.by_tile(self._belief).shape[:2])
        self._active = np.zeros(self._peaks.shape, bool)
        self._summary = np.ones((1, 9))
        west, south, spacing_m = site.points.raster_frame.tolist()
        _, rows, columns = site.points.raster.shape
        self._point_rows = ((frame.y - south) / spacing_m).astype(np.int64).clip(0, rows - 1)
        self._point_columns = ((frame.x - west) / spacing_m).astype(np.int64).clip(0, columns - 1)

    @property
    def _layers(self) -> GridLayers:
        return grid_layers(self._site, self._level, self._settings.cell_m, self._settings.soft_passability)

    def belief_raster(self) -> tuple[float, float, float, Array]:
        """x and y of the corner, the cell size, and the belief from 0 to 1 over the part that is active."""
        frame, tiles = self._frame, np.argwhere(self._active)
        (south, west), (north, east) = tiles.min(axis=0) * frame.tile, (tiles.max(axis=0) + 1) * frame.tile
        values = self._belief[south:north, west:east]
        return frame.west + west * frame.cell_m, frame.south + south * frame.cell_m, frame.cell_m, values / values.max()

    def _begin(self, around: tuple[float, float, float] | None) -> None:
        frame = self._frame
        self._active, self._peaks[:] = self._layers.walkable_tiles.copy(), _LOWEST
        self._belief[:], self._spare[:] = self._layers.passability, 0
        if around:
            x, y, sigma_m = around
            squared_m2 = np.where(self._belief, np.square(frame.x - x) + np.square(frame.y - y)[:, None], np.inf)
            self._belief *= np.exp(np.maximum((squared_m2.min() - squared_m2) / (2 * sigma_m**2), -30))
        self._multiply()

    def _move(self, length_m: float, heading_rad: float | None, is_disturbed: bool) -> None:
        settings, frame, layers = self._settings, self._frame, self._layers
        sigmas = settings.step_sigma_m, settings.heading_sigma_rad
        taps = grid_kernels.step_kernel(length_m, heading_rad, sigmas, frame.cell_m, frame.tile)
        line = grid_kernels.step_line(length_m, heading_rad, frame.cell_m, frame.tile)
        weights = settings.wall_weakening, settings.walkway_weight, settings.anomaly_weight * is_disturbed
        tiles = np.argwhere(self._active)
        grid_kernels.advance(self._belief, self._spare, tiles, frame.tile, taps, line, layers[:3], weights)
        self._belief, self._spare = self._spare, self._belief
        # Inactive tiles fare as the average cell did: only the radio can tell them apart.
        before, after = (frame.by_tile(raster)[self._active].sum() for raster in (self._spare, self._belief))
        self._peaks *= after / before
        self._multiply()

    def _weigh(self, likelihood: Likelihood) -> None:
        """Equation 5's radio layers. Each scan counts once, for the step at which it was measured.

        A phone delivers a scan seconds after that, so the layer is moved on by the steps since.
        """
        points, walked = self._site.points, self._walked_since(likelihood.measured_at)
        values = likelihood.dense(len(points.xy))
        weight = self._settings.ble_weight if likelihood.source == "ble" else self._settings.wifi_weight
        layer = (1 + weight * np.exp(values - values.max())).astype(np.float32)[points.raster[self._level]]
        moved = np.rint(np.array([walked.imag, walked.real]) / points.raster_frame[2])
        rows, columns = (np.arange(size) - int(by) for size, by in zip(layer.shape, moved, strict=True))
        self._multiply(layer.take(rows, 0, mode="clip").take(columns, 1, mode="clip"))

    def _enter_floor(self, has_moved_vertically: bool) -> None:
        layers = self._layers
        self._belief *= np.maximum(layers.passability / np.float32(FULL), self._settings.wall_weakening)
        doubt = _LOWEST if has_moved_vertically else _DOUBT_AFTER_FLOOR_CHANGE
        self._belief += layers.passability * np.float32(doubt * self._peaks.max() / FULL)
        self._frame.by_tile(self._belief)[~layers.walkable_tiles] = 0
        self._active, self._spare[:] = layers.walkable_tiles.copy(), 0
        self._multiply()

    def _multiply(self, radio_layer: Array | float = 1.0) -> None:
        """Also scales the highest value back to about 1, and activates or deactivates tiles."""
        frame, tiles = self._frame, np.argwhere(self._active)
        factors = np.full(self._site.points.raster.shape[1:], 1 / self._peaks.max(), np.float32)
        factors *= radio_layer
        lookup = self._point_rows, self._point_columns
        self._summary = grid_kernels.weigh(self._belief, tiles, frame.tile, factors, *lookup)
        middles = slice(frame.tile // 2, None, frame.tile)
        self._peaks *= factors[np.ix_(self._point_rows[middles], self._point_columns[middles])]
        self._peaks[self._active] = self._summary[:, 0]
        self._peaks *= self._layers.walkable_tiles
        highest = self._peaks.max()
        self._peaks = np.maximum(self._peaks, _LOWEST * highest) * self._layers.walkable_tiles

        wanted = binary_dilation(self._peaks > _ACTIVE * highest, np.ones((3, 3))) & self._layers.walkable_tiles
        activated, deactivated = wanted & ~self._active, self._active & ~wanted
        open_cells = frame.by_tile(self._layers.passability)[activated]
        frame.by_tile(self._belief)[activated] = open_cells * (self._peaks[activated] / FULL)[:, None, None]
        frame.by_tile(self._belief)[deactivated] = frame.by_tile(self._spare)[deactivated] = 0
        self._active = wanted

    def _position(self) -> tuple[float, float, float, float, float]:
        frame, sums = self._frame, self._summary[:, 3:].sum(axis=0)
        column, row, cc, cr, rr = (sums[1:] / sums[0]).tolist()
        _, peak_row, peak_column = self._summary[self._summary[:, 0].argmax(), :3].tolist()
        moments = column, row, max(cc - column**2, 0), cr - column * row, max(rr - row**2, 0)
        _, _, xx, xy, yy = (value * frame.cell_m**2 for value in spread_about(peak_column, peak_row, moments))
        return float(frame.x[int(peak_column)]), float(frame.y[int(peak_row)]), xx, xy, yy

    def _draw(self, count: int) -> Array:
        west, south, cell_m, values = self.belief_raster()
        drawn = kernels.systematic_draw(values.ravel().astype(float), count, 0.5)
        return (np.column_stack(np.unravel_index(drawn, values.shape)[::-1]) + 0.5) * cell_m + (west, south)
