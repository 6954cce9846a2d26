"""Scores a scan by a Gaussian for each reading (Ebner et al. 2017, equations 7 and 8)."""

import numba
import numpy as np

from indoor_loc.events import Array
from indoor_loc.site.radio.radio_map import RadioMap, to_strength
from indoor_loc.site.sample_points import BLOCK_POINTS
from indoor_loc.site.site import Site
from indoor_loc.support.settings import WifiSettings
from indoor_loc.tracking.papers.fetzer.stair_blend import StairBlend


class Gaussians:
    def __init__(self, site: Site, radio: RadioMap, settings: WifiSettings) -> None:
        self._radio, self._settings = radio, settings
        self._floor_bounds = np.append(site.floor_starts, len(site.points.xy))
        self._blend = StairBlend(site) if settings.blend_on_stairs else None

    def score(self, transmitters: Array, rssi_dbm: Array) -> Array:
        """Tempered, because hundreds of readings are far from independent."""
        radio, heard = self._radio, to_strength(rssi_dbm).astype(np.float32)
        squares = _squared_errors(radio.starts, radio.blocks, radio.strengths, self._floor_bounds, transmitters, heard)
        if self._blend:
            expected = self._blend.expected(radio, transmitters)
            squares[self._blend.points] = np.square(heard[:, None] - expected).sum(axis=0)
        weight = min(self._settings.independent_readings / len(heard), 1.0)
        return -weight * squares / (2 * self._settings.sigma_db**2)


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
