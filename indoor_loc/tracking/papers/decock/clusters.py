"""Takes the position from the heaviest cluster of particles (De Cock et al. 2021, 3.4.5)."""

from collections.abc import Callable

import numpy as np
import scipy

from indoor_loc.events import Array
from indoor_loc.tracking.filter import kernels
from indoor_loc.tracking.filter.estimates import MeanEstimate
from indoor_loc.tracking.filter.state import ParticleCloud

_CLUSTERED_PARTICLES = 1000  # the size of the set in De Cock et al. 2021, table 1
_CORE_SHARE = 0.05  # DBSCAN's minPts as a share of the particles, from the same table
_LEAD = 1.75  # of the heaviest cluster over the next, from their 3.4.5
_BOOST = 0.05  # the largest gain in a cluster's weight, from the same section
NOISE = -1  # DBSCAN's label for a point in no cluster


def dbscan(xy: Array, radius_m: float, fewest: int) -> Array:
    """A cluster's number for each point, or NOISE."""
    first, second = scipy.spatial.KDTree(xy).query_pairs(radius_m, output_type="ndarray").T
    core = np.bincount(np.concatenate([first, second]), minlength=len(xy)) + 1 >= fewest
    both = core[first] & core[second]
    graph = scipy.sparse.coo_array((np.ones(both.sum(), bool), (first[both], second[both])), (len(xy), len(xy)))
    labels = np.where(core, scipy.sparse.csgraph.connected_components(graph, directed=False)[1], NOISE)
    for border, anchor in ((first, second), (second, first)):
        joins = ~core[border] & core[anchor]
        labels[border[joins]] = labels[anchor[joins]]
    return labels


def cluster_labels(cloud: ParticleCloud, weights: Array, radius_m: float) -> Array:
    """DBSCAN, with what a wall hides from its cluster's centre split off (De Cock et al. 2021, 3.4.5)."""
    drawn = kernels.systematic_draw(weights, min(len(cloud), _CLUSTERED_PARTICLES), 0.5)
    xy = np.column_stack([cloud.x, cloud.y])
    sampled = dbscan(xy[drawn], radius_m, round(_CORE_SHARE * len(drawn)))
    if (sampled == NOISE).all():
        return np.full(len(cloud), NOISE)
    distances_m, nearest = scipy.spatial.KDTree(xy[drawn]).query(xy, distance_upper_bound=radius_m)
    labels = np.where(np.isfinite(distances_m) & (weights > 0), sampled[nearest % len(drawn)], NOISE)
    for label in np.unique(labels[labels != NOISE]):
        members = np.flatnonzero(labels == label)
        centre = np.average(xy[members], axis=0, weights=weights[members])
        labels[members[cloud.wall_between(members, *centre)]] = label + len(drawn)
    return labels


def leading_cluster(labels: Array, weights: Array) -> tuple[Array, Array]:
    """Which particles make the estimate, and a factor on each one's weight that keeps the right cluster alive."""
    names, members = np.unique(labels, return_inverse=True)
    shares = np.bincount(members, weights) / weights.sum() * (names != NOISE)
    first, second = np.sort([0.0, *shares])[::-1][:2]
    if first >= (_LEAD * second if second else 1 / 3):
        chosen = members == shares.argmax()
        return chosen, 1 + _BOOST * chosen
    smallest = shares[shares > 0].min(initial=1.0)
    boosts = np.where(shares > 0, _BOOST * smallest / np.maximum(shares, smallest), 0.0)
    return np.ones(len(labels), dtype=bool), 1 + boosts[members]


class LeadingCluster(MeanEstimate):
    def __init__(self, cloud: ParticleCloud, radius_m: float) -> None:
        super().__init__(cloud)
        self._radius_m = radius_m
        self._members = np.ones(len(cloud), bool)

    def after_update(self, believed: Callable[[], Array]) -> None:
        weights = believed()
        self._members, boosts = leading_cluster(cluster_labels(self._cloud, weights, self._radius_m), weights)
        self._cloud.weigh(boosts)

    def counted(self, weights: Array) -> Array:
        return weights * self._members if weights[self._members].any() else weights
