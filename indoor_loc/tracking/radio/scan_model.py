"""Scores the places that the cosine likes best once more, with a small neural network.

The cosine mostly tells which transmitters are heard. The network also sees how far each reading is from its mapped
strength, and how well the scan fits anywhere at all, so it is sharp for a telling scan and broad for a vague one.
`benchmarks/train_scan_model.py` trains it. It has no input that names a building, a place or a transmitter.
"""

import json
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numba
import numpy as np

from indoor_loc.events import Array
from indoor_loc.site.radio.blocks import block_count
from indoor_loc.site.radio.radio_map import FAINTEST_HEARD_DB, RadioMap
from indoor_loc.site.sample_points import BLOCK_POINTS

WEIGHTS_FILE = "scan_model.json"
_BLOCKS = 20  # of the best sample points, which is about 2,900 m²
_OUTER_BLOCKS = 4  # the weakest of those, which the rest of the site continues from
_OUTER_SLOPE = 20.0  # log-likelihood for each unit of cosine out there; about the network's own
_SPREAD_DB = 8.0  # a reading that is this far off counts half as much as one that is wholly wrong
_LOG_STRENGTHS = np.log1p(np.arange(256, dtype=np.float32))


class Network(NamedTuple):
    """One hidden layer of rectified units, beside a linear term."""

    hidden: Array  # (units, features)
    biases: Array  # (units,)
    output: Array  # (units,)
    linear: Array  # (features,)

    def __call__(self, features: Array) -> Array:
        """From (features, places) to a log-likelihood for each place."""
        return self.output @ np.maximum(self.hidden @ features + self.biases[:, None], 0) + self.linear @ features


@cache
def shipped_network() -> Network:
    weights = json.loads(files(__package__).joinpath(WEIGHTS_FILE).read_text(encoding="utf-8"))
    return Network(*(np.array(weights[name], np.float32) for name in Network._fields))


class ScanModel:
    def __init__(self, radio: RadioMap, point_count: int) -> None:
        self._radio, self._point_count = radio, point_count
        totals = _total_strengths(radio.blocks, radio.strengths, block_count(point_count))
        self._log_totals = np.log1p(totals)
        self._uncertainty = self._by_block(radio.uncertainty)

    def features(self, transmitters: Array, heard: Array, cosines: Array) -> tuple[Array, Array]:
        """The candidate blocks, best first, and the network's input as (features, their points)."""
        radio, cosines = self._radio, self._by_block(cosines)
        blocks = np.argsort(-cosines.max(axis=1), kind="stable")[:_BLOCKS]
        table = radio.starts, radio.blocks, radio.strengths, radio.heard_strengths
        offset_db, square_db2, louder, weaker, log_strength = _sums(*table, blocks, transmitters, heard)
        cosine, spread = cosines[blocks].ravel(), np.log(np.maximum(square_db2 - offset_db**2, 0) + 10)
        share = log_strength - self._log_totals[blocks].ravel()
        # The factors bring each to a range of about 1.
        of_places = (
            10 * (cosine - cosine.max()),
            spread - spread.min(),
            share - share.max(),
            5 * (louder - louder.min()),
            5 * (weaker - weaker.min()),
            offset_db / 10,
            self._uncertainty[blocks].ravel() * 3 - 1,
        )
        of_scan = np.log(len(heard) / 30), 5 * (cosine.max() - 0.75), spread.min() - 3.5
        features = np.empty((len(of_places) + len(of_scan), len(cosine)), np.float32)
        features[: len(of_places)], features[len(of_places) :] = of_places, np.array(of_scan)[:, None]
        return blocks, features

    def score(self, transmitters: Array, heard: Array, cosines: Array) -> Array:
        """A log-likelihood for each sample point. `heard` has the readings' strengths."""
        blocks, features = self.features(transmitters, heard, cosines)
        scores, values = shipped_network()(features), np.float32(_OUTER_SLOPE) * self._by_block(cosines)
        values += scores[-_OUTER_BLOCKS * BLOCK_POINTS :].mean() - values[blocks[-_OUTER_BLOCKS:]].mean()
        values[blocks] = scores.reshape(-1, BLOCK_POINTS)
        return values.ravel()[: self._point_count]

    def _by_block(self, values: Array) -> Array:
        padded = np.zeros((block_count(self._point_count), BLOCK_POINTS), np.float32)
        padded.ravel()[: self._point_count] = values
        return padded


@numba.njit(cache=True, fastmath=True)
def _total_strengths(blocks: Array, strengths: Array, count: int) -> Array:
    totals = np.zeros((count, BLOCK_POINTS), np.float32)
    for row, block in enumerate(blocks):
        for point in range(strengths.shape[1]):
            totals[block, point] += strengths[row, point]
    return totals


@numba.njit(cache=True, fastmath=True, error_model="numpy")
def _sums(
    starts: Array,
    blocks: Array,
    strengths: Array,
    heard_strengths: Array,
    chosen: Array,
    transmitters: Array,
    heard: Array,
) -> Array:
    """Five means over the readings, weighted by their strength, at each point of the chosen blocks.

    They are the residual, its square, its bounded loss where the reading is louder and where it is weaker than mapped,
    and the logarithm of the radio map's mean strength.
    """
    sums, total, zero = np.zeros((len(chosen), 5, BLOCK_POINTS), np.float32), heard.sum(), np.float32(0)
    expected = np.empty(BLOCK_POINTS, np.float32)
    for reading, transmitter in enumerate(transmitters):
        start, stop, strength = starts[transmitter], starts[transmitter + 1], heard[reading]
        weight = strength / total
        for slot, block in enumerate(chosen):
            row, own = start + np.searchsorted(blocks[start:stop], block), sums[slot]
            if row < stop and blocks[row] == block:
                for point in range(len(expected)):
                    expected[point] = heard_strengths[row, point] or FAINTEST_HEARD_DB
                    own[4, point] += weight * _LOG_STRENGTHS[strengths[row, point]]
            else:
                expected[:] = FAINTEST_HEARD_DB
            for point in range(len(expected)):
                residual = strength - expected[point]
                square = residual * residual
                loss = weight * square / (square + np.float32(_SPREAD_DB**2))
                own[0, point] += weight * residual
                own[1, point] += weight * square
                own[2, point] += loss if residual > zero else zero
                own[3, point] += zero if residual > zero else loss
    return np.ascontiguousarray(sums.transpose(1, 0, 2)).reshape(5, -1)
