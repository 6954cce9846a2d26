"""Bluetooth beacons, and nearest-neighbour fingerprinting."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from shapely import Point, box

from helpers import feature, site_from, write_plan
from indoor_loc.events import BleScan, Scan, Waypoint
from indoor_loc.formats.plans.reader import read_plan
from indoor_loc.mapping.builder import assemble_site
from indoor_loc.mapping.survey_walks import summarize_walk
from indoor_loc.support.recording import Recording
from indoor_loc.support.settings import BleSettings, Settings, WifiSettings
from indoor_loc.tracking.localizer import Localizer
from indoor_loc.tracking.papers.neighbours import NearestFingerprints
from indoor_loc.tracking.radio.ble import AdvertWindows, BleLikelihood

CORRIDOR = feature("floor", box(0, 0, 100, 4), name="G")
BEACONS_X = np.arange(10.0, 100, 20)


def adverts(t, x):
    """Simulated, in free space."""
    dbm = -62 - 25 * np.log10(np.hypot(BEACONS_X - x, 1.5))
    heard = np.flatnonzero(dbm > -95)
    ids = tuple(f"b{number}" for number in heard)
    return BleScan(t, ids, ids, dbm[heard], np.zeros(len(ids)), np.full(len(ids), t))


def peak_x(site, field):
    return site.points.xy[field.dense(len(site.points.xy)).argmax(), 0]


@pytest.fixture(scope="module")
def surveyed(tmp_path_factory):
    """By one walk at 1 m/s that heard beacons, and no Wi-Fi."""
    walk = Recording(Path("walk"), ble=[adverts(t, t) for t in np.arange(0, 100, 0.5).tolist()])
    walk = replace(walk, truth=[Waypoint(0, "G", 0, 2), Waypoint(100, "G", 100, 2)])
    plan = read_plan(write_plan(tmp_path_factory.mktemp("corridor"), CORRIDOR))
    return assemble_site(plan, [summarize_walk(walk, Settings())], Settings())


def test_adverts_are_averaged_over_a_window():
    windows = AdvertWindows(2.0)
    levels = {0.0: -50, 1.0: -60, 2.0: -70, 3.0: 127, 4.0: -80}  # 127 is Bluetooth's "not available"
    scans = [
        windows.add(Scan(t, ("b",), ("",), np.array([dbm]), np.zeros(1), np.array([t]))) for t, dbm in levels.items()
    ]
    assert [scan and scan.rssi_dbm.tolist() for scan in scans] == [[-50], None, [-65], None, [-80]]


@pytest.mark.parametrize("score", ["map", "neighbours"])
@pytest.mark.parametrize("x", [12, 47, 71])
def test_surveyed_beacons_are_fingerprints(surveyed, score, x):
    field = BleLikelihood(surveyed, BleSettings(score=score)).on_scan(adverts(0.0, x))
    assert (field.source, peak_x(surveyed, field)) == ("ble", pytest.approx(x, abs=3))


def test_beacons_alone_locate_a_walker(surveyed):
    pose = Localizer(surveyed).run(adverts(float(t), 47) for t in range(30))[-1]
    assert pose.x == pytest.approx(47, abs=5)


@pytest.mark.parametrize("score", ["map", "neighbours"])
def test_a_beacon_that_only_the_plan_knows_gives_proximity(tmp_path, score):
    places = [feature("beacon", Point(x, 2), id=f"B{number}") for number, x in enumerate(BEACONS_X)]
    site = site_from(tmp_path, CORRIDOR, *places)
    assert peak_x(site, BleLikelihood(site, BleSettings(score=score)).on_scan(adverts(0.0, 50))) == pytest.approx(
        50, abs=3
    )


def test_unknown_beacons_say_nothing(surveyed):
    scan = adverts(0.0, 50)
    assert BleLikelihood(surveyed, BleSettings()).on_scan(scan._replace(ids=("other",) * len(scan.ids))) is None


def test_the_nearest_neighbour_of_a_surveyed_scan_is_itself(site):
    scans = site.fingerprints
    nearest = NearestFingerprints(site, scans)
    for number in range(0, len(scans.xy), 37):
        readings = slice(*scans.starts[number : number + 2])
        point = nearest.score(
            scans.transmitters[readings], scans.rssi_dbm[readings], WifiSettings(neighbours=1)
        ).argmax()
        assert site.points.levels[point] == scans.levels[number]
        assert site.points.xy[point] == pytest.approx(scans.xy[number], abs=1.5)


def test_one_faint_beacon_places_a_walker_within_its_reach_in_a_large_hall(tmp_path):
    site = site_from(
        tmp_path, feature("floor", box(0, 0, 300, 200), name="G"), feature("beacon", Point(20, 20), id="b")
    )
    (pose,) = Localizer(site).run([BleScan(0.0, ("b",), ("b",), np.array([-90.0]), np.zeros(1), np.zeros(1))])
    assert np.hypot(pose.x - 20, pose.y - 20) < 15
