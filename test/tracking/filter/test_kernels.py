"""The compiled kernels, against shapely and NumPy."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from indoor_loc.tracking.filter import kernels
from indoor_loc.tracking.filter.state import ParticleCloud


def scattered(site, seed, count=300):
    cloud = ParticleCloud(site, count, np.random.default_rng(seed))
    cloud.scatter(np.arange(count), site.points.areas_m2 * (site.points.levels == 0.0))
    return cloud


@given(seed=st.integers(0, 10**6), reach_m=st.floats(0.01, 30))
def test_a_move_is_blocked_exactly_when_shapely_finds_a_wall_in_the_way(site, seed, reach_m):
    cloud, walkable = scattered(site, seed), site.plan.floors[0].walkable
    start, step = np.column_stack([cloud.x, cloud.y]), cloud.random.normal(0, reach_m, (len(cloud), 2))
    free = cloud.move(*step.T.copy()) == 0
    lines = shapely.linestrings(np.stack([start, start + step], axis=1))
    assert shapely.covers(walkable.buffer(0.002), lines[free]).all()
    assert not shapely.covers(walkable.buffer(-0.002), lines[~free]).any()
    assert np.allclose(np.column_stack([cloud.x, cloud.y])[free], (start + step)[free])


@given(seed=st.integers(0, 10**6))
def test_particles_stay_in_their_triangles(site, seed):
    cloud = scattered(site, seed)
    for _ in range(30):
        cloud.move(*np.rint(cloud.random.normal(0, 2, (2, len(cloud)))))  # along the axes too, into corners
    triangles = shapely.polygons(cloud.surface.corners[cloud.triangles])
    assert shapely.distance(triangles, shapely.points(cloud.x, cloud.y)).max() < 1e-6


def test_no_particle_leaves_a_room_except_by_its_door(site):
    cloud = scattered(site, 0, 2000)
    cloud.place_near(np.arange(2000), 0, np.full(2000, 18.0), np.full(2000, 3.0))
    for _ in range(100):
        cloud.move(cloud.random.normal(0, 3, 2000), -np.abs(cloud.random.normal(0, 0.3, 2000)))
    assert 14.09 < cloud.x.min() < 14.2
    assert 21.8 < cloud.x.max() < 21.91


def test_a_particle_slides_along_a_wall(site):
    cloud = scattered(site, 0, 1)
    cloud.place_near(np.arange(1), 0, np.array([16.0]), np.array([1.0]))
    assert cloud.move(np.array([3.0]), np.array([-3.0])) == pytest.approx([2.0])
    assert (cloud.x[0], cloud.y[0]) == pytest.approx((19, 0), abs=1e-3)


def test_a_systematic_draw_gives_each_its_share():
    assert np.bincount(kernels.systematic_draw(np.array([0.0, 5, 0, 2, 3]), 100, 0.0)).tolist() == [0, 50, 0, 20, 30]


def test_moments_agree_with_numpy():
    x, y, weights = np.random.default_rng(0).uniform(1000, 1010, (3, 50))
    (xx, xy), (_, yy) = np.cov(x, y, aweights=weights, ddof=0)
    expected = np.average(x, weights=weights), np.average(y, weights=weights), xx, xy, yy
    assert kernels.moments(x, y, weights) == pytest.approx(expected)
