"""Compares a Wi-Fi scan with the radio map's mean strengths by their cosine, from which the network starts."""

import numba
import numpy as np

from indoor_loc.events import Array
from indoor_loc.site.radio.radio_map import RadioMap
from indoor_loc.site.sample_points import BLOCK_POINTS
from indoor_loc.site.site import Site

_EMPHASIS = 1.5  # the exponent on strengths, since strong readings say more; the kernels below have it built in
# Of the expected power. In the surveys it is mostly below 0.05, and about 0.3 with a third of the access points gone.
_MISSING_SHARES = (0.1, 0.22)
_REMOVED_WEIGHT = 0.1  # of the silence of access points that seem to have been removed


class Cosine:
    """Also counts what was *not* heard, and forgives a phone that reads everything weaker."""

    def __init__(self, site: Site, radio: RadioMap, loudness_weight: float) -> None:
        self._radio, self._point_count, self._loudness_weight = radio, len(site.points.xy), loudness_weight
        self._table = radio.starts, radio.blocks, radio.strengths
        self._squares = self._squares_of(np.arange(len(radio.starts) - 1))
        self.norms = np.sqrt(self._squares + 1)

    def at_points(self, transmitters: Array, heard: Array, heard_lately: Array) -> Array:
        """`heard` has the readings' strengths, and `heard_lately` the transmitters of this and recent scans."""
        heard = heard**_EMPHASIS
        norm = np.sqrt(np.square(heard).sum())
        products = _emphasised_products(*self._table, self._point_count, transmitters, heard)
        norms = self._norms_without_removed(int((products / self.norms).argmax()), heard_lately)
        loudness = np.log(norms / norm) / _EMPHASIS
        return products / (norm * norms) - self._loudness_weight * np.minimum(loudness**2, 4)

    def _norms_without_removed(self, best_point: int, heard_lately: Array) -> Array:
        """If much is missing even at the best point, access points have been removed, and their silence says little."""
        expected = self._radio.at(heard_lately, np.array([best_point])).astype(np.float32)
        missing = 1 - float((expected**3).sum()) / (float(self._squares[best_point]) + 1)
        if missing <= _MISSING_SHARES[0]:
            return self.norms
        weight = np.float32(np.interp(missing, _MISSING_SHARES, (1, _REMOVED_WEIGHT)))
        squares = self._squares_of(heard_lately)
        return np.sqrt(squares + weight * np.maximum(self._squares - squares, 0) + 1)

    def _squares_of(self, transmitters: Array) -> Array:
        return _emphasised_squares(*self._table, self._point_count, transmitters)


@numba.njit(cache=True, fastmath=True)
def _emphasised_products(
    starts: Array, blocks: Array, strengths: Array, point_count: int, transmitters: Array, heard: Array
) -> Array:
    totals = np.zeros((point_count // BLOCK_POINTS + 1, BLOCK_POINTS), np.float32)
    for reading, transmitter in enumerate(transmitters):
        weight = heard[reading]
        for row in range(starts[transmitter], starts[transmitter + 1]):
            block = blocks[row]
            for point in range(strengths.shape[1]):
                strength = np.float32(strengths[row, point])
                totals[block, point] += weight * strength * np.sqrt(strength)
    return totals.ravel()[:point_count]


@numba.njit(cache=True, fastmath=True)
def _emphasised_squares(starts: Array, blocks: Array, strengths: Array, point_count: int, transmitters: Array) -> Array:
    totals = np.zeros((point_count // BLOCK_POINTS + 1, BLOCK_POINTS), np.float32)
    for transmitter in transmitters:
        for row in range(starts[transmitter], starts[transmitter + 1]):
            block = blocks[row]
            for point in range(strengths.shape[1]):
                strength = np.float32(strengths[row, point])
                totals[block, point] += strength * strength * strength
    return totals.ravel()[:point_count]
