"""Which networks are one transmitter, and which are too transient to map."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from indoor_loc.mapping.transmitters import physical_beacons, physical_radios, transient_networks


def test_virtual_networks_are_grouped_but_neighbours_from_one_batch_are_not():
    level = np.linspace(-40, -85, 20)
    networks = [
        ("aa:00:00:00:00:10", 2412, level),
        ("aa:00:00:00:00:11", 2412, level + 1),
        ("ae:00:00:00:00:10", 2412, level - 1),
        ("aa:00:00:00:00:12", 2412, level[::-1]),  # somewhere else
        ("aa:00:00:00:00:13", 5180, level),  # the other band
        ("bb:11:00:00:00:10", 2412, level),  # another make, in the same spot
    ]
    ids, frequency_mhz, rssi_dbm = zip(*networks, strict=True)
    assert physical_radios(list(ids), np.array(frequency_mhz), csr_array(np.array(rssi_dbm))).tolist() == [
        0,
        0,
        0,
        1,
        2,
        3,
    ]


def test_networks_that_are_seldom_heard_together_are_not_grouped():
    rssi_dbm = np.zeros((3, 30))
    rssi_dbm[0, :12] = rssi_dbm[1, 9:] = rssi_dbm[2, 14:] = -70
    ids = [f"aa:00:00:00:00:1{n}" for n in range(3)]
    assert physical_radios(ids, np.zeros(3), csr_array(rssi_dbm)).tolist() == [0, 1, 1]


def transient(networks, x, walks):
    """`networks` have a level at each scan, or NaN."""
    rssi_dbm = csr_array(np.nan_to_num(networks))
    return transient_networks(rssi_dbm, np.column_stack([x, 0 * x]), 0 * walks, walks).tolist()


def test_networks_that_move_or_vanish_are_transient():
    x, walks = np.tile(np.arange(0.0, 200, 2), 5), np.repeat(np.arange(5), 100)
    fixed = np.where(np.abs(x - 50) < 25, -45 - np.abs(x - 50), np.nan)
    moved = np.where(walks < 2, fixed, np.roll(fixed, 50))
    assert transient([fixed, moved, np.where(walks == 2, fixed, np.nan)], x, walks) == [False, True, True]


@pytest.mark.parametrize(("dbm", "carried_walks"), [(-35, 1), (-62, 1), (-55, 2)])
def test_a_transmitter_that_is_equally_loud_all_along_a_walk_was_carried(dbm, carried_walks):
    x, walks = np.tile(np.arange(0.0, 40), 2), np.repeat([0, 1], 40)
    noise_db = np.random.default_rng(0).normal(0, 3, len(x))
    near, far = (-35 - 25 * np.log10(np.hypot(x - 15, distance_m)) + noise_db for distance_m in (2, 80))
    carried = np.where(walks < carried_walks, dbm + noise_db, np.nan)
    assert transient([near, far, carried], x, walks) == [False, False, True]


def test_addresses_with_one_identifier_are_one_beacon_only_if_they_take_turns_at_one_place():
    scans = np.arange(40)
    early, late = np.where(scans < 10, -60, 0), np.where((scans >= 10) & (scans < 20), -60, 0)
    elsewhere = np.where(scans >= 30, -60, 0)
    rssi_dbm = csr_array(np.array([early, late, early + late, late, early, elsewhere, early, late]))
    identifiers = ["rotating", "rotating", "together", "together", "apart", "apart", "", ""]
    xy = np.column_stack([100 * (scans >= 30), 0 * scans])
    assert physical_beacons(identifiers, rssi_dbm, xy, 0 * scans).tolist() == [0, 0, 2, 3, 4, 5, 6, 7]
