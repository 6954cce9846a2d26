"""The calibration, on simulated surveys and errors whose true values are known."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

from indoor_loc.events import Pose, Scan, Waypoint
from indoor_loc.mapping.builder import assemble_site
from indoor_loc.mapping.calibration.correlation import WalkErrors, fit_beside_other, fit_shared_errors
from indoor_loc.mapping.calibration.ellipse import fit_tracking_margin
from indoor_loc.mapping.calibration.folds import survey_folds
from indoor_loc.mapping.calibration.weights import ScoredScan, fit_weights
from indoor_loc.mapping.survey_walks import summarize_walk
from indoor_loc.site.calibration import CovarianceInflation, RadioCalibration
from indoor_loc.site.folder import load_site, save_site
from indoor_loc.support.config import load_settings
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.recording import Recording
from indoor_loc.support.settings import Settings


def survey(ripple_db, noise_db, walks=4):
    """Along 30 m, past six transmitters whose levels ripple every few metres."""
    random, found = np.random.default_rng(0), []
    ids, phases = tuple(f"ap{number}" for number in range(6)), random.uniform(0, 7, 6)
    for number in range(walks):
        scans = []
        for t in np.arange(number / 10, 60, 0.5).tolist():
            dbm = -40 - 20 * np.log10(np.hypot(np.linspace(0, 30, 6) - t / 2, 4)) + ripple_db * np.sin(t + phases)
            scans.append(Scan(t, ids, ids, dbm + random.normal(0, noise_db, 6), np.zeros(6), np.full(6, t)))
        truth = [Waypoint(t, "G", t / 2, 0) for t in range(0, 61, 4)]
        found.append(summarize_walk(Recording(Path(f"walk-{number}"), wifi=scans, truth=truth), Settings()))
    return found


@pytest.fixture(scope="module")
def laboratory():
    return assemble_site(None, survey(ripple_db=6, noise_db=2), Settings())


def test_a_field_with_fine_detail_gets_fine_maps_and_a_smooth_one_does_not(laboratory):
    hall = assemble_site(None, survey(ripple_db=0, noise_db=5), Settings())
    assert laboratory.calibration("wifi").smoothing.length_m <= 5 < hall.calibration("wifi").smoothing.length_m
    assert laboratory.points.raster_frame[2] < 0.7 < hall.points.raster_frame[2]
    assert hall.calibration("wifi").noise_db == pytest.approx(5, rel=0.15)
    assert laboratory.calibration("wifi").noise_db < 3.5


def test_what_the_user_sets_wins():
    given = {"site.point_spacing_m": 2, "site.residual_length_m": 15, "site.calibrate_ellipse": False}
    site = assemble_site(None, survey(ripple_db=6, noise_db=2), load_settings(overrides=given))
    assert (site.points.raster_frame[2], site.calibration("wifi").smoothing.length_m) == (2, 15)


def test_a_set_sigma_replaces_the_fitted_addition(laboratory):
    factor, added_m2 = laboratory.inflation("live", load_settings(overrides={"filter.smallest_sigma_m": 3}).filter)
    assert added_m2 == pytest.approx(factor * 9)
    assert laboratory.inflation("live", Settings().filter).added_m2 < 2


def test_a_calibrated_setting_keeps_its_range():
    with pytest.raises(IndoorLocError, match=r"site\.point_spacing_m is 0\.1.*at least 0\.25, or -1"):
        load_settings(overrides={"site.point_spacing_m": 0.1})


def test_a_small_survey_gets_the_defaults():
    assert assemble_site(None, survey(6, 2, walks=2), Settings()).calibration("wifi") == RadioCalibration()


def test_the_site_stores_and_shows_what_it_chose(cli, laboratory, tmp_path):
    save_site(laboratory, tmp_path / "site")
    chosen = laboratory.calibration("wifi")
    assert load_site(tmp_path / "site").calibrations == laboratory.calibrations
    assert f"Wi-Fi, from {chosen.held_out_scans} held-out scans" in cli("site", "show", tmp_path / "site")[1]
    shown = json.loads(cli("site", "show", tmp_path / "site", "--json")[1])["calibration"]
    assert shown["wifi"]["smoothing"]["length_m"] == chosen.smoothing.length_m


def test_every_walk_is_in_one_fold_unless_it_is_alone_on_its_floor():
    walks = survey(0, 1, walks=7)
    walks[3].waypoints = [point._replace(floor="attic") for point in walks[3].waypoints]
    assert sorted(number for fold in survey_folds(walks) for number in fold) == [0, 1, 2, 4, 5, 6]


@pytest.mark.parametrize("sigma_m", [0.5, 2.0])
def test_the_weight_of_a_gaussian_term_follows_its_precision(sigma_m):
    random, offsets_m, scans = np.random.default_rng(0), np.append(0, np.arange(-15.125, 15, 0.25)), []
    for seen_m in random.normal(0, sigma_m, 1500):
        terms = np.zeros((4, len(offsets_m)))
        terms[1] = -((offsets_m - seen_m) ** 2) / 2
        scans.append(ScoredScan(terms, np.log(np.append(1e-6, np.full(len(offsets_m) - 1, 1 / 121))), offsets_m))
    weights = fit_weights(scans)
    assert (weights.level, weights.network) == (pytest.approx(1.5 / sigma_m**2, rel=0.2), 0)


def gauss_markov(count, kept, random):
    noise = random.normal(size=(count + 100, 2)) @ (1, 1j)
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], noise)[100:]


@pytest.mark.parametrize(("share", "length_m", "duration_s"), [(0.8, 8.0, 30.0), (0.4, 25.0, 15.0)])
def test_the_shared_part_of_the_errors_and_its_decay_are_found(share, length_m, duration_s):
    random, t, walks = np.random.default_rng(0), 2.0 * np.arange(300), []
    for speed_m_s in (0.0, 1.2) * 10:
        shared = gauss_markov(len(t), np.exp(-2 * speed_m_s / length_m - 2 / duration_s), random)
        errors_m = np.sqrt(share) * shared + np.sqrt(1 - share) * gauss_markov(len(t), 0.0, random)
        walks.append(WalkErrors(t, speed_m_s * t + 0j, errors_m))
    assert fit_shared_errors(walks) == pytest.approx((share, length_m, duration_s), rel=0.35)


@pytest.mark.parametrize(("is_shared", "count"), [(False, 1.0), (True, 0.0)])
def test_the_worse_radio_counts_only_for_what_the_better_does_not_tell(is_shared, count):
    random, t = np.random.default_rng(0), np.arange(3000.0)
    better, own = gauss_markov(len(t), 0.0, random), gauss_markov(len(t), 0.0, random)
    pair = WalkErrors(t, 0j * t, better + 1.7 * own if is_shared else 2 * own), WalkErrors(t, 0j * t, better)
    assert fit_beside_other([pair]) == pytest.approx((count, 1.0), abs=0.25)


@pytest.mark.parametrize(("missed_from_m", "margin"), [(99.0, 1.3), (10.05, 1.0), (0.0, 0.82)])
def test_tracking_reaches_as_far_as_held_out_poses_keep_to_the_tolerance(missed_from_m, margin):
    radii_m = np.linspace(5, 13, 401)  # of which four in ten are below 8.2 m
    poses = (Pose(0, 0, 0, 0, "G", 0, radius_m**2 / 5.991, 0, radius_m**2 / 5.991) for radius_m in radii_m)
    points = [(pose, 20.0 * (radius_m >= missed_from_m), 0.0) for pose, radius_m in zip(poses, radii_m, strict=True)]
    assert fit_tracking_margin(points, CovarianceInflation(1.0, 0.0), 10.0) == pytest.approx(margin, abs=0.01)
