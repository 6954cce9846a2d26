"""The particle filter on the navigation mesh."""

import math
from dataclasses import replace

import numpy as np
import pytest
from shapely import box

from helpers import feature, likelihood_at, site_from
from indoor_loc.events import Activity, Fix, FloorEstimate, StartPose, Step
from indoor_loc.site.calibration import RadioCalibration
from indoor_loc.site.likelihood import likelihood_from
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter.factory import particle_filter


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
    assert walk(particle_filter(hall, FilterSettings()), 0, 3) is None


def test_it_starts_from_the_first_likelihood_and_follows_the_steps(hall):
    tracker = particle_filter(hall, FilterSettings())
    first = tracker.on_likelihood(likelihood_at(hall, 0.0, 1, 50, 10))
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
    tracker = particle_filter(hall, FilterSettings())
    tracker.on_likelihood(likelihood_at(hall, 0.0, 0, 40, 20, sigma_m=5))
    walk(tracker, 0, 10)
    pose = tracker.on_likelihood(likelihood_at(hall, 5.1, 0, 41.4, 20, sigma_m=1, measured_at=1.0))
    assert pose.x == pytest.approx(47, abs=0.7)


@pytest.mark.parametrize(("shared_error_m", "least", "most"), [(20, 4.5, 7.5), (0, 20, 30)])
def test_scans_on_one_spot_count_as_about_the_root_of_their_number(hall, shared_error_m, least, most):
    tracker = particle_filter(hall, FilterSettings(shared_error_m=shared_error_m, smallest_sigma_m=0.01))
    tracker.on_step(Step(-3.0, 0.7, 0.0))
    for scan in range(25):
        tracker.on_activity(Activity(scan / 10, "standing", 0.0))
        pose = tracker.on_likelihood(likelihood_at(hall, scan / 10 + 0.05, 0, 50, 20, sigma_m=8))
    assert least < 8**2 / pose.cov_xx < most


def test_a_scan_that_points_to_another_floor_strews_no_particles_over_this_one(hall):
    tracker = particle_filter(hall, FilterSettings())
    tracker.on_likelihood(likelihood_at(hall, 0.0, 0, 80, 20))
    tracker.on_floor(FloorEstimate(0.1, hall.hash, "low", 0, 1.0))
    tracker.on_likelihood(likelihood_at(hall, 1.0, 1, 80, 20))
    assert (tracker.cloud.x < 60).sum() < 20


def test_it_recovers_from_a_wrong_place(hall):
    tracker = particle_filter(hall, FilterSettings())
    tracker.on_likelihood(likelihood_at(hall, 0.0, 0, 10, 10))
    for scan in range(3):
        walk(tracker, 2 * scan, 3)
        pose = tracker.on_likelihood(likelihood_at(hall, 2 * scan + 2.0, 0, 70 + 2.1 * scan, 30))
    assert (pose.x, pose.y) == pytest.approx((74.2, 30), abs=2)


def test_a_floor_change_takes_the_lift_rather_than_the_ceiling(hall):
    tracker = particle_filter(hall, FilterSettings())
    tracker.on_likelihood(likelihood_at(hall, 0.0, 0, 23, 20, sigma_m=2.5))
    tracker.on_activity(Activity(1.0, "lift_up", 0.5, 4.0, True))
    pose = tracker.on_floor(FloorEstimate(1.1, hall.hash, "high", 1, 1.0))
    assert (pose.floor, pose.x) == ("high", pytest.approx(20.7, abs=1))


def test_far_from_any_floor_connector_it_follows_the_floor_stage(hall):
    tracker = particle_filter(hall, FilterSettings())
    tracker.on_start_pose(StartPose(0.0, 80, 20, 0, 0, 1, 0.1))
    pose = tracker.on_floor(FloorEstimate(1.0, hall.hash, "high", 1, 1.0))
    assert (pose.floor, pose.x) == ("high", pytest.approx(80, abs=0.5))


@pytest.mark.parametrize(("x", "changes"), [(17, True), (60, False)])
def test_without_a_barometer_particles_change_floor_only_in_floor_connectors(hall, x, changes):
    tracker = particle_filter(hall, FilterSettings())
    tracker.on_start_pose(StartPose(0.0, x, 20, 0, 0, 0.5, 0.1))
    walk(tracker, 0, 6, barometer=False)
    assert (tracker.cloud.levels == 1).any() == changes


