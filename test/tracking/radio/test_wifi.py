"""The likelihood of a simulated Wi-Fi scan."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from indoor_loc.evaluation.simulation import building
from indoor_loc.evaluation.simulation.radio import SimulatedRadio
from indoor_loc.events import Scan
from indoor_loc.site.radio.models import radio_map
from indoor_loc.support.config import load_settings
from indoor_loc.support.settings import RadioModel, WifiSettings
from indoor_loc.tracking.papers.ebner.gaussian import Gaussians
from indoor_loc.tracking.radio.wifi import WifiLikelihood, scan_quality


def scan_at(x, y, level, t=10.0, seen=None, offset_db=0.0):
    dbm = SimulatedRadio().mean_dbm(np.array([x, y, level * building.STOREY_M]))
    ids, count = tuple(map(building.access_point_id, range(len(dbm)))), len(dbm)
    scan = Scan(t, ids, ("",) * count, dbm + offset_db, np.zeros(count), np.full(count, seen or t))
    return scan.select(scan.rssi_dbm > -92)


@pytest.fixture
def wifi(site):
    return WifiLikelihood(site, WifiSettings())


@pytest.mark.parametrize("offset_db", [0, -8])
@pytest.mark.parametrize("place", [(10, 14, 0), (26, 9, 1), (42, 4, 2)])
def test_the_likelihood_peaks_near_where_the_scan_was_taken(site, wifi, place, offset_db):
    field = wifi.on_scan(scan_at(*place, offset_db=offset_db))
    best = field.dense(len(site.points.xy)).argmax()
    assert site.points.levels[best] == field.floor_log_likelihoods.argmax() == place[2]
    assert np.hypot(*(site.points.xy[best] - place[:2])) < 5


def test_cached_readings_count_once(wifi):
    assert wifi.on_scan(scan_at(26, 9, 1, t=10, seen=9.5)).measured_at == 9.5
    assert wifi.on_scan(scan_at(26, 9, 1, t=11, seen=9.5).select(np.arange(len(scan_at(26, 9, 1).ids)) > 0)) is None


def test_a_cached_scan_with_a_new_stamp_counts_once(wifi):
    assert [wifi.on_scan(scan_at(26, 9, 1, t=t)) is not None for t in (10, 12, 14)] == [True, False, False]


def test_old_unknown_and_impossible_readings_give_no_likelihood(wifi):
    scan = scan_at(26, 9, 1)
    assert wifi.on_scan(scan._replace(t=40.0)) is None
    assert wifi.on_scan(scan._replace(ids=tuple(f"x{name}" for name in scan.ids))) is None
    assert wifi.on_scan(scan._replace(rssi_dbm=np.resize([0.0, 127.0], len(scan.ids)))) is None
    assert wifi.on_scan(scan.select(scan.rssi_dbm > 0)) is None


@pytest.mark.parametrize(("mean_dbm", "quality"), [(-90, 0), (-81.25, 0.25), (-60, 1)])
def test_the_quality_factor_follows_the_papers_bounds(mean_dbm, quality):
    assert scan_quality(np.array([mean_dbm - 5, mean_dbm + 5]), WifiSettings()) == quality


@pytest.mark.parametrize(("mean_dbm", "quality"), [(-90, 0), (-82.5, 0.5), (-75, 1)])
def test_fetzers_quality_factor_has_the_bounds_of_his_section_7_3(mean_dbm, quality):
    assert scan_quality(np.array([mean_dbm]), load_settings("fetzer").wifi) == quality


def test_faint_scans_are_ignored_only_for_a_while_after_a_good_one(site):
    wifi, used = WifiLikelihood(site, WifiSettings(lowest_quality=0.25, learn_phone_offset=False)), []
    for t, is_faint in ((10, True), (12, False), (14, True), (20, True), (24, True)):
        scan = scan_at(20 + t / 2, 9, 1, t=t)
        scan = scan._replace(rssi_dbm=np.minimum(scan.rssi_dbm, -86)) if is_faint else scan
        used.append(wifi.on_scan(scan) is not None)
    assert used == [True, True, False, False, True]


@pytest.mark.parametrize("method", ["fetzer", "ebner"])
def test_the_gaussian_methods_allow_for_a_phone_that_reads_lower(site, method):
    wifi = WifiLikelihood(site, load_settings(method).wifi)
    for t in range(60):
        scan = scan_at(10 + t / 2, 9, 1, t=2.0 * t + 2)
        likelihood = wifi.on_scan(scan._replace(rssi_dbm=scan.rssi_dbm - 7))
    assert wifi.receiver.offset_db == pytest.approx(-7, abs=2.5)
    assert likelihood.quality == pytest.approx(scan_quality(scan.rssi_dbm, load_settings(method).wifi), abs=0.2)


def test_on_stairs_the_mean_of_both_floors_models_is_expected(site):
    settings = load_settings("fetzer").wifi
    radio, every = radio_map(site, "per_floor"), np.arange(site.fingerprints.transmitter_count)
    below, above = (site.points.nearest(level, np.array([1.6]), np.array([13.0])) for level in (0, 1))
    mean_dbm = (radio.at(every, below)[:, 0] / 2 + radio.at(every, above)[:, 0] / 2) - 100
    blended, plain = (
        Gaussians(site, radio, settings.model_copy(update={"blend_on_stairs": on})).score(every, mean_dbm)
        for on in (True, False)
    )
    assert (blended.argmax(), blended.max()) == (below[0], pytest.approx(0, abs=0.02))
    assert plain[below[0]] < -0.1


def test_a_radio_heard_on_only_one_of_its_many_networks_can_be_ignored(site):
    scans = site.fingerprints
    more = {"ids": np.append(scans.ids, list("abc")), "id_transmitters": np.append(scans.id_transmitters, [0, 0, 0])}
    wifi = WifiLikelihood(replace(site, fingerprints=scans._replace(**more)), WifiSettings(drop_lone_virtual=True))
    scan = Scan(1.0, ("a", "b"), ("", ""), np.array([-50.0, -52]), np.zeros(2), np.ones(2))
    assert wifi.on_scan(scan.select(np.array([True, False]))) is None
    assert wifi.on_scan(scan._replace(t=3.0, last_seen=np.full(2, 3.0))) is not None


def test_an_unknown_phones_offset_is_learned(site):
    def learned_db(offset_db):
        wifi = WifiLikelihood(site, WifiSettings())
        for t in range(80):
            wifi.on_scan(scan_at(3 + t % 40, 9, t // 40, t=t + 1.0, offset_db=offset_db))
        return wifi.receiver.offset_db

    assert learned_db(-8) - learned_db(0) == pytest.approx(-8, abs=1.5)


@pytest.mark.parametrize("model", get_args(RadioModel))
def test_one_site_serves_every_model(site, model):
    field = WifiLikelihood(site, WifiSettings(model=model, score="gaussian")).on_scan(scan_at(26, 9, 1))
    best = field.dense(len(site.points.xy)).argmax()
    assert site.points.levels[best] == 1
    assert np.hypot(*(site.points.xy[best] - (26, 9))) < 8
    assert 1 < site.radio_errors_db[model]["heard"] < 20
