"""Picks the new readings of a scan. Phones repeat cached readings for many seconds, and each must count once."""

import math
import statistics

import numpy as np

from indoor_loc.events import Array, Scan
from indoor_loc.support.settings import WifiSettings
from indoor_loc.tracking.validation.sightings import is_cached
from indoor_loc.tracking.validation.values import possible_readings

_SAME_READING_S = 0.2  # the jitter allowed in a cached reading's stamp
_REMEMBERED_IDS = 20_000  # bounds the memory of a long run


class FreshReadings:
    def __init__(self, settings: WifiSettings) -> None:
        self._settings = settings
        self._last_seen: dict[str, float] = {}
        self._previous: dict[str, float] = {}

    def of(self, scan: Scan) -> Scan:
        """The scan's readings that are possible, recent, and not seen before."""
        levels = dict(zip(scan.ids, scan.rssi_dbm.tolist(), strict=True))
        repeated = is_cached(levels, self._previous)  # some loggers stamp a cached scan anew
        self._previous = levels
        if len(self._last_seen) > _REMEMBERED_IDS:
            self._last_seen.clear()
        keep = possible_readings(scan) & (not repeated)
        keep &= scan.t - scan.last_seen < self._settings.oldest_reading_s
        known, ids = self._last_seen, scan.ids
        for row, last_seen in zip(np.flatnonzero(keep).tolist(), scan.last_seen[keep].tolist(), strict=True):
            if abs(last_seen - known.get(ids[row], -math.inf)) < _SAME_READING_S:
                keep[row] = False
            known[ids[row]] = last_seen
        return scan.select(keep)


def merge_networks(transmitters: Array, rssi_dbm: Array) -> tuple[Array, Array, Array]:
    """Each transmitter once, with the mean level of its networks and their number (Ebner et al. 2017, 4.6)."""
    known = transmitters >= 0  # unknown networks have -1
    counts = np.bincount(transmitters := transmitters[known].astype(np.intp, copy=False))
    merged = np.flatnonzero(counts)
    return merged, np.bincount(transmitters, rssi_dbm[known])[merged] / counts[merged], counts[merged]


def measured_at(scan: Scan) -> float:
    """The moment that a scan's fresh readings describe."""
    return min(statistics.median(scan.last_seen.tolist()), scan.t)