def test_a_start_pose_gives_the_direction_when_there_is_no_compass(hall):
    tracker = particle_filter(hall, FilterSettings())
    tracker.on_start_pose(StartPose(1.7e9, 50, 5, 0, math.pi / 2, 0, 0))
    pose = walk(tracker, 0, 20, heading_rad=-1.0, north_known=False)
    assert (pose.x, pose.y) == pytest.approx((50, 19), abs=1)


def test_looking_at_the_particles_does_not_change_the_track(hall):
    watched, unwatched = particle_filter(hall, FilterSettings()), particle_filter(hall, FilterSettings())
    for tracker in (watched, unwatched):
        tracker.on_likelihood(likelihood_at(hall, 0.0, 0, 50, 10))
    assert np.median(watched.sample(100)[:, :3], axis=0) == pytest.approx((50, 10, 0), abs=1)
    assert walk(watched, 0, 5) == walk(unwatched, 0, 5)


def vertical_movement(tracker, name, rise_m, seconds, stepping):
    for report in range(1, 4 * seconds + 1):
        pose = tracker.on_activity(Activity(report / 4, name, 0.0, rise_m / (4 * seconds), True))
        if stepping and report % 2 == 0:
            pose = tracker.on_step(Step(report / 4 + 0.1, 0.7, 0.0))
    return pose


@pytest.mark.parametrize(
    ("name", "stepping", "moved_m"),
    [("stairs_up", True, 20 * 0.3), ("escalator_up", False, 3 / math.tan(math.radians(30))), ("lift_up", True, 0)],
)
def test_each_kind_of_vertical_movement_moves_the_particles_its_own_way(hall, name, stepping, moved_m):
    tracker = particle_filter(hall, FilterSettings())
    tracker.on_start_pose(StartPose(0.0, 60, 20, 0, 0, 0.1, 0))
    assert vertical_movement(tracker, name, 3.0, 10, stepping).x == pytest.approx(60 + moved_m, abs=0.8)


@pytest.mark.parametrize(("name", "x"), [("lift_up", 20.7), ("stairs_up", 24)])
def test_a_ride_draws_the_weight_to_a_floor_connector_of_its_own_kind(hall, name, x):
    tracker = particle_filter(hall, FilterSettings())
    tracker.on_likelihood(likelihood_at(hall, 0.0, 0, 24, 20, sigma_m=3))
    assert vertical_movement(tracker, name, 4.0, 6, False).x == pytest.approx(x, abs=0.8)


def test_the_compass_rules_out_walking_backwards(hall):
    def eastward_share(preference):
        tracker = particle_filter(
            hall, FilterSettings(compass_preference=preference, direction_weight=0, place_weight=0)
        )
        tracker.on_likelihood(likelihood_at(hall, 0.0, 0, 50, 20))
        for n in range(1, 11):
            tracker.on_step(Step(n / 2, 0.7, 2.0, False, 0.0, True))
        return (np.cos(tracker.sample(2000)[:, 3]) > -0.5).mean()

    assert (eastward_share(0.5), eastward_share(0.7)) == pytest.approx((2 / 3, 1), abs=0.05)


def test_a_walk_begins_outdoors_by_gnss_and_goes_on_by_wifi(tmp_path):
    site = site_from(tmp_path, feature("floor", box(0, 0, 200, 40), name="G"), origin={"longitude": 0, "latitude": 0})
    tracker = particle_filter(site, FilterSettings())
    assert tracker.on_fix(Fix(-10.0, 0.0, 0.0, 4.0)) is None  # Wi-Fi gets its chance first
    assert tracker.on_fix(Fix(-1.0, 1.0, 1.0, 4.0)) is None  # another town
    pose = tracker.on_fix(Fix(0.0, 20 / 110_574, 30 / 111_320, 4.0))
    assert (pose.x, pose.y, pose.cov_yy) == pytest.approx((30, 20, 16 + 1.5**2), rel=0.1)
    walk(tracker, 0, 20)
    tracker.on_likelihood(likelihood_at(site, 10.1, 0, 46, 20))
    tracker.on_fix(Fix(11.0, 20 / 110_574, 150 / 111_320, 4.0))  # the receiver is lost indoors
    assert tracker.pose_at(12.0).x == pytest.approx(46, abs=1)


