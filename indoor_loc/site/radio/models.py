"""Predicts signal strength with any of a site's fitted radio models, and packs the predictions into a radio map."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
import shapely

from indoor_loc.events import Array
from indoor_loc.site.plan import Plan
from indoor_loc.site.radio.blocks import Rows, cut_into_rows, join_rows
from indoor_loc.site.radio.hearing import Hearing, from_strengths, heard_layer
from indoor_loc.site.radio.log_distance import places_on, predict_dbm
from indoor_loc.site.radio.radio_map import SILENCE_DBM, RadioFits, RadioMap
from indoor_loc.site.radio.wall_model import predict_with_walls
from indoor_loc.site.sample_points import SamplePoints
from indoor_loc.site.site import Site

FAINTEST_USEFUL_DB = 2  # a judgement: a transmitter that is never this far above silence is left out
_POINTS_AT_ONCE = 4096  # bounds the memory that a prediction takes


def predict(plan: Plan, fits: RadioFits, model: str, places: Array, transmitter_count: int) -> Array:
    """For places on one floor: dBm as (transmitters, places), by any model but `residual`."""
    if model == "walls":
        return predict_with_walls(plan, fits.walls, fits.path_losses_db, places, transmitter_count)
    if model == "per_region":
        regions = regions_of(plan, places, float(fits.region_size_m[0]))
        dbm = predict_by_cell(fits.per_region, regions, places, transmitter_count)
        # A region that nobody surveyed would be silent, and so unreachable.
        if (unsurveyed := ~np.isin(regions, fits.per_region[:, 0])).any():
            dbm[:, unsurveyed] = predict(plan, fits, "per_floor", places[unsurveyed], transmitter_count)
        return dbm
    cells = places[:, 3] if model == "per_floor" else np.zeros(len(places))
    return predict_by_cell(getattr(fits, model), cells, places, transmitter_count)


def regions_of(plan: Plan, places: Array, size_m: float) -> Array:
    """The plan's radio region at each place, as a negative number; elsewhere a square's own positive number."""
    columns, rows = np.floor(places[:, :2] / size_m).T % 4096
    regions = (places[:, 3] * 4096 + rows) * 4096 + columns
    for number, region in enumerate(plan.regions, 1):
        inside = shapely.contains_xy(region.geometry, places[:, 0], places[:, 1])
        regions[inside & (places[:, 3] == plan.level_of(region.floor))] = -number
    return regions


def predict_by_cell(models: Array, cells: Array, places: Array, transmitter_count: int) -> Array:
    """dBm as (transmitters, places). A transmitter with no model in a cell is silent there."""
    dbm = np.full((transmitter_count, len(places)), SILENCE_DBM, np.float32)
    for cell in np.unique(cells):
        rows, columns = models[models[:, 0] == cell], np.flatnonzero(cells == cell)
        dbm[np.ix_(rows[:, 1].astype(int), columns)] = predict_dbm(rows[:, 2:], places[columns])
    return dbm


@lru_cache(maxsize=4)
def radio_map(site: Site, model: str) -> RadioMap:
    """The stored map, or one computed now from the site's fit of another model."""
    if model == "residual":
        return site.radio
    count = site.fingerprints.transmitter_count
    rows = predicted_rows(site.plan, site.points, lambda places: predict(site.plan, site.fits, model, places, count))
    starts, blocks, (strengths,) = join_rows(rows, count)
    return from_strengths(starts, blocks, strengths, site.radio.uncertainty, heard_layer(strengths, Hearing()))


def predicted_rows(plan: Plan, points: SamplePoints, dbm_at: Callable[[Array], Array]) -> Iterator[Rows]:
    """`dbm_at` turns places on one floor into dBm as (transmitters, places)."""
    for level in range(len(plan.floors)):
        floor, parts, peaks_dbm = points.of_level(level), [], []
        for start in range(floor.start, floor.stop, _POINTS_AT_ONCE):
            dbm = dbm_at(places_on(plan, level, points.xy[start : min(start + _POINTS_AT_ONCE, floor.stop)]))
            peaks_dbm.append(dbm.max(axis=1))
            near = np.flatnonzero(peaks_dbm[-1] > SILENCE_DBM)
            parts.append(cut_into_rows(start, near, strength_bytes(dbm[near] - SILENCE_DBM)))
        is_useful = np.max(peaks_dbm, axis=0) >= SILENCE_DBM + FAINTEST_USEFUL_DB
        yield from (part.select(is_useful[part.transmitters]) for part in parts)


def strength_bytes(strengths: Array) -> Array:
    return np.rint(strengths).clip(0, 100).astype(np.uint8)
