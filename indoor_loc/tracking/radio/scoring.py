"""Scores a Wi-Fi scan against a radio map, which gives a log-likelihood for each sample point."""

import numba
import numpy as np

from indoor_loc.events import Array
from indoor_loc.site.radio.radio_map import RadioMap, to_strength
from indoor_loc.site.sample_points import BLOCK_POINTS
from indoor_loc.site.site import Site
from indoor_loc.support.settings import WifiSettings
from indoor_loc.tracking.papers.fetzer.stair_blend import StairBlend
from indoor_loc.tracking.radio.scan_model import ScanModel

_EMPHASIS = 1.5  # the exponent on strengths, since strong readings say more; the kernels below have it built in
_READINGS_FOR_FULL_WEIGHT = 4  # the cosine of fewer readings is high almost anywhere
_USUAL_SHARPNESS = 30.0  # here the network counts as it was trained; cross-validation favours a third more
_UNSURVEYED_FLOOR_COST = 1.5  # in log-likelihood
# Of the expected power. In the surveys it is mostly below 0.05, and about 0.3 with a third of the access points gone.
_MISSING_SHARES = (0.1, 0.22)
_REMOVED_WEIGHT = 0.1  # of the silence of access points that seem to have been removed


class Scorer:
    def __init__(self, site: Site, radio: RadioMap, settings: WifiSettings) -> None:
        self._settings = settings
        # A floor that nobody surveyed has only its neighbours' maps, made fainter, which the cosine cannot tell apart.
        is_guessed = ~np.isin(site.points.levels, site.fingerprints.levels) & bool(len(site.fingerprints.levels))
        self._costs = np.float32(_UNSURVEYED_FLOOR_COST) * is_guessed
        self._radio, self._point_count = radio, len(site.points.xy)
        self._table = radio.starts, radio.blocks, radio.strengths
        self._floor_bounds = np.append(site.floor_starts, self._point_count)
        self._squares = self._squares_of(np.arange(site.fingerprints.transmitter_count))
        self._norms = np.sqrt(self._squares + 1)
        self._blend = StairBlend(site) if settings.blend_on_stairs else None
        # Only a map that was learned from a survey, in format 2 or later, has what the network needs.
        is_learned = settings.score == "learned" and len(radio.heard_strengths)
        self._model = ScanModel(radio, self._point_count) if is_learned else None

    def score(self, transmitters: Array, rssi_dbm: Array, heard_lately: Array) -> Array:
        """`heard_lately` lists the transmitters of recent scans, this one included."""
        heard = to_strength(rssi_dbm).astype(np.float32)
        if self._settings.score not in ("cosine", "learned"):
            return self._gaussian(transmitters, heard)
        cosines, sharpness = self.cosines(transmitters, heard, heard_lately), self._settings.sharpness
        if self._model:
            return sharpness / _USUAL_SHARPNESS * self._model.score(transmitters, heard, cosines) - self._costs
        return min(len(heard) / _READINGS_FOR_FULL_WEIGHT, 1.0) * (sharpness * cosines - self._costs)

    def cosines(self, transmitters: Array, heard: Array, heard_lately: Array) -> Array:
        """Also counts what was *not* heard, and forgives a phone that reads everything weaker."""
        heard = heard**_EMPHASIS
        norm = np.sqrt(np.square(heard).sum())
        products = _emphasised_products(*self._table, self._point_count, transmitters, heard)
        norms = self._norms_without_removed(int((products / self._norms).argmax()), heard_lately)
        loudness = np.log(norms / norm) / _EMPHASIS
        return products / (norm * norms) - self._settings.loudness_weight * np.minimum(loudness**2, 4)

    def _norms_without_removed(self, best_point: int, heard_lately: Array) -> Array:
        """If much is missing even at the best point, access points have been removed, and their silence says little."""
        expected = self._radio.at(heard_lately, np.array([best_point])).astype(np.float32)
        missing = 1 - float((expected**3).sum()) / (float(self._squares[best_point]) + 1)
        if missing <= _MISSING_SHARES[0]:
            return self._norms
        weight = np.float32(np.interp(missing, _MISSING_SHARES, (1, _REMOVED_WEIGHT)))
        squares = self._squares_of(heard_lately)
        return np.sqrt(squares + weight * np.maximum(self._squares - squares, 0) + 1)

    def _squares_of(self, transmitters: Array) -> Array:
        return _emphasised_squares(*self._table, self._point_count, transmitters)

    def _gaussian(self, transmitters: Array, heard: Array) -> Array:
        """Ebner et al. 2017, equations 7 and 8, tempered because hundreds of readings are far from independent."""
        squares = _squared_errors(*self._table, self._floor_bounds, transmitters, heard)
        if self._blend:
            expected = self._blend.expected(self._radio, transmitters)
            squares[self._blend.points] = np.square(heard[:, None] - expected).sum(axis=0)
        weight = min(self._settings.independent_readings / len(heard), 1.0)
        return -weight * squares / (2 * self._settings.sigma_db**2)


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


@numba.njit(cache=True, fastmath=True)
def _squared_errors(
    starts: Array, blocks: Array, strengths: Array, floor_bounds: Array, transmitters: Array, heard: Array
) -> Array:
    totals = np.zeros(floor_bounds[-1], np.float32)
    by_block = np.zeros((len(totals) // BLOCK_POINTS + 1, BLOCK_POINTS), np.uint8)
    for reading, transmitter in enumerate(transmitters):
        level = heard[reading]
        by_block[:] = 0
        for row in range(starts[transmitter], starts[transmitter + 1]):
            block = blocks[row]
            for point in range(strengths.shape[1]):
                by_block[block, point] = strengths[row, point]
        for floor in range(len(floor_bounds) - 1):
            start, stop = floor_bounds[floor], floor_bounds[floor + 1]
            total, expected, audible = totals[start:stop], by_block.ravel()[start:stop], np.uint8(0)
            for point in range(len(total)):
                audible |= expected[point]
            if not audible:
                total += level * level
                continue
            for point in range(len(total)):
                error = level - np.float32(expected[point])
                total[point] += error * error
    return totals
