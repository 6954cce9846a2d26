"""The grid filter and the graph filter."""

import math

import numpy as np
import pytest
from shapely import LineString, Point, box

from helpers import feature, likelihood_at, site_from
from indoor_loc.events import Activity, FloorEstimate, StartPose, Step
from indoor_loc.site.likelihood import likelihood_from
from indoor_loc.site.medial_axis import medial_axis
from indoor_loc.site.navigation_graph import navigation_graph
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter.factory import make_filter
from indoor_loc.tracking.papers.grottke.kernels import step_kernel

GRID = FilterSettings(kind="grid", cell_m=0.25, walkway_weight=0, wifi_weight=20)
GRAPH = FilterSettings(kind="graph", particles=1000, heading_sigma_rad=0.2)
HALL = feature("floor", box(0, 0, 60, 20), name="G")
CORNER = box(0, 0, 30, 2).union(box(28, 0, 30, 30))
both = pytest.mark.parametrize("settings", [GRID, GRAPH], ids=["grid", "graph"])


def started(site, settings, x, y, sigma_m=0.3):
    tracker = make_filter(site, settings, path_length=None)
    tracker.on_start_pose(StartPose(0.0, x, y, 0, 0, sigma_m, 0.1))
    return tracker


def walk(tracker, start_t, steps, heading_rad=0.0, **more):
    return [tracker.on_step(Step(start_t + n / 2, 0.7, heading_rad, **more)) for n in range(1, steps + 1)][-1]


def test_the_step_kernel_has_the_mean_of_its_ring_and_fan():
    offsets, shares = step_kernel(0.7, math.pi / 2, (0.1, 0.3), 0.05, 40)
    assert shares @ offsets * 0.05 == pytest.approx((0.7 * math.exp(-(0.3**2) / 2), 0), abs=0.02)


@both
def test_it_follows_the_steps_round_a_corner(tmp_path, settings):
    tracker = started(site_from(tmp_path, feature("floor", CORNER, name="G")), settings, 8, 1)
    walk(tracker, 0, 30)
    pose = walk(tracker, 15, 20, math.pi / 2)
    assert (pose.x, pose.y) == pytest.approx((29, 14.5), abs=2)


@both
def test_it_finds_a_lost_walker_again(tmp_path, settings):
    site = site_from(tmp_path, HALL)
    tracker = started(site, settings, 5, 5)
    for scan in range(5):
        walk(tracker, 2 * scan, 3)
        pose = tracker.on_likelihood(likelihood_at(site, 2 * scan + 2.0, 0, 40 + 2.1 * scan, 15))
    assert (pose.x, pose.y) == pytest.approx((48.4, 15), abs=2.5)


@both
def test_a_floor_change_keeps_the_place_on_the_new_floor(tmp_path, settings):
    site = site_from(tmp_path, HALL, feature("floor", box(0, 0, 60, 20), name="1", height_m=4))
    tracker = started(site, settings, 30, 10)
    tracker.on_activity(Activity(1.0, "lift_up", 0.5, 4.0, True))
    pose = tracker.on_floor(FloorEstimate(1.1, site.hash, "1", 1, 1.0))
    assert (pose.floor, pose.x, pose.y) == ("1", pytest.approx(30, abs=1.5), pytest.approx(10, abs=1.5))


@pytest.mark.parametrize(
    ("obstacle", "share"),
    [(feature("wall", LineString([(10, 0), (10, 20)]), thickness_m=0.05), 0.0), (None, 1.0)],
    ids=["thin wall", "open"],
)
def test_a_wall_weakens_what_lies_behind_it(tmp_path, obstacle, share):
    tracker = started(site_from(tmp_path, HALL, *filter(None, [obstacle])), GRID, 8, 10, 1.0)
    walk(tracker, 0, 5)
    behind = (tracker.sample(1000)[:, 0] > 10).mean()
    assert (behind > 0.7) == bool(share)


@pytest.mark.parametrize("source", ["wifi", "ble"])
@pytest.mark.parametrize("steps", [0, 1, 6])
def test_a_radio_layer_counts_once_however_many_steps_follow(tmp_path, source, steps):
    """By equation 5, a weight of 1 doubles the belief where the layer is 1, and leaves it where the layer is 0."""
    site = site_from(tmp_path, HALL)
    tracker = started(site, GRID.model_copy(update={"wifi_weight": 1}), 30, 10, 500)
    north_half = likelihood_from(site, 0.1, 0.1, np.where(site.points.xy[:, 1] > 10, 0.0, -99.0), source=source)
    tracker.on_likelihood(north_half)
    for number in range(1, steps + 1):
        tracker.on_step(Step(number / 2, 0.7, 0.0))
    west, south, cell_m, belief = tracker.belief_raster()
    northern, southern = (belief[int((y - south) / cell_m), int((30 - west) / cell_m)] for y in (15, 5))
    assert northern / southern == pytest.approx(2, rel=0.02)


