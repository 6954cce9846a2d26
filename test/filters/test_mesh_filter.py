import math

import numpy as np
import pytest
from shapely import box

from helpers import feature, field_at, site_from
from indoor_loc.events import Activity, FloorEstimate, StartPose, Step
from indoor_loc.filters.mesh_filter import MeshFilter
from indoor_loc.settings import FilterSettings


@pytest.fixture(scope="module")
def hall(tmp_path_factory):
    """Two open floors of 100 m by 40 m, with a lift at (20, 20)."""
    floors = [feature("floor", box(0, 0, 100, 40), name=name, height_m=z) for name, z in (("low", 0), ("high", 4))]
    return site_from(tmp_path_factory.mktemp("hall"), *floors, feature("lift", box(18, 18, 22, 22), floors="low,high"))


def walk(tracker, start_t, steps, heading_rad=0.0, north_known=True, barometer=True):
    for n in range(1, steps + 1):
        tracker.on_activity(Activity(start_t + n / 2 - 0.1, "walking", 0.0, 0.0, barometer))
        pose = tracker.on_step(Step(start_t + n / 2, 0.7, heading_rad, north_known))
    return pose


def test_there_is_no_pose_before_any_evidence(hall):
    assert walk(MeshFilter(hall, FilterSettings()), 0, 3) is None


def test_it_starts_from_the_first_field_and_follows_the_steps(hall):
    tracker = MeshFilter(hall, FilterSettings())
    first = tracker.on_likelihood(field_at(hall, 0.0, 1, 50, 10))
    last = walk(tracker, 0, 20, math.pi / 2)
    assert (first.x, first.y, first.z, first.floor) == (
        pytest.approx(50, abs=0.5),
        pytest.approx(10, abs=0.5),
        4,
        "high",
    )
    assert (last.x, last.y, last.yaw) == pytest.approx((50, 24, math.pi / 2), abs=0.7)
    assert last.cov_xx > first.cov_xx


def test_late_evidence_applies_to_where_the_walker_was(hall):
    tracker = MeshFilter(hall, FilterSettings())
    tracker.on_likelihood(field_at(hall, 0.0, 0, 40, 20, sigma_m=5))
    walk(tracker, 0, 10)
    pose = tracker.on_likelihood(field_at(hall, 5.1, 0, 41.4, 20, sigma_m=1, measured_at=1.0))
    assert pose.x == pytest.approx(47, abs=0.7)


def test_it_recovers_from_a_wrong_place(hall):
    tracker = MeshFilter(hall, FilterSettings())
    tracker.on_likelihood(field_at(hall, 0.0, 0, 10, 10))
    for scan in range(3):
        walk(tracker, 2 * scan, 3)
        pose = tracker.on_likelihood(field_at(hall, 2 * scan + 2.0, 0, 70 + 2.1 * scan, 30))
    assert (pose.x, pose.y) == pytest.approx((74.2, 30), abs=2)


def test_a_climb_takes_the_lift_rather_than_the_ceiling(hall):
    tracker = MeshFilter(hall, FilterSettings())
    tracker.on_likelihood(field_at(hall, 0.0, 0, 23, 20, sigma_m=2.5))
    tracker.on_activity(Activity(1.0, "lift_up", 0.5, 4.0, True))
    pose = tracker.on_floor(FloorEstimate(1.1, hall.hash, "high", 1, 1.0))
    assert (pose.floor, pose.x) == ("high", pytest.approx(20.7, abs=1))


def test_far_from_any_link_it_takes_the_floor_stages_word(hall):
    tracker = MeshFilter(hall, FilterSettings())
    tracker.on_start_pose(StartPose(0.0, 80, 20, 0, 0, 1, 0.1))
    pose = tracker.on_floor(FloorEstimate(1.0, hall.hash, "high", 1, 1.0))
    assert (pose.floor, pose.x) == ("high", pytest.approx(80, abs=0.5))


@pytest.mark.parametrize(("x", "changes"), [(17, True), (60, False)])
def test_without_a_barometer_particles_change_floor_only_in_links(hall, x, changes):
    tracker = MeshFilter(hall, FilterSettings())
    tracker.on_start_pose(StartPose(0.0, x, 20, 0, 0, 0.5, 0.1))
    walk(tracker, 0, 6, barometer=False)
    assert (tracker.cloud.levels == 1).any() == changes


def test_a_start_pose_gives_the_direction_when_there_is_no_compass(hall):
    tracker = MeshFilter(hall, FilterSettings())
    tracker.on_start_pose(StartPose(1.7e9, 50, 5, 0, math.pi / 2, 0, 0))
    pose = walk(tracker, 0, 20, heading_rad=-1.0, north_known=False)
    assert (pose.x, pose.y) == pytest.approx((50, 19), abs=1)


def test_looking_at_the_particles_does_not_change_the_track(hall):
    watched, unwatched = MeshFilter(hall, FilterSettings()), MeshFilter(hall, FilterSettings())
    for tracker in (watched, unwatched):
        tracker.on_likelihood(field_at(hall, 0.0, 0, 50, 10))
    assert np.median(watched.sample(100)[:, :3], axis=0) == pytest.approx((50, 10, 0), abs=1)
    assert walk(watched, 0, 5) == walk(unwatched, 0, 5)
