"""Groups the addresses that are one transmitter (Ebner et al. 2017, 4.6), and finds transient ones such as hotspots."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from indoor_loc.events import Array

# These are judgements. The paper knows its access points' addresses, so it needs no such tests.
_SAME_RADIO_DB = 3.0  # the largest mean difference between two networks of one radio
_MIN_SHARED_SCANS = 2
_HEARD_TOGETHER = 0.4  # the least share of the scans with either network that must have both
_LOUD_DBM = -60.0  # a transmitter this loud is nearby
_LOUD_REACH_M = 80.0  # one that is loud at places further apart has moved
_REVISIT_M = 4.0  # a scan this near to a loud one should have heard it too
_MIN_REVISITS = 3
_SAME_BEACON_M = 30.0  # across the places where one beacon is within 10 dB of its loudest
# A carried transmitter is heard all along a walk, and is as loud at one end as at the other.
_CARRIED_SCANS, _CARRIED_M = 15, 20.0  # the least that can show this
_CARRIED_SHARE = 0.7  # of the scans along the way that hear it, and of all its readings that are on such walks
_CARRIED_DBM = -70.0  # a fainter one may be level because it is far away
_CARRIED_SPREAD_DB = 7.0  # the standard deviation that the walker's body may cause
_CARRIED_ROUGHNESS = 0.6  # the least share of its variance that lies between one scan and the next
_WITHIN_REACH_DBM = -40.0  # no fixed transmitter stays this loud over such a walk, whatever other walks heard


def physical_radios(ids: list[str], frequency_mhz: Array, rssi_dbm: sparse.csr_array) -> Array:
    """A label for each network. `rssi_dbm` is (networks, scans), with an entry for each reading.

    Virtual networks of one radio have addresses that differ in one byte. So do neighbours from one production run,
    so the survey must also have heard them on one channel, together, and equally loud.
    """
    families = defaultdict(list)
    for number, name in enumerate(ids):
        parts = name.split(":")
        for byte in range(6) if len(parts) == 6 else ():
            families[byte, frequency_mhz[number], ":".join(parts[:byte] + parts[byte + 1 :])].append(number)
    pairs: list[tuple[int, int]] = []
    for members in (members for members in families.values() if len(members) > 1):
        pairs += [(members[first], members[second]) for first, second in _alike([_row(rssi_dbm, n) for n in members])]
    first, second = np.array(pairs, dtype=int).reshape(-1, 2).T
    joined = sparse.csr_array((np.ones(len(pairs), bool), (first, second)), (len(ids), len(ids)))
    return connected_components(joined, directed=False)[1]


def _row(rssi_dbm: sparse.csr_array, network: int) -> tuple[Array, Array]:
    """The scans that heard a network, and how loud."""
    entries = slice(rssi_dbm.indptr[network], rssi_dbm.indptr[network + 1])
    return rssi_dbm.indices[entries], rssi_dbm.data[entries]


def _alike(rows: list[tuple[Array, Array]]) -> Iterator[tuple[int, int]]:
    """The pairs among one family's networks that were heard together, and equally loud."""
    scans, counts = np.unique(np.concatenate([own for own, _ in rows])), np.array([len(own) for own, _ in rows])
    table = np.full((len(rows), len(scans)), np.nan, np.float32)
    for member, (own, dbm) in enumerate(rows):
        table[member, columns := scans.searchsorted(own)] = dbm
        gaps_db = np.abs(table[:member, columns] - dbm)
        shared = np.count_nonzero(~np.isnan(gaps_db), axis=1)
        is_alike = shared >= np.maximum(_MIN_SHARED_SCANS, _HEARD_TOGETHER * (counts[:member] + len(own) - shared))
        is_alike &= np.nansum(gaps_db, axis=1) < _SAME_RADIO_DB * shared
        yield from ((other, member) for other in np.flatnonzero(is_alike).tolist())


def physical_beacons(identifiers: list[str], rssi_dbm: sparse.csr_array, xy: Array, levels: Array) -> Array:
    """A label for each address. Those with one identifier are one beacon if they take turns, and at one place."""
    families, labels = defaultdict(list), np.arange(len(identifiers))
    for number, identifier in enumerate(identifiers):
        families[identifier].append(number)
    for members in (members for identifier, members in families.items() if identifier and len(members) > 1):
        rows = [_row(rssi_dbm, member) for member in members]
        turns = sorted((heard.min(), heard.max()) for heard, _ in rows)
        heard, dbm = map(np.concatenate, zip(*rows, strict=True))
        loud = heard[dbm >= dbm.max() - 10]
        is_one_place = np.ptp(levels[loud]) == 0 and _extent_m(xy[loud]) < _SAME_BEACON_M
        if is_one_place and all(before[1] <= after[0] for before, after in pairwise(turns)):
            labels[members] = members[0]
    return labels


def transient_networks(rssi_dbm: sparse.csr_array, xy: Array, levels: Array, walks: Array) -> Array:
    """True for a network that was carried along, moved, or was loud on one walk and absent on the others."""
    transient = np.zeros(rssi_dbm.shape[0], dtype=bool)
    tree = KDTree(np.column_stack([xy, levels * 1000.0]))
    for network in range(len(transient)):
        heard, dbm = _row(rssi_dbm, network)
        transient[network] = _was_carried(heard, dbm, xy, walks)
        if not len(loud := heard[dbm > _LOUD_DBM]):
            continue
        if _extent_m(xy[heard[dbm >= min(_LOUD_DBM + 10, dbm.max())]]) > _LOUD_REACH_M:
            transient[network] = True
        elif np.ptp(walks[heard]) == 0:
            nearby = np.concatenate(tree.query_ball_point(tree.data[loud], _REVISIT_M)).astype(int)
            transient[network] |= len(set(walks[nearby])) > _MIN_REVISITS
    return transient


def _was_carried(heard: Array, dbm: Array, xy: Array, walks: Array) -> bool:
    if np.count_nonzero(dbm > _CARRIED_DBM) < _CARRIED_SCANS / 2:
        return False
    cuts, carried = np.flatnonzero(np.diff(walks[heard])) + 1, 0
    for scans, own_dbm in zip(np.split(heard, cuts), np.split(dbm, cuts), strict=True):
        if len(scans) < max(_CARRIED_SCANS, _CARRIED_SHARE * np.ptp(scans)) or _extent_m(xy[scans]) < _CARRIED_M:
            continue
        is_level = np.mean(np.diff(own_dbm) ** 2) / 2 >= _CARRIED_ROUGHNESS * own_dbm.var()
        if is_level and np.median(own_dbm) > _CARRIED_DBM and own_dbm.std() < _CARRIED_SPREAD_DB:
            if np.median(own_dbm) > _WITHIN_REACH_DBM:
                return True
            carried += len(scans)
    return carried >= _CARRIED_SHARE * len(heard)


def _extent_m(xy: Array) -> float:
    return float(np.hypot(*np.ptp(xy, axis=0)))
