"""Transmitters with odd addresses, identifiers and names. All walks here are simulated."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from shapely import box

from exports import sensor_logger_rows, write_sensor_logger
from helpers import feature, write_plan
from indoor_loc.evaluation.unused_radio import unknown_beacons
from indoor_loc.events import BleScan, Waypoint, transmitter_id
from indoor_loc.formats.plans.reader import read_plan
from indoor_loc.loading import read_recording
from indoor_loc.mapping.builder import assemble_site
from indoor_loc.mapping.survey_walks import summarize_walk
from indoor_loc.support.recording import Recording
from indoor_loc.support.settings import BleSettings, Settings
from indoor_loc.tracking.radio.beacon_identities import BeaconIdentities
from indoor_loc.tracking.radio.ble import BleLikelihood

FAMILY = "f7826da6-4fa2-4e98-8024-bc5b71e0893e"
BEACONS_X = np.arange(5.0, 60, 10)
MINORS = (0, 1, 2, 3, 9, 9)  # the last two beacons share their identifier


def address(number, day):
    return f"4c:00:00:00:{day:02x}:{number:02x}"


def adverts(t, x, day=0):
    dbm = -62 - 25 * np.log10(np.hypot(BEACONS_X - x, 1.5))
    heard = np.flatnonzero(dbm > -92).tolist()
    ids, names = tuple(address(n, day) for n in heard), tuple(f"{FAMILY.upper()}:7:{MINORS[n]}" for n in heard)
    return BleScan(t, ids, names, dbm[heard], np.zeros(len(ids)), np.full(len(ids), t))


@pytest.fixture(scope="module")
def corridor(tmp_path_factory):
    """The addresses rotate once during its survey. Its Wi-Fi is named like a phone."""
    times, truth = np.arange(0, 60, 0.5).tolist(), [Waypoint(0, "G", 0, 2), Waypoint(60, "G", 60, 2)]
    wifi = [adverts(t, t, 99) for t in times[::4]]
    wifi = [scan._replace(names=("Galaxy Android Hotspot",) * len(scan.ids)) for scan in wifi]
    walk = Recording(Path("walk"), wifi=wifi, ble=[adverts(t, t, int(t > 15)) for t in times], truth=truth)
    plan = read_plan(write_plan(tmp_path_factory.mktemp("corridor"), feature("floor", box(0, 0, 60, 4), name="G")))
    return assemble_site(plan, [summarize_walk(walk, Settings())], Settings())


@pytest.mark.parametrize("spelled", ["2:0:A:b0:0:1", "2-0-a-B0-0-1", " 0200.0ab0.0001", "02000AB00001"])
def test_an_address_has_one_spelling(spelled):
    assert transmitter_id(spelled) == "02:00:0a:b0:00:01"


def test_a_venue_that_is_named_like_a_phone_keeps_its_networks(corridor):
    assert len(corridor.fingerprints.ids) == len(BEACONS_X)


@pytest.mark.parametrize("x", [7, 22])
def test_beacons_with_new_addresses_are_known_by_their_identifiers(corridor, x):
    along_m = corridor.points.xy[:, 0]
    renamed, surveyed = (
        BleLikelihood(corridor, BleSettings()).on_scan(adverts(0.0, x, day)).dense(len(along_m)) for day in (5, 1)
    )
    assert renamed == pytest.approx(surveyed)
    assert renamed[abs(along_m - x) < 2].max() > -1 > -6 > renamed[abs(along_m - x) > 20].max()


def test_an_identifier_that_beacons_share_names_none_of_them(corridor):
    found = BeaconIdentities(corridor).as_surveyed(adverts(0.0, 45, day=5))
    assert found.ids == (address(3, 1), address(4, 5), address(5, 5))


def test_a_stranger_with_a_surveyed_identifier_is_found_out_when_both_are_heard(corridor):
    identities, own = BeaconIdentities(corridor), adverts(0.0, 35, day=1).select(np.array([0, 1, 0], bool))
    found = [identities.as_surveyed(scan).ids for scan in [own, own._replace(ids=("stranger",))] * 2]
    assert found[-2:] == [(address(3, 1),), ("stranger",)]


def test_a_log_gives_each_kind_of_beacon_its_identity(tmp_path, corridor):
    (tmp_path / "log.txt").write_text(
        f"BLE4;1.0;iBeacon;5A:00:00:00:00:01;-60;-59;7;3;{FAMILY}\n"
        "BLE4;1.0;Eddystone;5A:00:00:00:00:02;-60;0000000000a1\n"
        "BLE4;1.0;7;3;-60\nBLE4;1.0;8;3;-60\n"
    )
    (scan,) = read_recording(tmp_path / "log.txt").ble
    assert (scan.ids[2:], scan.names[:2]) == (("7:3", "8:3"), (f"{FAMILY}:7:3", "0000000000a1"))
    assert BeaconIdentities(corridor).as_surveyed(scan).ids == (address(3, 1), scan.ids[1], address(3, 1), "8:3")


def test_an_iphones_own_identifiers_are_named_as_the_cause(corridor):
    scan = adverts(0.0, 0).select(np.array([True, False]))
    walk = Recording(Path("walk"), ble=[scan._replace(ids=(FAMILY,), names=("",))])
    assert "iPhone" in unknown_beacons(walk, corridor)[0]
    assert unknown_beacons(replace(walk, ble=[scan]), corridor) == []


ODD_NAMES = ["Camera\r", "two\nlines\n", "\r\n", "\0" * 32, '"open', "a,b;c\td", "bell\x07"]
LOG_ROWS = ["WIFI;{t}.0;{t}.0;{name};{id};2412;-50\n", "{t}000\tTYPE_WIFI\t{name}\t{id}\t-50\t2412\t{t}000\n"]


@pytest.mark.parametrize("name", ODD_NAMES)
@pytest.mark.parametrize("row", [*LOG_ROWS, "{t}000000000,{name},{id},2412,-50\n"], ids=["get", "mall", "logger"])
def test_a_scan_is_read_whole_whatever_a_network_is_called(tmp_path, row, name):
    names = {address(1, 0): "plain", address(2, 0): name, address(3, 0): "last"}
    rows = "".join(row.format(t=t, name=own, id=id_) for t in (20, 25) for id_, own in names.items())
    path = tmp_path / ("log.txt" if row in LOG_ROWS else "WiFi.csv")
    path.write_bytes((rows if row in LOG_ROWS else f"time,ssid,bssid,frequency,level\n{rows}").encode())
    recording = read_recording(tmp_path)
    assert ([scan.ids for scan in recording.wifi], recording.warnings) == ([tuple(names)] * 2, [])


def test_a_name_that_was_escaped_rightly_is_kept_as_it_is(tmp_path, walk):
    rows = sensor_logger_rows(walk, "android")["WiFi"][:5]
    rows[0]["ssid"], rows[1]["ssid"] = 'say "hi", all', "two\nlines"
    (scan,) = read_recording(write_sensor_logger(tmp_path / "export", {"WiFi": rows})).wifi
    assert scan.names[:2] == ('say "hi", all', "two\nlines")
