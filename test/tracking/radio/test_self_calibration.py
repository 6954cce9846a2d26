"""De Cock's self-calibration, on the simulated office."""

from dataclasses import replace

import numpy as np
import pytest

from indoor_loc.evaluation.simulation import building
from indoor_loc.evaluation.simulation.radio import SimulatedRadio
from indoor_loc.events import Scan
from indoor_loc.site.radio.models import radio_map
from indoor_loc.site.radio.radio_map import SILENCE_DBM
from indoor_loc.support.config import load_settings
from indoor_loc.tracking.papers.decock.self_calibration import calibrated_map, model_biases_db
from indoor_loc.tracking.radio.wifi import WifiLikelihood

SETTINGS = load_settings(method="decock").wifi


def corridor_scans(offset_db):
    """A walk along floor 1 with a phone that reads that much stronger, and hears nothing below -92 dBm."""
    random, radio = np.random.default_rng(0), SimulatedRadio()
    for t, x in enumerate(range(4, 44, 2), 1):
        dbm = radio.mean_dbm(np.array([x, 9, building.STOREY_M])) + offset_db
        dbm, ids = dbm + random.normal(0, 2, len(dbm)), tuple(map(building.access_point_id, range(len(dbm))))
        yield x, Scan(t, ids, ("",) * len(ids), dbm, np.zeros(len(ids)), np.full(len(ids), t)).select(dbm > -92)


@pytest.mark.parametrize("offset_db", [-8, 0, 6])
def test_another_phones_bias_is_found_within_a_few_scans(site, offset_db):
    wifi, found_db = WifiLikelihood(site, SETTINGS), []
    for _, scan in corridor_scans(offset_db):
        wifi.on_scan(scan)
        found_db.append(wifi.receiver.offset_db)
    assert found_db[5] == pytest.approx(offset_db, abs=3)
    assert found_db[-1] == pytest.approx(offset_db, abs=1.5)


def test_a_phone_that_reads_low_is_placed_better_for_it(site):
    def mean_error_m(settings):
        wifi, errors_m = WifiLikelihood(site, settings), []
        for x, scan in corridor_scans(-8):
            best = wifi.on_scan(scan).dense(len(site.points.xy)).argmax()
            errors_m.append(np.hypot(*(site.points.xy[best] - (x, 9))))
        return np.mean(errors_m)

    assert mean_error_m(SETTINGS) < 0.7 * mean_error_m(SETTINGS.model_copy(update={"self_calibration": False}))


def test_a_bias_on_one_floor_stays_on_that_floor(site):
    scans, radio = site.fingerprints, radio_map(site, "walls")
    is_upstairs = np.repeat(scans.levels, np.diff(scans.starts)) == 2
    louder = replace(site, fingerprints=scans._replace(rssi_dbm=scans.rssi_dbm + 6 * is_upstairs))
    change_db = model_biases_db(louder, radio) - model_biases_db(site, radio)
    assert not change_db[:, :2].any()
    assert change_db[np.bincount(scans.transmitters[is_upstairs]).argmax(), 2] == pytest.approx(6, abs=0.5)


@pytest.mark.parametrize("model", ["walls", "empirical"])
def test_calibration_lowers_the_error_on_the_survey(site, model):
    scans, radio = site.fingerprints, radio_map(site, model)
    points = np.repeat(site.points.nearest(scans.levels, *scans.xy.T), np.diff(scans.starts))

    def error_db(radio):
        expected = radio.at(np.arange(scans.transmitter_count), points)[scans.transmitters, np.arange(len(points))]
        return np.abs(expected + SILENCE_DBM - scans.rssi_dbm).mean()

    assert error_db(calibrated_map(site, radio)) < error_db(radio)


def test_a_scan_that_is_like_none_of_the_surveys_says_nothing_of_the_phone(site):
    wifi, (_, scan) = WifiLikelihood(site, SETTINGS), next(corridor_scans(-20))
    assert wifi.on_scan(scan.select(np.arange(len(scan.ids)) == 0)) is not None
    assert wifi.receiver.offset_db == 0


def test_an_access_point_that_a_floors_survey_never_heard_is_not_expected_there(site):
    scans, radio = site.fingerprints, radio_map(site, "walls")
    is_upstairs = np.repeat(scans.levels, np.diff(scans.starts)) == 2
    loud = np.bincount(scans.transmitters[is_upstairs]).argmax()
    renamed = np.where(
        is_upstairs & (scans.transmitters == loud), (loud + 1) % scans.transmitter_count, scans.transmitters
    )
    calibrated = calibrated_map(replace(site, fingerprints=scans._replace(transmitters=renamed)), radio)
    upstairs = np.flatnonzero(site.points.levels == 2)
    before, after = (np.quantile(each.at([loud], upstairs), 0.9) + SILENCE_DBM for each in (radio, calibrated))
    assert after < -90 < -80 < before


def test_with_a_radius_a_bias_stays_at_its_end_of_the_floor(site):
    scans, radio = site.fingerprints, radio_map(site, "walls")
    is_east = np.repeat((scans.levels == 1) & (scans.xy[:, 0] > 24), np.diff(scans.starts))
    louder = replace(site, fingerprints=scans._replace(rssi_dbm=scans.rssi_dbm + 8 * is_east))
    ends = site.points.nearest(1, np.array([4.0, 44.0]), np.array([9.0, 9.0]))
    heard = [np.bincount(scans.transmitters[np.repeat(scans.levels == 1, np.diff(scans.starts))]).argmax()]
    after, before = (calibrated_map(each, radio, 8.0).at(heard, ends)[0].astype(int) for each in (louder, site))
    assert after - before == pytest.approx([0, 8], abs=2)
