"""Scores a scan by weighted k-nearest-neighbour fingerprinting (Grottke and Blankenbach 2021, sections 4 and 6)."""

import numpy as np
import scipy

from indoor_loc.events import Array
from indoor_loc.site.radio.radio_map import Fingerprints, to_strength
from indoor_loc.site.site import Site
from indoor_loc.support.settings import BleSettings, WifiSettings

_MIN_SHARED = 3  # transmitters that a neighbour shares with the scan, as in section 6
_SMALLEST_DIFFERENCE_DB = 0.1  # stands in for a difference of zero, as in section 6
_SMALLEST_DISTANCE = 0.01  # does the same for Sørensen's distance


class NearestFingerprints:
    def __init__(self, site: Site, scans: Fingerprints) -> None:
        self._points, self._scans = site.points, scans
        table = (to_strength(scans.rssi_dbm), scans.transmitters, scans.starts)
        self._strengths = scipy.sparse.csr_array(table, shape=(len(scans.xy), scans.transmitter_count)).tocsc()
        self._totals = self._strengths.sum(axis=1)

    def score(self, transmitters: Array, rssi_dbm: Array, settings: WifiSettings | BleSettings) -> Array | None:
        """A Gaussian around each neighbour or around their mean; None if the survey heard none of the transmitters."""
        heard, surveyed = to_strength(rssi_dbm), self._strengths[:, transmitters].tocsr()
        shared = np.diff(surveyed.indptr)
        if not shared.any():
            return None
        is_squared = settings.neighbour_distance == "squared"
        # Section 6 asks for several shared access points, but for only one beacon.
        fewest = 1 if is_squared and isinstance(settings, BleSettings) else min(_MIN_SHARED, shared.max())
        candidates = np.flatnonzero(shared >= fewest)
        strengths = surveyed[candidates].toarray()
        if is_squared:
            differences_db = np.maximum(np.abs(strengths - heard), _SMALLEST_DIFFERENCE_DB) * (strengths > 0)
            distances = np.sqrt(np.square(differences_db).sum(axis=1) / shared[candidates])
        else:  # Sørensen's distance also counts what only one of the two scans heard
            distances = 1 - 2 * np.minimum(strengths, heard).sum(axis=1) / (self._totals[candidates] + heard.sum())
        best = np.argsort(distances, kind="stable")[: settings.neighbours]
        levels, xy = self._scans.levels[candidates[best]], self._scans.xy[candidates[best]]
        weights = 1 / np.maximum(distances[best], _SMALLEST_DISTANCE) ** 2
        places = _floor_means(levels, xy, weights) if settings.average_neighbours else (levels, xy, weights)
        density = np.full(len(self._points.xy), 1e-30)
        for level, place, weight in zip(*places, strict=True):
            floor = self._points.of_level(level)
            squared_m2 = np.square(self._points.xy[floor] - place).sum(axis=1)
            density[floor] += weight * np.exp(np.maximum(-squared_m2 / (2 * settings.neighbour_sigma_m**2), -60))
        return np.log(density)


def _floor_means(levels: Array, xy: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The neighbours' weighted mean on each floor that has any, with the sum of their weights."""
    floors = np.unique(levels)
    by_floor = (levels == floors[:, None]) * weights
    totals = by_floor.sum(axis=1)
    return floors, by_floor @ xy / totals[:, None], totals
