"""Turns a mean strength into the radio map's layers: how often a transmitter is heard, and how strongly then."""

from typing import NamedTuple

import numpy as np

from indoor_loc.events import Array
from indoor_loc.site.radio.radio_map import RadioMap

_WEAKEST_MEAN_DB = 10.0  # receivers seldom report less than this above silence
FADING_DB = 6.0  # fading lets a transmitter be heard now and then where its mean is this far below silence
_PRIOR_READINGS = 5.0  # the weight of the default line


class Hearing(NamedTuple):
    """A reading's expected strength, as a line in the mean strength with misses. The default has no misses."""

    intercept_db: float = 0.0
    slope: float = 1.0

    @classmethod
    def fitted(cls, mean_strengths: Array, readings: Array) -> "Hearing":
        """By least squares, from readings and the mean strengths that were expected at their places."""
        means = np.concatenate([mean_strengths.clip(0), (10.0, 60.0)])
        weights = np.sqrt(np.concatenate([np.ones(len(readings)), (_PRIOR_READINGS / 2,) * 2]))
        slope, intercept_db = np.polyfit(means, np.concatenate([readings, means[-2:]]), 1, w=weights)
        return cls(float(intercept_db), float(slope))

    def expected(self, mean_strengths: Array) -> tuple[Array, Array]:
        """The probability of a reading, and its strength."""
        means = mean_strengths.astype(np.float32, copy=False)
        heard = np.maximum(self.intercept_db + self.slope * np.maximum(means, 0), _WEAKEST_MEAN_DB)
        faded = np.square(means.clip(-FADING_DB, FADING_DB) + FADING_DB) / (4 * FADING_DB)
        return np.minimum(np.maximum(means, faded) / heard, 1), heard


def layer_bytes(probabilities: Array, heard_strengths: Array) -> tuple[Array, Array, Array]:
    """A `RadioMap`'s `strengths`, `heard_strengths` and `detections`."""
    probabilities, heard_strengths = probabilities.clip(0, 1), heard_strengths.clip(1, 100)
    layers = probabilities * heard_strengths, heard_strengths, 255 * np.sqrt(probabilities)
    strengths, heard, detections = (np.rint(layer).astype(np.uint8) for layer in layers)
    return strengths, heard, detections


def from_strengths(
    starts: Array, blocks: Array, strengths: Array, uncertainty: Array, heard_strengths: Array
) -> RadioMap:
    """A map whose probabilities follow from the two strengths."""
    probabilities = np.minimum(np.arange(256)[:, None] / np.arange(256).clip(1), 1)
    detections = np.rint(255 * np.sqrt(probabilities)).astype(np.uint8)[strengths, heard_strengths]
    # As when memory-mapped, so that the kernels compile once.
    strengths.flags.writeable = heard_strengths.flags.writeable = detections.flags.writeable = False
    return RadioMap(starts, blocks, strengths, heard_strengths, detections, uncertainty)


def heard_layer(strengths: Array, hearing: Hearing) -> Array:
    return layer_bytes(*hearing.expected(np.arange(256)))[1][strengths]
