"""The ways from a set of particles to one position."""

import numpy as np
import pytest
from scipy.optimize import minimize

from indoor_loc.tracking.filter import estimates
from indoor_loc.tracking.filter.state import ParticleCloud
from indoor_loc.tracking.papers.decock import clusters
from indoor_loc.tracking.papers.fetzer.estimates import density_mode


def blobs(*parts):
    random = np.random.default_rng(0)
    return np.vstack([random.normal(centre, sigma, (count, 2)) for centre, sigma, count in parts])


@pytest.mark.parametrize("apart_m", [8, 500])
def test_the_fast_mode_is_that_of_an_exact_kernel_density(apart_m):
    xy = blobs(((0, 0), 2.5, 500), ((apart_m, 3), 0.8, 700))
    weights = np.random.default_rng(1).uniform(0.5, 1.5, len(xy))

    def density(point):
        return weights @ np.exp(-((xy - point) ** 2).sum(axis=1) / 2)

    exact = minimize(lambda point: -density(point), max(xy, key=density)).x
    assert density_mode(xy.T, weights, 1.0) == pytest.approx(exact, abs=0.25)


def test_the_geometric_median_has_the_least_expected_distance():
    xy = blobs(((0, 0), 2, 700), ((40, 10), 2, 300))
    exact = minimize(lambda point: np.hypot(*(xy - point).T).sum(), (1, 1)).x
    assert estimates.geometric_median(*xy.T.copy(), np.ones(1000), *xy.mean(axis=0)) == pytest.approx(exact, abs=0.3)


def test_dbscan_tells_core_border_and_noise():
    xy = np.array([(x, 0.0) for x in (0, 0.1, 0.2, 0.65, 2, 5, 5.1, 5.2)])
    first, _, _, border, noise, second, *_ = labels = clusters.dbscan(xy, 0.5, 3).tolist()
    assert labels == [first] * 3 + [border, noise] + [second] * 3
    assert clusters.NOISE == noise != border == first != second != noise


def test_a_cluster_is_split_at_a_wall(site):
    xy, cloud = blobs(((21.8, 4), 0.3, 1000)), ParticleCloud(site, 1000, np.random.default_rng(1))
    cloud.place_near(np.arange(1000), 0, *xy.T)
    labels = clusters.cluster_labels(cloud, cloud.weights, 0.6)
    sides = [set(labels[side]) - {clusters.NOISE} for side in (cloud.x < 22, cloud.x > 22)]
    assert (len(sides[0]), len(sides[1]), sides[0] & sides[1]) == (1, 1, set())


@pytest.mark.parametrize(
    ("sizes", "chosen"),
    [((0, 70, 30), 70), ((0, 60, 40), 100), ((60, 40, 0), 40), ((70, 30, 0), 100), ((100, 0, 0), 100)],
)
def test_a_cluster_leads_only_if_it_is_clearly_the_heaviest(sizes, chosen):
    members, boosts = clusters.leading_cluster(np.repeat([clusters.NOISE, 4, 9], sizes), np.ones(100))
    assert members.sum() == chosen
    assert 1 <= boosts.min() <= boosts.max() <= 1.05
