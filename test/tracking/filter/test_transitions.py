"""The gridded graph, and the answers to impoverishment."""

import numpy as np
import pytest
import shapely
from shapely import LineString, box

from helpers import feature, likelihood_at, site_from
from indoor_loc.events import StartPose, Step
from indoor_loc.support.config import load_settings
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter.factory import particle_filter
from indoor_loc.tracking.filter.state import ParticleCloud
from indoor_loc.tracking.filter.surface import walkable_surface
from indoor_loc.tracking.papers.ebner.grid_walk import grid_graph, walk_on_grid
from indoor_loc.tracking.papers.fetzer.impoverishment import WallsAndDiversity, divergence


@pytest.fixture(scope="module")
def rooms(tmp_path_factory):
    """Two rooms of 20 m by 20 m, with no door between them."""
    wall = feature("wall", LineString([(20, 0), (20, 20)]))
    return site_from(tmp_path_factory.mktemp("rooms"), feature("floor", box(0, 0, 40, 20), name="G"), wall)


def cloud_at(site, x, y, count=2000):
    cloud = ParticleCloud(site, count, np.random.default_rng(0))
    cloud.place_near(np.arange(count), 0, np.full(count, x), np.full(count, y))
    return cloud


def test_the_grid_has_a_node_for_each_cell_and_no_edge_through_a_wall(site):
    graph, walkable = grid_graph(walkable_surface(site, False), 0.3), site.plan.floors[0].walkable
    ground = site.mesh.levels[graph.triangles] == 0
    assert ground.sum() == pytest.approx(walkable.area / 0.09, rel=0.05)
    nodes, directions = np.nonzero((graph.edges >= 0) & ground[:, None])
    edges = shapely.linestrings(np.stack([graph.xy[nodes], graph.xy[graph.edges[nodes, directions]]], axis=1))
    free = walkable.buffer(0.002)
    shapely.prepare(free)
    assert shapely.covers(free, edges).all()
    assert (graph.edges[ground] >= 0).mean() > 0.9


@pytest.mark.parametrize("degrees", [0, 20, 45, 200])
def test_a_walk_on_the_grid_goes_as_far_as_the_steps_in_any_direction(rooms, degrees):
    cloud, step = cloud_at(rooms, 9.9, 9.9), 0.7 * np.exp(1j * np.radians(degrees))
    for _ in range(10):
        walk_on_grid(cloud, grid_graph(cloud.surface, 0.3), np.full(2000, step.real), np.full(2000, step.imag))
    assert complex(cloud.x.mean(), cloud.y.mean()) == pytest.approx(9.9 + 9.9j + 10 * step, abs=0.6)


def test_the_divergence_of_one_point_from_a_flat_likelihood_is_the_log_of_their_areas(rooms):
    flat = likelihood_at(rooms, 0.0, 0, 10, 10, sigma_m=1e6)
    assert divergence(cloud_at(rooms, 10.0, 10.0), flat) == pytest.approx(np.log(796 / 1.5**2), abs=0.05)


def push_east(site, x, **settings):
    tracker = particle_filter(site, FilterSettings(lost_probability=0, **settings))
    tracker.on_start_pose(StartPose(0.0, x, 10, 0, 0, 0.1, 0))
    tracker.on_likelihood(likelihood_at(site, 0.0, 0, 30, 10))
    for n in range(1, 4):
        tracker.on_step(Step(n / 2, 0.7, 0.0))
    return tracker.cloud


@pytest.mark.parametrize("at_walls", ["slide", "remove", "redraw"])
@pytest.mark.parametrize("transition", ["mesh", "grid"])
def test_no_way_of_meeting_a_wall_gets_past_it(rooms, at_walls, transition):
    assert 19 < push_east(rooms, 19, at_walls=at_walls, transition=transition).x.max() <= 19.9 + 1e-6


def test_a_random_redraw_reaches_the_other_room(rooms):
    assert (push_east(rooms, 10, random_redraw=0.05).x > 20).mean() == pytest.approx(0.5 * (1 - 0.95**3), abs=0.015)


def test_the_step_through_a_wall_leads_to_the_next_room_but_never_outside(rooms):
    assert (push_east(rooms, 19, through_wall=0.05).x > 20.1).mean() > 0.03
    assert 39 < push_east(rooms, 39, through_wall=1.0).x.max() <= 40 + 1e-6


def redrawn(site, x, y, reach_m):
    cloud, no_move = cloud_at(site, x, y), np.zeros(2000)
    walls = WallsAndDiversity(cloud, FilterSettings(at_walls="redraw"), lambda dx, dy: np.ones(len(dx)))
    walls.reach_m = reach_m
    walls.step(0.0, 0.7, no_move, no_move)
    return cloud


def test_a_redraw_is_uniform_within_its_reach(rooms):
    cloud = redrawn(rooms, 10.0, 10.0, 4.0)
    away_m = np.hypot(cloud.x - 10, cloud.y - 10)
    assert (np.sqrt(np.mean(away_m**2)), away_m.max()) == pytest.approx((4 / np.sqrt(2), 4), abs=0.08)


def test_a_redraw_goes_up_the_stairs_and_round_a_door_but_through_no_wall(site, rooms):
    assert redrawn(rooms, 19.0, 10.0, 4.0).x.max() < 19.9 + 1e-6
    assert redrawn(site, 1.6, 10.0, 3.0).heights_m(np.arange(2000)).max() > 0.7
    beside_a_door = redrawn(site, 16.0, 10.0, 3.0)
    assert ((beside_a_door.y > 10.6) & (beside_a_door.x < 16) & (beside_a_door.x > 14.1)).mean() > 0.05


def test_the_presets_choose_as_their_papers_do():
    fetzer, ebner = load_settings("fetzer").filter, load_settings("ebner")
    assert (fetzer.divergence_reach, fetzer.random_redraw) == (True, 0)  # alternatives in table 1
    assert ebner.wifi.model == "per_floor"  # section 5.3 found that regions hurt the filter


def test_the_reach_grows_when_the_wifi_disagrees(rooms):
    near, far = (push_east(rooms, 19, at_walls="redraw", divergence_reach=on).y.std() for on in (False, True))
    assert far > 4 * near
