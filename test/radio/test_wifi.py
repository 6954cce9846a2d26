import numpy as np
import pytest

from indoor_loc.events import Scan
from indoor_loc.radio.wifi import WifiLikelihood
from indoor_loc.settings import WifiSettings
from indoor_loc.simulation import building
from indoor_loc.simulation.radio import RadioField


def scan_at(x, y, level, t=10.0, seen=None, offset_db=0.0):
    dbm = RadioField().mean_dbm(np.array([x, y, level * building.STOREY_M]))
    ids, count = tuple(map(building.access_point_id, range(len(dbm)))), len(dbm)
    scan = Scan(t, ids, ("",) * count, dbm + offset_db, np.zeros(count), np.full(count, seen or t))
    return scan.select(scan.rssi_dbm > -92)


@pytest.fixture
def wifi(site):
    return WifiLikelihood(site, WifiSettings())


@pytest.mark.parametrize("offset_db", [0, -8])
@pytest.mark.parametrize("place", [(10, 14, 0), (26, 9, 1), (42, 4, 2)])
def test_the_field_peaks_near_where_the_scan_was_taken(site, wifi, place, offset_db):
    field = wifi.on_scan(scan_at(*place, offset_db=offset_db))
    best = field.dense(len(site.points.xy)).argmax()
    assert site.points.levels[best] == field.floor_log_likelihoods.argmax() == place[2]
    assert np.hypot(*(site.points.xy[best] - place[:2])) < 5


def test_cached_readings_count_once(wifi):
    assert wifi.on_scan(scan_at(26, 9, 1, t=10, seen=9.5)).measured_at == 9.5
    assert wifi.on_scan(scan_at(26, 9, 1, t=11, seen=9.5).select(np.arange(len(scan_at(26, 9, 1).ids)) > 0)) is None


def test_a_cached_scan_with_a_new_stamp_counts_once(wifi):
    assert [wifi.on_scan(scan_at(26, 9, 1, t=t)) is not None for t in (10, 12, 14)] == [True, False, False]


def test_old_unknown_and_impossible_readings_give_no_field(wifi):
    scan = scan_at(26, 9, 1)
    assert wifi.on_scan(scan._replace(t=40.0)) is None
    assert wifi.on_scan(scan._replace(ids=tuple(f"x{name}" for name in scan.ids))) is None
    assert wifi.on_scan(scan._replace(rssi_dbm=np.resize([0.0, 127.0], len(scan.ids)))) is None
    assert wifi.on_scan(scan.select(scan.rssi_dbm > 0)) is None
