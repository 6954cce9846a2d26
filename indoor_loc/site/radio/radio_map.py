"""Holds a site's Wi-Fi and beacon data: the survey's fingerprints, the fitted models, and the radio maps."""

from typing import NamedTuple

import numpy as np
import scipy

from indoor_loc.events import Array
from indoor_loc.site.sample_points import BLOCK_POINTS, SamplePoints

# The level of a transmitter that is not heard, as in Ebner et al. 2017 (4.4). A strength is dB above it.
SILENCE_DBM = -100.0
FAINTEST_HEARD_DB = 14  # the usual strength of a reading far from its transmitter, in the malls' surveys


class Fingerprints(NamedTuple):
    """The survey's scans where they were taken. Scan i has the readings starts[i]:starts[i + 1].

    A transmitter is one radio, which may offer several networks.
    """

    ids: Array  # (networks,) text
    id_transmitters: Array  # (networks,)
    xy: Array  # (scans, 2)
    levels: Array  # (scans,)
    walks: Array  # (scans,): which survey walk
    starts: Array  # (scans + 1,)
    transmitters: Array  # (readings,)
    rssi_dbm: Array  # (readings,)

    @property
    def transmitter_count(self) -> int:
        return int(self.id_transmitters.max(initial=-1)) + 1

    def select(self, keep: Array) -> "Fingerprints":
        counts = np.diff(self.starts)
        readings = np.repeat(keep, counts)
        scans = self.xy[keep], self.levels[keep], self.walks[keep], np.cumsum([0, *counts[keep]])
        return Fingerprints(*self[:2], *scans, self.transmitters[readings], self.rssi_dbm[readings])

    def strengths(self) -> "scipy.sparse.csr_array":
        """Returns (scans, transmitters), with an entry for each reading."""
        entries = to_strength(self.rssi_dbm).astype(np.float32), self.transmitters, self.starts
        return scipy.sparse.csr_array(entries, (len(self.xy), self.transmitter_count), copy=True)


class RadioMap(NamedTuple):
    """How often and how strongly each transmitter is heard, in the blocks of sample points where it can be.

    Transmitter i has the rows starts[i]:starts[i + 1], sorted by block.
    """

    starts: Array  # (transmitters + 1,)
    blocks: Array  # (rows,): a row's first sample point is its block * BLOCK_POINTS
    strengths: Array  # (rows, BLOCK_POINTS) bytes: the mean strength, with a miss as 0
    heard_strengths: Array  # likewise: the mean strength when it is heard
    detections: Array  # likewise: 255 times the root of the probability that it is heard
    uncertainty: Array  # (points,): from 0 where the survey is dense to 1 far from it

    @property
    def is_mapped(self) -> Array:
        """For each transmitter, whether it can be heard anywhere."""
        return np.diff(self.starts) > 0

    def rows_of(self, transmitter: int) -> slice:
        return slice(self.starts[transmitter], self.starts[transmitter + 1])

    def at(self, transmitters: Array, points: Array) -> Array:
        """Strengths as (transmitters, points)."""
        from indoor_loc.site.radio.block_lookup import look_up

        transmitters, points = np.array(transmitters, np.int64), np.array(points, np.int64)
        return look_up(self.starts, self.blocks, self.strengths, transmitters, points)

    def audible_on(self, level: int, points: SamplePoints) -> Array:
        """The transmitters that can be heard on that floor."""
        floor = points.of_level(level)
        first, last = floor.start // BLOCK_POINTS, (floor.stop - 1) // BLOCK_POINTS
        is_audible = (self.blocks > first) & (self.blocks < last)
        for block in (first, last):  # which it may share with other floors
            rows, start = np.flatnonzero(self.blocks == block), block * BLOCK_POINTS
            is_audible[rows] = self.strengths[rows, max(floor.start - start, 0) : floor.stop - start].any(axis=1)
        return np.unique(np.searchsorted(self.starts, np.flatnonzero(is_audible), side="right") - 1)


class RadioFits(NamedTuple):
    """Log-distance models. Each table has a row for each model: its cell, its transmitter, then x, y, z, dBm at 1 m,
    exponent, dB gained through a floor, and the transmitter's level. A cell is a floor or a region, or else 0.
    """

    residual: Array  # the models under the learned residual
    empirical: Array
    shared: Array
    per_access_point: Array
    unknown_position: Array
    per_floor: Array
    per_region: Array
    walls: Array
    region_size_m: Array  # (1,)
    materials: Array  # (materials,) text
    path_losses_db: Array  # (materials + 1,): for one wall of each material, then for a right-angled corner


def to_strength(rssi_dbm: Array) -> Array:
    return np.maximum(rssi_dbm - SILENCE_DBM, 1.0)
