"""Particles walk the stairs, and the pose's height is continuous. All walks are simulated."""

from functools import cache

import numpy as np
import pytest

from helpers import TOUR
from indoor_loc.evaluation.batch import run_track
from indoor_loc.evaluation.simulation.samples import walk_routes
from indoor_loc.events import Activity, StartPose, Step
from indoor_loc.loading import read_recording
from indoor_loc.support.config import load_settings
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter.factory import particle_filter
from indoor_loc.tracking.graph import SENSING_STAGES, StageGraph
from indoor_loc.tracking.papers.fetzer.estimates import density_mode

NORTH = np.pi / 2


@cache
def sensed(site, method):
    return StageGraph(SENSING_STAGES, load_settings(method), site=site).run(read_recording(TOUR).events())


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("method", ["default", "fetzer"])
def test_the_height_follows_the_stairs_and_the_lift_and_rests_on_the_floors(site, method, smooth):
    track = run_track(site, sensed(site, method), load_settings(method), 0, smooth)
    t, z = np.array([(pose.t, pose.z) for pose in track]).T
    true_z = walk_routes()["stairs-and-lift"].at(t)[:, 2]
    is_changing = np.abs(true_z[:, None] - site.heights_m).min(axis=1) > 0.001
    assert np.median(np.abs(z - true_z)[is_changing]) < 0.5
    assert len({*z[(z > 0.1) & (z < 3.5)]}) >= 10
    assert len({*z[(z > 3.7) & (z < 7.1)]}) >= 5
    assert np.abs(np.diff(z)).max() < 1
    is_settled = np.abs(t[:, None] - t[is_changing]).min(axis=1) > 5
    assert z[is_settled] == pytest.approx(true_z[is_settled])


def at_the_foot(site, sigma_m=0.1, **settings):
    tracker = particle_filter(site, FilterSettings(particles=1000, **settings))
    tracker.on_start_pose(StartPose(0.0, 1.6, 10.7, 0, NORTH, sigma_m, 0))
    return tracker


def walk(tracker, heading_rad, steps, since=0.0):
    return [tracker.on_step(Step(since + n / 2, 0.7, heading_rad)) for n in range(1, steps + 1)]


@pytest.mark.parametrize("transition", ["mesh", "grid"])
def test_with_no_barometer_the_steps_alone_lead_to_the_next_floor(site, transition):
    tracker = at_the_foot(site, transition=transition, place_weight=0, direction_weight=0)
    poses = [*walk(tracker, NORTH, 16), *walk(tracker, 0, 4, since=10)]
    assert [poses[n].z for n in (7, 18)] == pytest.approx([0.95, 1.8], abs=0.25)
    walk(tracker, -NORTH, 18, since=20)
    assert np.median(tracker.sample(100)[:, 2]) == 3.6


def test_flat_stairs_can_be_chosen(site):
    assert {pose.z for pose in walk(at_the_foot(site, stairs="flat"), NORTH, 6)} == {0}


def test_the_barometer_tells_how_far_up_the_flight_the_walker_is(site):
    def climbed_m(rise_m):
        tracker = at_the_foot(site, sigma_m=1.5, link_preference=0.5)
        for t in range(1, 9):
            tracker.on_activity(Activity(t, "stairs_up", 0.0, rise_m * (t == 1), True))
        return np.median(tracker.cloud.heights_m(np.arange(1000))[tracker.cloud.on_stairs()])

    assert climbed_m(1.4) > climbed_m(0.2) + 0.5


def test_a_walker_who_stands_is_three_times_as_likely_on_the_floor_as_on_a_flight(site):
    tracker = at_the_foot(site, sigma_m=0.5)
    before = tracker.cloud.weights[tracker.cloud.on_stairs()].sum()
    tracker.on_activity(Activity(1.0, "standing", 0.0))
    after = tracker.cloud.weights[tracker.cloud.on_stairs()].sum()
    assert after / (1 - after) == pytest.approx(before / (1 - before) / 3)


def test_the_density_tells_flights_apart_that_lie_above_each_other():
    random = np.random.default_rng(0)
    centres = np.repeat([(0, 0, 1), (0, 0, 4.6), (5, 0, 0)], [300, 300, 400], axis=0)
    places = (centres + random.normal(0, 0.3, centres.shape)).T
    assert density_mode(places[:2], np.ones(1000), 1.0) == pytest.approx((0, 0), abs=0.3)
    assert density_mode(places, np.ones(1000), 1.0) == pytest.approx((5, 0, 0), abs=0.3)


def test_a_lift_ends_on_a_floor_though_the_barometer_disagrees_with_the_sites_heights(site):
    tracker = at_the_foot(site)
    for n in range(1, 11):
        pose = tracker.on_activity(Activity(n / 4, "lift_up", 0.0, 0.25, True))
    assert pose.z == pytest.approx(2.5)
    tracker.on_floor(site.floor_estimate(2.6, 1))
    assert [tracker.on_activity(Activity(3 + n / 4, "standing", 3.0, 0.0, True)) for n in range(8)][-1].z == 3.6
