"""Scores a scan by its likeness to the radio map."""

import numba
import numpy as np

from indoor_loc.events import Array
from indoor_loc.settings import WifiSettings
from indoor_loc.site.radio_map import to_strength
from indoor_loc.site.site import Site


class SimilarityScorer:
    """The cosine between heard and expected strengths.

    A scan's readings are far from independent, so a product of Gaussians would be much too sure. A cosine also
    counts what was *not* heard, and forgives a phone that reads everything weaker.
    """

    def __init__(self, site: Site, settings: WifiSettings) -> None:
        self._settings = settings
        self._uncertainty = site.radio.uncertainty
        self._floors = []
        for level in range(len(site.plan.floors)):
            transmitters, strengths = site.radio.of_level(level, site.points)
            rows = np.full(len(site.fingerprints.ids), -1)
            rows[transmitters] = np.arange(len(transmitters))
            self._floors.append((rows, strengths, _column_norms(strengths) + 1e-3))

    def score(self, transmitters: Array, rssi_dbm: Array) -> Array:
        """A log-likelihood for each sample point."""
        heard = to_strength(rssi_dbm).astype(np.float32)
        heard /= np.linalg.norm(heard)
        cosines = [
            _weighted_sum(strengths, rows[transmitters], heard) / norms for rows, strengths, norms in self._floors
        ]
        return self._settings.sharpness * np.concatenate(cosines) - self._settings.unsurveyed_cost * self._uncertainty


@numba.njit(cache=True, fastmath=True)
def _weighted_sum(strengths: Array, rows: Array, weights: Array) -> Array:
    total = np.zeros(strengths.shape[1], np.float32)
    for reading, row in enumerate(rows):
        if row >= 0:
            weight, expected = weights[reading], strengths[row]
            for point in range(len(total)):
                total[point] += weight * np.float32(expected[point])
    return total


@numba.njit(cache=True, fastmath=True)
def _column_norms(strengths: Array) -> Array:
    total = np.zeros(strengths.shape[1], np.float32)
    for row in range(len(strengths)):
        for point in range(len(total)):
            total[point] += np.float32(strengths[row, point]) ** 2
    return np.sqrt(total)
