"""The radio model's maps and scores, in a simulated corridor whose transmitters are known."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import t as student
from shapely import box

from helpers import feature, write_plan
from indoor_loc.events import Scan, Waypoint
from indoor_loc.formats.plans.reader import read_plan
from indoor_loc.mapping.builder import assemble_site
from indoor_loc.mapping.survey_walks import summarize_walk
from indoor_loc.site.radio.radio_map import to_strength
from indoor_loc.support.recording import Recording
from indoor_loc.support.settings import Settings, WifiSettings
from indoor_loc.tracking.radio.model import radio_model
from indoor_loc.tracking.radio.wifi import WifiLikelihood

HEARD_SHARE = 0.6


def mean_dbm(x, count):
    return -40 - 20 * np.log10(np.hypot(np.linspace(0, 60, count) - x, 4))


def scan_at(t, x, count, random):
    heard = np.flatnonzero(random.random(count) < HEARD_SHARE)
    ids, dbm = tuple(f"ap{number}" for number in heard), (mean_dbm(x, count) + random.normal(0, 3, count))[heard]
    return Scan(t, ids, ids, dbm, np.zeros(len(ids)), np.full(len(ids), t))


def surveyed(folder, count):
    """The survey covers the first 60 m of 100."""
    random, truth = np.random.default_rng(0), [Waypoint(0, "G", 0, 2), Waypoint(120, "G", 60, 2)]
    scans = [scan_at(t, t / 2, count, random) for t in np.arange(0, 120, 0.5).tolist()]
    walk = summarize_walk(Recording(Path("walk"), wifi=scans, truth=truth), Settings())
    return assemble_site(
        read_plan(write_plan(folder, feature("floor", box(0, 0, 100, 4), name="G"))), [walk], Settings()
    )


@pytest.fixture(scope="module")
def corridor(tmp_path_factory):
    return surveyed(tmp_path_factory.mktemp("corridor"), 6)


def test_the_map_tells_how_often_a_transmitter_is_heard_from_how_loud_it_is(corridor):
    radio, points = corridor.radio, np.flatnonzero(corridor.points.xy[:, 0] < 60)
    levels, roots = (radio._replace(strengths=layer).at(np.arange(6), points) for layer in radio[3:5])
    true_dbm = np.array([mean_dbm(x, 6) for x in corridor.points.xy[points, 0]]).T
    assert np.abs(levels - 100.0 - true_dbm).mean() < 1.5
    assert np.square(roots / 255).mean() == pytest.approx(HEARD_SHARE, abs=0.05)


def test_the_level_term_is_students_t(corridor):
    radio, heard = corridor.radio, to_strength(np.array([-55.0], np.float32))
    levels = radio._replace(strengths=radio.heard_strengths).at(np.array([2]), np.arange(len(radio.uncertainty)))[0]
    expected = student.logpdf((heard - levels) / corridor.calibration("wifi").noise_db, 4) - student.logpdf(0, 4)
    assert radio_model(corridor, "wifi").terms(np.array([2]), heard)[1][levels > 0] == pytest.approx(
        expected[levels > 0], abs=1e-3
    )


@pytest.mark.parametrize(("count", "most_m"), [(6, 3.0), (600, 1.5)])
def test_it_places_scans_of_six_transmitters_and_of_six_hundred(tmp_path, count, most_m):
    site, random, errors_m = surveyed(tmp_path, count), np.random.default_rng(1), []
    stage = WifiLikelihood(site, WifiSettings())
    for x in range(5, 56, 2):
        if likelihood := stage.on_scan(scan_at(x, x, count, random)):
            errors_m.append(abs(site.points.xy[likelihood.dense(len(site.points.xy)).argmax(), 0] - x))
    assert np.median(errors_m) < most_m


def test_the_network_never_prefers_ground_that_nobody_surveyed(corridor):
    model, random = radio_model(corridor, "wifi"), np.random.default_rng(2)
    for x in (70, 90, 200):
        scores = model.network_term(np.arange(6), to_strength(mean_dbm(x, 6) + random.normal(0, 5, 6)), np.arange(6))
        assert scores[corridor.points.xy[:, 0] > 66].max() <= scores[corridor.points.xy[:, 0] <= 66].max()


def test_a_sharpness_that_the_user_sets_wins_over_the_sites_weights(corridor):
    usual = corridor.calibration("wifi")
    fitted = usual._replace(weights=usual.weights._replace(level=9.0), held_out_scans=100)
    site, scan = replace(corridor, calibrations={"wifi": fitted}), scan_at(0.0, 30, 6, np.random.default_rng(3))

    def values(site, **settings):
        return WifiLikelihood(site, WifiSettings(**settings)).on_scan(scan).dense(len(site.points.xy))

    assert values(site, sharpness=40) == pytest.approx(values(corridor))
    assert values(site) != pytest.approx(values(corridor), abs=1)
    assert np.maximum(2 * values(site, sharpness=20), -12) == pytest.approx(values(corridor), abs=1e-3)
