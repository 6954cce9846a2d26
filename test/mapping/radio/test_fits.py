"""Planted access points and wall losses, which the fits must find again."""

import numpy as np
import pytest
import shapely
from shapely import LineString, Point, box

from helpers import feature, site_from, write_plan
from indoor_loc.formats.plans.reader import read_plan
from indoor_loc.mapping.radio.fitting import Fitter
from indoor_loc.mapping.radio.models import fit_models
from indoor_loc.mapping.radio.references import pool
from indoor_loc.mapping.radio.residual import ResidualModel
from indoor_loc.site.calibration import Smoothing
from indoor_loc.site.radio.log_distance import places_on
from indoor_loc.site.radio.models import predict
from indoor_loc.site.radio.radio_map import Fingerprints
from indoor_loc.site.radio.wall_model import count_crossings
from indoor_loc.support.settings import SiteSettings

FLOORS = [feature("floor", box(0, 0, 80, 80), name=name, height_m=z) for name, z in (("0", 0), ("1", 4))]
RANDOM = np.random.default_rng(0)
XY, LEVELS = RANDOM.uniform(0, 80, (1500, 2)), RANDOM.integers(2, size=1500)
SOURCES = [(30, 50, 1), (60, 20, 0)]
KNOWN = [feature("access_point", Point(x, y), floor=level, id=f"ap{n}") for n, (x, y, level) in enumerate(SOURCES)]


def log_distance(source, at_1_m=-35, exponent=2.8, floor_db=-11, xy=XY, levels=LEVELS):
    x, y, level = source
    distance_m = np.sqrt(((xy - (x, y)) ** 2).sum(axis=1) + (4 * level + 2.5 - 4 * levels - 1.2) ** 2)
    return at_1_m - 10 * exponent * np.log10(distance_m) + floor_db * np.abs(levels - level)


def survey(tmp_path, dbm, *features):
    """`dbm` is (transmitters, scans); 1 dB of noise is added, and what is below -100 is not heard."""
    plan = read_plan(write_plan(tmp_path, *FLOORS, *features))
    dbm = (np.array(dbm) + np.random.default_rng(1).normal(0, 1, np.shape(dbm))).T
    heard, count = dbm > -99, dbm.shape[1]
    ids, starts = np.array([f"ap{n}" for n in range(count)]), np.cumsum([0, *heard.sum(axis=1)])
    scans = Fingerprints(ids, np.arange(count), XY, LEVELS, LEVELS, starts, np.nonzero(heard)[1], dbm[heard])
    return plan, pool(plan, scans, slice(None), slice(None))


@pytest.mark.parametrize("solver", ["least_squares", "genetic"])
def test_all_six_parameters_are_found(tmp_path, solver):
    plan, references = survey(tmp_path, [log_distance(source) for source in SOURCES])
    table = Fitter(plan, references, SiteSettings(solver=solver)).unknown_position(np.zeros(len(references.places)))
    assert table[:, [2, 3, 8]] == pytest.approx(np.array(SOURCES), abs=1)
    assert table[:, 5:8] == pytest.approx(np.array([[-35, 2.8, -11]] * 2), rel=0.1)


def test_a_transmitter_that_is_unheard_in_most_places_is_found(tmp_path):
    plan, references = survey(tmp_path, [log_distance(SOURCES[0], at_1_m=-62)])
    assert len(references.heard_dbm) < 0.3 * len(references.places)
    assert Fitter(plan, references, SiteSettings()).with_silence()[0, [2, 3, 8]] == pytest.approx(SOURCES[0], abs=1)


def test_known_places_are_kept_and_parameters_are_shared_or_not(tmp_path):
    plan, references = survey(tmp_path, [log_distance(SOURCES[0], -30), log_distance(SOURCES[1], -40)], *KNOWN)
    fits = fit_models(plan, references, SiteSettings())
    for table in (fits.residual, fits.empirical, fits.shared, fits.per_access_point, fits.walls):
        assert table[:, 2:5].tolist() == [[30, 50, 6.5], [60, 20, 2.5]]
    assert fits.empirical[:, 5:8].tolist() == [[-40, 2.5, -8]] * 2
    assert fits.shared[0, 5:8].tolist() == fits.shared[1, 5:8].tolist()
    assert fits.per_access_point[:, 5] == pytest.approx([-30, -40], abs=1)


