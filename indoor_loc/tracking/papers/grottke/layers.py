"""Draws a floor as rasters of passability, walkways and magnetic anomalies (Grottke and Blankenbach 2021, 4)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import distance_transform_edt
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from indoor_loc.events import Array
from indoor_loc.site.geometry import grown
from indoor_loc.site.medial_axis import walkways
from indoor_loc.site.site import Site
from indoor_loc.support.errors import IndoorLocError

FULL = 255  # the layers are bytes
_TILE_M = 4.0  # a tile's side, which is also the longest step
_MAX_CELLS = 100_000_000  # bounds the memory
_ANOMALY_SIGMA_M = 1.0  # the paper's


class GridFrame(NamedTuple):
    """One for all floors. It is made of square tiles, and its outermost ones are empty."""

    west: float
    south: float
    cell_m: float
    tile: int  # cells along a tile's side
    shape: tuple[int, int]

    @property
    def x(self) -> Array:
        return self.west + (np.arange(self.shape[1]) + 0.5) * self.cell_m

    @property
    def y(self) -> Array:
        return self.south + (np.arange(self.shape[0]) + 0.5) * self.cell_m

    def by_tile(self, raster: Array) -> Array:
        """A view as (tile rows, tile columns, rows, columns)."""
        return raster.reshape(self.shape[0] // self.tile, self.tile, -1, self.tile).swapaxes(1, 2)

    def cells_at(self, xy: Array) -> tuple[Array, Array]:
        columns, rows = np.floor((xy - (self.west, self.south)) / self.cell_m).astype(int).T
        return rows.clip(0, self.shape[0] - 1), columns.clip(0, self.shape[1] - 1)

    def covered(self, geometry: BaseGeometry) -> Array:
        """The cells whose middle lies inside."""
        mask = np.zeros(self.shape, bool)
        if not geometry.is_empty:
            (south, north), (west, east) = self.cells_at(np.reshape(geometry.bounds, (2, 2)))
            rows, columns = slice(south, north + 1), slice(west, east + 1)
            shapely.prepare(geometry)
            mask[rows, columns] = shapely.contains_xy(geometry, self.x[columns], self.y[rows, None])
        return mask

    def crossed(self, lines: Array | BaseGeometry) -> Array:
        mask = np.zeros(self.shape, bool)
        mask[self.cells_at(shapely.get_coordinates(shapely.segmentize(lines, self.cell_m / 4)))] = True
        return mask


class GridLayers(NamedTuple):
    passability: Array  # 0 in walls, FULL in the open
    walkways: Array  # FULL on the skeleton, falling to 0 at the walls
    anomalies: Array  # FULL on one, falling off as a Gaussian
    walkable_tiles: Array  # (tile rows, tile columns): whether any of the tile can be passed


def grid_frame(site: Site, cell_m: float) -> GridFrame:
    tile = max(8 * round(_TILE_M / cell_m / 8), 8)
    corner = site.mesh.corners.min(axis=(0, 1)) - tile * cell_m
    columns, rows = (np.floor((site.mesh.corners.max(axis=(0, 1)) - corner) / (tile * cell_m)).astype(int) + 2) * tile
    if rows * columns > _MAX_CELLS:
        raise IndoorLocError(f"filter.cell_m is {cell_m:g}, which gives this site {rows * columns:,} cells; raise it")
    return GridFrame(float(corner[0]), float(corner[1]), cell_m, tile, (int(rows), int(columns)))


@lru_cache(maxsize=16)
def grid_layers(site: Site, level: int, cell_m: float, soft_passability: float) -> GridLayers:
    frame, walkable = grid_frame(site, cell_m), site.plan.floors[level].walkable
    # A wall that is thinner than a cell could slip between the cells' middles.
    thin = grown(grown(walkable, cell_m / 2), -cell_m / 2 - 0.01).difference(walkable)
    is_open = frame.covered(walkable) & ~frame.crossed(thin.buffer(-0.005).boundary if thin.area else thin)
    if not is_open.any():
        is_open[frame.cells_at(site.points.xy[site.points.of_level(level)])] = True
    passability = is_open * np.uint8(FULL)
    for mark in site.plan.marked("soft_obstacle", level):
        passability[frame.covered(mark.geometry) & is_open] = max(round(FULL * soft_passability), 1)

    rows, columns = np.nonzero(is_open)
    xy = np.column_stack([frame.x[columns], frame.y[rows]])
    to_wall_m = distance_transform_edt(is_open)[is_open] * cell_m
    skeleton = shapely.get_coordinates(shapely.segmentize(walkways(site, level), cell_m))
    middle, anomalies = np.zeros((2, *frame.shape), np.uint8)
    middle[is_open] = FULL * to_wall_m / (to_wall_m + KDTree(skeleton).query(xy)[0])
    to_anomaly_m = KDTree(_anomalies(site, level, frame)).query(xy, distance_upper_bound=4 * _ANOMALY_SIGMA_M)[0]
    anomalies[is_open] = FULL * np.exp(-0.5 * (to_anomaly_m / _ANOMALY_SIGMA_M) ** 2)
    return GridLayers(passability, middle, anomalies, frame.by_tile(passability).max(axis=(2, 3)) > 0)


def _anomalies(site: Site, level: int, frame: GridFrame) -> Array:
    """Points in those that the plan draws, and where at least a third of the survey's steps nearby detected one."""
    steps = site.survey_steps.select(site.survey_steps.levels == level)
    found = steps.xy[steps.disturbed]
    if len(found):
        detected, passed = (KDTree(xy).query_ball_point(found, 1.0, return_length=True) for xy in (found, steps.xy))
        found = found[3 * detected >= passed]
    for mark in site.plan.marked("magnetic_anomaly", level):
        rows, columns = np.nonzero(frame.covered(mark.geometry.buffer(frame.cell_m)))
        found = np.vstack([found, np.column_stack([frame.x[columns], frame.y[rows]])])
    return found
