"""Estimates one position from the weighted particles, and their spread about it."""

from collections.abc import Callable

import numpy as np

from indoor_loc.events import Array, Pose
from indoor_loc.tracking.filter import kernels
from indoor_loc.tracking.filter.state import ParticleCloud

_SETTLED_M = 0.02  # a smaller move ends Weiszfeld's iteration


@kernels.vectorised
def geometric_median(x: Array, y: Array, weights: Array, start_x: float, start_y: float) -> tuple[float, float]:
    """The point with the least expected distance, by Weiszfeld's iteration."""
    east, north, shares = np.empty(len(x), np.float32), np.empty(len(x), np.float32), np.empty(len(x), np.float32)
    for particle in range(len(x)):
        east[particle], north[particle] = x[particle] - start_x, y[particle] - start_y
        shares[particle] = max(weights[particle], 1e-20)
    at_x = at_y = np.float32(0)
    for _ in range(12):
        total = sum_x = sum_y = np.float32(0)
        for particle in range(len(x)):
            dx, dy = east[particle] - at_x, north[particle] - at_y
            pull = shares[particle] / np.sqrt(dx * dx + dy * dy + np.float32(1))
            total, sum_x, sum_y = total + pull, sum_x + pull * dx, sum_y + pull * dy
        at_x, at_y = at_x + sum_x / total, at_y + sum_y / total
        if abs(sum_x) + abs(sum_y) < _SETTLED_M * total:
            break
    return start_x + float(at_x), start_y + float(at_y)


def summary_pose(cloud: ParticleCloud, t: float, level: int, x: Array, y: Array, weights: Array) -> Pose:
    """The weighted mean (Fetzer et al. 2018, equation 11), with the covariance. The yaw is 0."""
    mean_x, mean_y, xx, xy, yy = kernels.moments(x, y, weights)
    name, z = cloud.site.plan.floors[level].name, float(cloud.site.heights_m[level])
    return Pose(t, mean_x, mean_y, z, name, 0.0, xx, xy, yy)


def moved_to(mean: Pose, x: float, y: float) -> Pose:
    """The spread is taken about the point that is reported."""
    dx, dy = x - mean.x, y - mean.y
    return Pose(mean.t, x, y, *mean[3:6], mean.cov_xx + dx * dx, mean.cov_xy + dx * dy, mean.cov_yy + dy * dy)


class MeanEstimate:
    """The weighted mean. The other estimates move its point, and take the spread about that."""

    def __init__(self, cloud: ParticleCloud) -> None:
        self._cloud = cloud

    def after_update(self, believed: Callable[[], Array]) -> None:
        """For an estimate that acts on the particles. `believed` gives the weights of those on the pose's floor."""

    def counted(self, weights: Array) -> Array:
        """The weights of the particles that make the estimate."""
        return weights

    def position(self, weights: Array, mean: Pose) -> tuple[float, float, Array]:
        """x, y, and the weights of the particles that give its height."""
        return mean.x, mean.y, weights


class MedianEstimate(MeanEstimate):
    def position(self, weights: Array, mean: Pose) -> tuple[float, float, Array]:
        return *geometric_median(self._cloud.x, self._cloud.y, weights, mean.x, mean.y), weights
