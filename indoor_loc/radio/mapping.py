"""The radio map: a log-distance model for each transmitter and floor, plus a Gaussian process on its errors."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from indoor_loc.events import Array
from indoor_loc.progress import Progress, silent
from indoor_loc.radio.path_loss import fit_path_loss, predict_strengths
from indoor_loc.settings import SiteSettings
from indoor_loc.site.radio_map import Fingerprints, RadioMap
from indoor_loc.site.sample_points import SamplePoints

_POOL_M = 1.5
_MOST_POOLS = 3000
# Scans at one place share errors, so many of them are worth no more than about three.
_SHARED_NOISE = 0.3
_FEWEST_HEARINGS = 2
_POINTS_AT_ONCE = 2000


class Pools(NamedTuple):
    """Scans averaged over small cells."""

    xy: Array
    strengths: Array  # (pools, transmitters)
    weights: Array


def pool_scans(xy: Array, strengths: Array, cell_m: float = _POOL_M) -> Pools:
    _, cells, counts = np.unique(np.floor(xy / cell_m), axis=0, return_inverse=True, return_counts=True)
    if len(counts) > _MOST_POOLS:
        return pool_scans(xy, strengths, cell_m * 1.3)
    cells = cells.ravel()
    mean = sparse.csr_array((1 / counts[cells], (cells, np.arange(len(xy)))))
    return Pools(mean @ xy, (mean @ strengths).astype(np.float32), 1 / (_SHARED_NOISE + 1 / counts))


class FloorRadio:
    """The fit of one floor, which predicts strengths anywhere on it."""

    def __init__(self, xy: Array, strengths: Array, settings: SiteSettings) -> None:
        self._length_m = settings.residual_length_m
        self.transmitters = np.flatnonzero((strengths > 0).sum(axis=0) >= _FEWEST_HEARINGS)
        pools = pool_scans(xy, strengths[:, self.transmitters])
        self._xy = pools.xy
        self.models = fit_path_loss(pools.xy, pools.strengths, pools.weights)
        noise = np.diag(settings.residual_noise / pools.weights)
        self._precision = np.linalg.inv(self._similarity(pools.xy) + noise).astype(np.float32)
        self._coefficients = self._precision @ (pools.strengths - predict_strengths(self.models, pools.xy))

    def _similarity(self, xy: Array) -> Array:
        # Capped, because the tiny numbers beyond it are slow in single precision.
        return np.exp(-np.minimum(cdist(xy, self._xy) / self._length_m, 20).astype(np.float32))

    def predict(self, xy: Array) -> tuple[Array, Array]:
        """Strengths as (places, transmitters), and each place's uncertainty."""
        similarity = self._similarity(xy)
        strengths = predict_strengths(self.models, xy) + similarity @ self._coefficients
        return strengths.clip(0, 100), 1 - ((similarity @ self._precision) * similarity).sum(axis=1)


def build_radio_map(
    fingerprints: Fingerprints, points: SamplePoints, settings: SiteSettings, progress: Progress = silent
) -> RadioMap:
    strengths = fingerprints.strengths()
    uncertainty = np.ones(len(points.xy), np.float32)
    rows = [(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros((0, 4)), np.zeros(0, np.uint8))]
    for level in progress(np.unique(fingerprints.levels).tolist(), "Fitting the radio map"):
        here = fingerprints.levels == level
        floor = FloorRadio(fingerprints.xy[here], strengths[here], settings)
        xy = points.xy[points.of_level(level)]
        parts = [floor.predict(xy[start : start + _POINTS_AT_ONCE]) for start in range(0, len(xy), _POINTS_AT_ONCE)]
        uncertainty[points.of_level(level)] = np.concatenate([part[1] for part in parts])
        block = np.concatenate([np.rint(part[0]).astype(np.uint8) for part in parts]).T
        levels = np.full(len(floor.transmitters), level, np.int32)
        rows.append((floor.transmitters.astype(np.int32), levels, floor.models, block.ravel()))
    transmitters, levels, models, blocks = (np.concatenate(column) for column in zip(*rows, strict=True))
    return RadioMap(transmitters, levels, models, blocks, uncertainty)
