"""Takes the mode of the particles' density, or the best of them, for the position (Fetzer et al. 2018, 6.1)."""

from functools import cached_property

import numpy as np
import scipy

from indoor_loc.events import Array, Pose
from indoor_loc.tracking.filter import kernels
from indoor_loc.tracking.filter.estimates import MeanEstimate
from indoor_loc.tracking.filter.state import ParticleCloud

_BOX_CELLS = 9  # the width of a box filter
_BOX_PASSES = 3  # three boxes in a row are close to a Gaussian
_MAX_CELLS = {2: 400, 3: 40}  # along the density's side, by its dimensions; bounds the time
_MIN_ON_STAIRS = 0.02  # a smaller share of the weight cannot move the mode


def density_mode(places: Array, weights: Array, bandwidth_m: float) -> Array:
    """The peak of a kernel density: binned, then blurred by repeated box filters (Fetzer et al. 2018, 6.1).

    `places` is (dimensions, particles).
    """
    places, weights = places[:, weights > 0], weights[weights > 0]
    cell_m = bandwidth_m / np.sqrt(_BOX_PASSES * (_BOX_CELLS**2 - 1) / 12)
    corner, side_m = places.min(axis=1, keepdims=True), cell_m * _MAX_CELLS[len(places)]
    if (coarseness := np.ptp(places, axis=1).max() / side_m) > 1:
        # Too wide for one fine grid: find the region with a wider kernel first.
        roughly = density_mode(places, weights, bandwidth_m * coarseness * 1.01)
        near = np.abs(places - roughly[:, None]).max(axis=0) < side_m / 2.5
        return density_mode(places, weights * near, bandwidth_m) if near.any() else roughly
    cells = np.rint((places - corner) / cell_m).astype(int) + _BOX_CELLS
    shape = cells.max(axis=1) + _BOX_CELLS + 1
    density = np.bincount(np.ravel_multi_index(tuple(cells), shape), weights, shape.prod()).reshape(shape)
    for _ in range(_BOX_PASSES):
        density = scipy.ndimage.uniform_filter(density, _BOX_CELLS, mode="constant")
    return corner[:, 0] + (np.array(np.unravel_index(density.argmax(), shape)) - _BOX_CELLS) * cell_m


def mode_on_mesh(cloud: ParticleCloud, weights: Array, bandwidth_m: float) -> tuple[float, float, Array]:
    """The density's mode, in three dimensions if particles are on stairs, and the weights of those around it."""
    places = np.array([cloud.x, cloud.y])
    if weights[cloud.on_stairs()].sum() > _MIN_ON_STAIRS * weights.sum():
        places = np.vstack([places, cloud.heights_m(np.arange(len(cloud)))])
    mode = density_mode(places, weights, bandwidth_m)
    around = weights * np.exp(-0.5 * np.square((places - mode[:, None]) / bandwidth_m).sum(axis=0))
    return float(mode[0]), float(mode[1]), around


class DensityMode(MeanEstimate):
    def __init__(self, cloud: ParticleCloud, bandwidth_m: float) -> None:
        super().__init__(cloud)
        self._bandwidth_m = bandwidth_m

    def position(self, weights: Array, mean: Pose) -> tuple[float, float, Array]:
        return mode_on_mesh(self._cloud, weights, self._bandwidth_m)


class ScoredCloud(ParticleCloud):
    """Resampling makes all weights equal, so this also keeps them as they would be without the last one."""

    @cached_property
    def scores(self) -> Array:
        return np.ones(len(self))

    def weigh(self, factors: Array) -> float:
        kernels.weigh(self.scores, factors.astype(np.float32, copy=False))
        return super().weigh(factors)

    def keep(self, drawn: Array) -> None:
        self.scores = self.weights[drawn]
        super().keep(drawn)

    def redraw(self, chosen: Array, density: Array, share: float) -> None:
        super().redraw(chosen, density, share)
        self.scores /= self.scores.max()
        self.scores[chosen] = density[self.points()[chosen]] * share / density.max()


class BestParticle(MeanEstimate):
    _cloud: ScoredCloud

    def position(self, weights: Array, mean: Pose) -> tuple[float, float, Array]:
        best = np.where(weights > 0, self._cloud.scores, -1).argmax()
        return float(self._cloud.x[best]), float(self._cloud.y[best]), weights