@pytest.mark.parametrize("estimate", ["median", "best", "kde", "clusters"])
def test_between_two_modes_the_other_estimates_pick_the_heavier(hall, estimate):
    modes = [likelihood_at(hall, 0.0, 0, x, 20, sigma_m=0.9).dense(len(hall.points.xy)) for x in (30, 60)]
    field = likelihood_from(hall, 0.0, 0.0, np.logaddexp(modes[0], modes[1] - 1.2))
    settings = FilterSettings(estimate=estimate, cluster_radius_m=1.2)
    assert particle_filter(hall, settings).on_likelihood(field).x == pytest.approx(30, abs=1.5)
    assert particle_filter(hall, FilterSettings(estimate="mean")).on_likelihood(field).x > 35


def test_a_large_first_set_shrinks_once_it_has_thinned_out(hall):
    tracker = particle_filter(hall, FilterSettings(initial_particles=4000, particles=500))
    tracker.on_likelihood(likelihood_at(hall, 0.0, 0, 50, 20, sigma_m=20))
    assert len(tracker.cloud) == 4000
    tracker = particle_filter(hall, FilterSettings(initial_particles=4000, particles=500, lost_probability=0))
    for t, sigma_m in ((0.0, 20), (1.0, 1)):
        tracker.on_likelihood(likelihood_at(hall, t, 0, 50, 20, sigma_m))
    assert len(tracker.cloud) == 500


def test_the_live_path_corrects_its_own_past(hall):
    tracker = particle_filter(hall, FilterSettings(), path_length=100)
    tracker.on_likelihood(likelihood_at(hall, 0.0, 0, 40, 20, sigma_m=6))
    walk(tracker, 0, 10)
    before = tracker.path()[0]
    tracker.on_likelihood(likelihood_at(hall, 5.1, 0, 53, 20, sigma_m=1))
    assert (before.x, tracker.path()[0].x) == pytest.approx((40, 46), abs=0.8)


def test_the_tail_and_the_path_stay_bounded(hall):
    tracker = particle_filter(hall, FilterSettings(particles=50, tail_length=30), path_length=100)
    tracker.on_likelihood(likelihood_at(hall, 0.0, 0, 50, 20))
    for segment in range(100):
        walk(tracker, 5 * segment, 10, math.pi * segment)
    times = [pose.t for pose in tracker.path()]
    assert len(tracker.cloud.history) <= 40
    assert len(times) <= 140
    assert (times[-1], set(np.diff(times))) == (500, {0.5})


def test_a_weak_first_fix_gives_way_to_a_better_second_one(hall):
    tracker = particle_filter(hall, FilterSettings())
    for t in (0.0, 0.1, 0.2):  # sure enough to leave no particle at the truth
        tracker.on_likelihood(likelihood_at(hall, t, 0, 30, 20, sigma_m=7)._replace(source="ble"))
    pose = tracker.on_likelihood(likelihood_at(hall, 0.3, 0, 48, 20, sigma_m=3)._replace(source="wifi"))
    assert pose.x > 45  # their product peaks at 43


def test_a_radio_that_adds_nothing_beside_the_other_counts_only_without_it(hall):
    site = replace(hall, calibrations={"ble": RadioCalibration(beside_other=0.0)})

    def x_after_beacons(wifi_t):
        tracker = particle_filter(site, FilterSettings())
        tracker.on_likelihood(likelihood_at(site, wifi_t, 0, 50, 20, sigma_m=4)._replace(source="wifi"))
        tracker.on_step(Step(0.0, 0.0, 0.0))
        return tracker.on_likelihood(likelihood_at(site, 0.1, 0, 58, 20, sigma_m=4)._replace(source="ble")).x

    assert x_after_beacons(-0.1) == pytest.approx(50, abs=0.4)
    assert x_after_beacons(-600.0) > 53