def test_each_finer_fit_captures_what_the_coarser_cannot(tmp_path):
    def truth(xy, levels):
        upstairs, annex = levels == 1, (levels == 0) & (xy[:, 0] > 50)
        return log_distance(SOURCES[0], -30, np.where(upstairs, 2.0, 3.0), 0, xy, levels) - 12 * annex

    regions = [feature("region", box(*bounds), floor="0") for bounds in ((0, 0, 50, 80), (50, 0, 80, 80))]
    plan, references = survey(tmp_path, [truth(XY, LEVELS)], *regions)
    fits, probes = fit_models(plan, references, SiteSettings()), np.random.default_rng(1).uniform(0, 80, (300, 2))

    def error_db(model):
        floors = [
            predict(plan, fits, model, places_on(plan, n, probes), 1) - truth(probes, np.full(300, n)) for n in (0, 1)
        ]
        return np.abs(floors).mean()

    assert error_db("per_region") < 0.6 < error_db("per_floor") < error_db("unknown_position") < error_db("empirical")


def test_the_residual_learns_a_shadow_that_the_model_cannot(tmp_path):
    def truth(xy, levels):
        return log_distance(SOURCES[0], xy=xy, levels=levels) - 10 * (np.abs(xy - (45, 50)) < 8).all(axis=1)

    plan, references = survey(tmp_path, [truth(XY, LEVELS)])
    models, probes = Fitter(plan, references, SiteSettings()).with_silence(), np.array([(45.0, 50), (15, 50)])
    dbm = np.multiply(*ResidualModel(models, references, Smoothing()).at(places_on(plan, 1, probes))) - 100
    assert dbm[0] == pytest.approx(truth(probes, np.ones(2)), abs=2.5)


def test_walls_are_counted_as_shapely_counts_them():
    segments, source = np.random.default_rng(1).uniform(0, 80, (40, 4)), np.array([33.0, 41.0])
    materials = np.arange(40) % 2
    rays = shapely.linestrings([[source, target] for target in XY[:300]])
    crossed = shapely.intersects(rays[:, None], shapely.linestrings(segments.reshape(-1, 2, 2)))
    counts = count_crossings(np.column_stack([segments, materials]), 2, XY[:300] - source, *source)
    assert counts.tolist() == (crossed @ np.eye(2, dtype=int)[materials]).tolist()


def test_the_loss_of_each_material_is_found(tmp_path):
    walls = {"glass": (LineString([(20, 0), (20, 80)]), 6), "brick": (LineString([(45, 0), (45, 80)]), 13)}
    dbm = [log_distance(source, -25, 2.2, -9) for source in SOURCES]
    for row, (x, _, _) in zip(dbm, SOURCES, strict=True):
        for line, loss_db in walls.values():
            row -= loss_db * ((XY[:, 0] < line.bounds[0]) != (x < line.bounds[0]))
    drawn = [feature("wall", line, floor=floor, material=name) for name, (line, _) in walls.items() for floor in "01"]
    fits = fit_models(*survey(tmp_path, dbm, *KNOWN, *drawn), SiteSettings())
    assert dict(zip(fits.materials, fits.path_losses_db, strict=False)) == pytest.approx(
        {"glass": 6, "brick": 13}, abs=0.7
    )
    assert fits.walls[0, 5:8] == pytest.approx([-25, 2.2, -9], rel=0.06)


def test_with_no_survey_the_signal_goes_through_a_thin_wall_and_around_a_thick_one(tmp_path):
    def level_dbm(material):
        wall = feature("wall", LineString([(10, 0), (10, 10)]), material=material)
        site = site_from(tmp_path, FLOORS[0], wall, feature("access_point", Point(5, 5), id="ap", height_m=1.2))
        assert site.radio.strengths.any()
        return predict(site.plan, site.fits, "walls", places_on(site.plan, 0, np.array([(15.0, 5)])), 1).item()

    assert level_dbm("glass") == pytest.approx(-40 - 20 - 2, abs=0.3)
    assert level_dbm("metal") == pytest.approx(-40 - 20 * np.log10(2 * 50**0.5) - 5, abs=1)
