"""What a site knows about its Wi-Fi."""

from typing import NamedTuple

import numpy as np

from indoor_loc.events import Array
from indoor_loc.site.sample_points import SamplePoints

# A strength is dB above this level, and zero for a transmitter that is not heard.
SILENCE_DBM = -100.0


class Fingerprints(NamedTuple):
    """The survey's scans where they were taken. Scan i has the readings starts[i]:starts[i + 1]."""

    ids: Array  # (transmitters,) text
    xy: Array  # (scans, 2)
    levels: Array  # (scans,)
    walks: Array  # (scans,): which survey walk
    starts: Array  # (scans + 1,)
    transmitters: Array  # (readings,): index into `ids`
    rssi_dbm: Array  # (readings,)

    def strengths(self) -> Array:
        """(scans, transmitters)."""
        strengths = np.zeros((len(self.xy), len(self.ids)), np.float32)
        scans = np.repeat(np.arange(len(self.xy)), np.diff(self.starts))
        strengths[scans, self.transmitters] = to_strength(self.rssi_dbm)
        return strengths


class RadioMap(NamedTuple):
    """A row for each transmitter on each floor where it is heard, sorted by level."""

    row_transmitters: Array  # (rows,): index into the fingerprints' `ids`
    row_levels: Array  # (rows,)
    path_loss: Array  # (rows, 4): x, y, dBm at 1 m, exponent
    strengths: Array  # model plus learned residual, a byte for each row and each sample point of its floor
    uncertainty: Array  # (points,): from 0 where the survey is dense to 1 far from it

    def of_level(self, level: int, points: SamplePoints) -> tuple[Array, Array]:
        """The floor's transmitters, and their strengths as (transmitters, the floor's sample points)."""
        point_counts = np.bincount(points.levels)
        start = int(point_counts[self.row_levels[self.row_levels < level]].sum())
        transmitters = self.row_transmitters[self.row_levels == level]
        shape = len(transmitters), int(point_counts[level])
        return transmitters, self.strengths[start : start + shape[0] * shape[1]].reshape(shape)


def to_strength(rssi_dbm: Array) -> Array:
    return np.maximum(rssi_dbm - SILENCE_DBM, 1.0)