def test_a_late_scan_counts_for_the_step_at_which_it_was_measured(tmp_path):
    site = site_from(tmp_path, HALL)
    tracker = started(site, GRID, 30, 10, 500)
    walk(tracker, 0, 8)
    pose = tracker.on_likelihood(likelihood_at(site, 4.1, 0, 20, 10, measured_at=0.1))
    assert (pose.x, pose.y) == pytest.approx((20 + 8 * 0.7, 10), abs=1.5)


def test_a_soft_obstacle_is_passed_less_often_than_open_floor(tmp_path):
    tracker = started(site_from(tmp_path, HALL, feature("soft_obstacle", box(10, 10, 12, 20))), GRID, 8, 10, 1.0)
    walk(tracker, 0, 8)
    assert 0 < (tracker.sample(1000)[:, 1] > 10).mean() < 0.3


def test_a_walkway_draws_the_belief_to_it(tmp_path):
    site = site_from(tmp_path, HALL, feature("walkway", LineString([(0, 3), (60, 3)])))
    drawn, free = (
        walk(started(site, GRID.model_copy(update={"walkway_weight": weight}), 5, 1.5, 1), 0, 20) for weight in (1, 0)
    )
    assert abs(drawn.y - 3) < 0.4 < abs(free.y - 3)


@pytest.mark.parametrize(("disturbed", "y"), [(True, 11.5), (False, 10)])
def test_a_disturbed_field_draws_the_belief_to_a_drawn_anomaly(tmp_path, disturbed, y):
    site = site_from(tmp_path, HALL, feature("magnetic_anomaly", Point(21, 11.5)))
    pose = walk(started(site, GRID, 20, 10, 3), 0, 2, field_disturbed=disturbed)
    assert pose.y == pytest.approx(y, abs=0.7)


def test_only_cells_near_the_belief_are_awake(tmp_path):
    tracker = started(site_from(tmp_path, feature("floor", box(0, 0, 200, 200), name="G")), GRID, 100, 100)
    walk(tracker, 0, 5)
    assert tracker.belief_raster()[3].size < 0.02 * (200 / GRID.cell_m) ** 2


def test_the_skeleton_of_a_corridor_is_its_middle_line():
    (line,) = medial_axis(box(0, 0, 30, 2))
    assert line.hausdorff_distance(LineString([(1, 1), (29, 1)])) < 1.1
    assert line.distance(Point(15, 1)) < 0.3


def test_the_graph_keeps_inside_and_a_net_covers_open_space(site, tmp_path):
    walkable = site.plan.floors[0].walkable.buffer(0.3)
    assert all(walkable.covers(edge) for edge in navigation_graph(site, 3.0, True).floor_edges[0].geometries)
    hall = navigation_graph(site_from(tmp_path, HALL), 3.0, True)
    for x, y in np.random.default_rng(0).uniform((1, 1), (59, 19), (50, 2)):
        assert math.dist(hall.snapped(0, x, y), (x, y)) < 2.5


def test_drawn_walkways_are_the_graph_and_its_corner_is_cut(tmp_path):
    site = site_from(tmp_path, HALL, feature("walkway", LineString([(3, 3), (12, 3), (12, 12)])))
    cut, square = (navigation_graph(site, 3.0, cuts).floor_edges[0].geometries for cuts in (True, False))
    assert sum(edge.length for edge in square) == pytest.approx(18)
    assert sum(edge.length for edge in cut) == pytest.approx(18 + 3 * math.sqrt(2))
    assert walk(started(site, GRAPH, 3, 5), 0, 8).y == pytest.approx(3)


def test_the_graph_filter_survives_turning_round(tmp_path):
    tracker = started(site_from(tmp_path, feature("floor", box(0, 0, 60, 2), name="G")), GRAPH, 20, 1)
    walk(tracker, 0, 20)
    assert walk(tracker, 10, 20, math.pi).x == pytest.approx(20, abs=3)
