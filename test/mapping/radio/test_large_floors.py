"""Simulated floors that are too large to solve at once, against the textbook solution and the planted signal."""

import tracemalloc

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from shapely import box

from helpers import feature, write_plan
from indoor_loc.formats.plans.reader import read_plan
from indoor_loc.mapping.radio.fitting import Fitter
from indoor_loc.mapping.radio.gaussian_process import tiles
from indoor_loc.mapping.radio.maps import build_beacon_map
from indoor_loc.mapping.radio.references import pool
from indoor_loc.site.calibration import Smoothing
from indoor_loc.site.mesh import build_mesh
from indoor_loc.site.radio.log_distance import places_on
from indoor_loc.site.radio.radio_map import Fingerprints
from indoor_loc.site.sample_points import build_sample_points, compact_order
from indoor_loc.support.settings import SiteSettings

SETTINGS = SiteSettings()


def plan_of(tmp_path, length_m, width_m, floors=1):
    drawn = [feature("floor", box(0, 0, length_m, width_m), name=str(n), height_m=4 * n) for n in range(floors)]
    return read_plan(write_plan(tmp_path, *drawn))


def scans_of(xy, levels, dbm):
    """`dbm` is (scans, transmitters), and what is below -99 is not heard."""
    heard, numbers = dbm > -99, np.arange(dbm.shape[1])
    starts = np.cumsum([0, *heard.sum(axis=1)])
    return Fingerprints(numbers.astype(str), numbers, xy, levels, levels, starts, np.nonzero(heard)[1], dbm[heard])


def signal_dbm(xy, sources, at_1_m=-45, exponent=3.5):
    return at_1_m - 5 * exponent * np.log10(cdist(xy, sources, "sqeuclidean") + 4)


def test_tiles_agree_with_the_solution_for_the_whole_floor(tmp_path):
    random, plan = np.random.default_rng(0), plan_of(tmp_path, 300, 30, floors=2)
    xy, levels = random.uniform(0, (200, 30), (1000, 2)), random.integers(2, size=1000)
    references = pool(plan, scans_of(xy, levels, np.full((1000, 1), -50.0)))
    probes, cells = random.uniform(0, (300, 30), (2000, 2)), references.places
    places = places_on(plan, 0, probes[compact_order(probes, 64)])
    values = 8 * np.sin(cells[:, 0] / 9) + 3 * cells[:, 3] + random.normal(0, 2, len(cells))

    def kernel(others):
        return np.exp(-cdist(cells[:, :2], others[:, :2]) / 20) * 0.5 ** cdist(cells[:, 3:], others[:, 3:])

    weights = np.linalg.solve(kernel(cells) + np.diag(0.6 / references.weights), kernel(places))
    found = list(tiles(references, places, Smoothing()))
    assert max(len(tile.cells) for tile in found) < len(cells) / 2
    means = np.concatenate([tile.regress(values[None, tile.cells])[0] for tile in found])
    assert means == pytest.approx(values @ weights, abs=0.3)
    uncertainty = np.concatenate([tile.uncertainty() for tile in found])
    assert uncertainty == pytest.approx(1 - (weights * kernel(places)).sum(axis=0), abs=0.01)


def test_a_dense_survey_keeps_its_small_cells_and_every_tile_has_its_own(tmp_path):
    plan, xy = plan_of(tmp_path, 75, 75), 1.5 * np.indices((50, 50)).reshape(2, -1).T + 0.7
    references = pool(plan, scans_of(xy, np.zeros(2500, int), np.full((2500, 1), -50.0)))
    assert len(references.places) == 2500
    probes = xy[::9]  # as with a wide `point_spacing_m`
    for tile in tiles(references, places_on(plan, 0, probes[compact_order(probes, 64)]), Smoothing()):
        assert set(np.flatnonzero(cdist(xy, tile.places[:, :2]).min(axis=1) < 5)) <= set(tile.cells)
        assert len(tile.cells) <= 1000


def test_silence_far_from_every_reading_still_bounds_a_model(tmp_path):
    near, far = np.random.default_rng(0).uniform(0, 10, (2, 60, 2))
    xy = np.vstack([near, far + np.array([100, 0])])
    dbm = np.vstack([signal_dbm(near, [(5, 5)], -30, 2.5), np.full((60, 1), -120)])
    plan = plan_of(tmp_path, 110, 10)
    *_, at_1_m, exponent, _, _ = Fitter(
        plan, pool(plan, scans_of(xy, np.zeros(120, int), dbm)), SETTINGS
    ).with_silence()[0]
    assert at_1_m - 10 * exponent * 2 < -95  # at 100 m, where the readings alone say -80


def test_a_floor_four_times_as_long_takes_about_four_times_the_room(tmp_path):
    def cost(length_m):
        plan = plan_of(tmp_path, length_m, 12)
        points = build_sample_points(plan, build_mesh(plan), 1.5)
        xy = np.random.default_rng(0).uniform(0, (length_m, 12), (length_m, 2))
        sources = np.column_stack([np.arange(0, length_m, 5), np.full(length_m // 5, 6)])
        scans = scans_of(xy, np.zeros(length_m, int), signal_dbm(xy, sources))
        tracemalloc.start()
        radio = build_beacon_map(plan, scans, points, SETTINGS, Smoothing())
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        planted = np.maximum(signal_dbm(points.xy, sources[::20]).T + 100, 0)
        found = radio.at(np.arange(0, len(sources), 20), np.arange(len(points.xy)))
        assert np.abs(found - planted)[(planted > 0) | (found > 0)].mean() < 1
        return radio.strengths.nbytes, peak_bytes

    _, small, large = map(cost, (100, 400, 1600))  # the first loads the kernels
    assert large[0] < 4.5 * small[0]
    assert large[1] < 4 * small[1]
