"""Carts, tags and holes in the motion, in the simulated building. None of them needs a setting."""

import numpy as np
import pytest

from helpers import SAMPLES, median_error_m
from indoor_loc.evaluation.metrics import point_errors, summarize
from indoor_loc.evaluation.simulation.phone import simulate, simulate_tag
from indoor_loc.evaluation.simulation.route import Route
from indoor_loc.events import Imu, Magnetic
from indoor_loc.formats.plans.reader import read_plan
from indoor_loc.mapping.builder import assemble_site
from indoor_loc.mapping.survey_walks import summarize_walk
from indoor_loc.support.settings import Settings
from indoor_loc.tracking.localizer import Localizer
from indoor_loc.tracking.smoother import smooth_track


def along_the_corridor(speed_m_s):
    return Route(8, 9, level=1, speed_m_s=speed_m_s).stand(5).walk((44, 9)).stand(5).walk((20, 9))


@pytest.mark.parametrize("speed_m_s", [0.3, 1.0])
def test_a_phone_on_a_smooth_cart_is_followed(site, speed_m_s):
    ride = simulate(along_the_corridor(speed_m_s), 1, 25, truth_period_s=2.0, on_wheels=True)
    figures = summarize(point_errors(Localizer(site).run(ride.events()), ride.truth, site.plan))
    assert figures["median_m"] < 4  # staying at the start would give 20 m
    assert figures["coverage"] > 0.8


def test_a_phone_with_no_motion_sensors_is_followed(site):
    ride = simulate(along_the_corridor(1.0), 2, 25, truth_period_s=2.0)
    assert median_error_m(Localizer(site).run(ride.wifi), ride.truth, site) < 3


def test_a_walker_who_stops_is_not_taken_for_a_cart(site):
    walk = simulate(Route(8, 9, level=1).stand(2).walk((40, 9)).stand(120), 3, 25)
    track = np.array([pose[1:3] for pose in Localizer(site).run(walk.events()) if pose.t > 30])
    assert np.hypot(*(track - (40, 9)).T).max() < 3
    assert np.ptp(track, axis=0).max() < 2.5


def test_a_walker_goes_on_through_a_hole_in_every_sensor(site):
    walk = simulate(Route(8, 9, level=1).stand(2).walk((46, 9)), 4, 25, truth_period_s=1.0)
    track = Localizer(site).run(event for event in walk.events() if not 18 < event.t < 26)
    before, after = (next(pose for pose in reversed(track) if pose.t < t) for t in (18, 26))
    assert 3 < after.x - before.x < 10  # the walker went 10 m, and might have stopped
    assert after.cov_xx > 2 * before.cov_xx


def test_scans_carry_a_walker_round_a_turn_while_the_motion_is_silent(site):
    walk = simulate(along_the_corridor(1.25), 5, 25, truth_period_s=1.0)
    events = [event for event in walk.events() if not (isinstance(event, Imu | Magnetic) and 20 < event.t < 50)]
    assert median_error_m(Localizer(site).run(events), walk.truth, site, since=20) < 3


@pytest.mark.slow
def test_a_site_that_tags_surveyed_locates_a_tag():
    route = Route(8, 9, level=1, speed_m_s=0.7).visit(18, north=True).visit(34, north=False).walk((44, 9))
    walks = [summarize_walk(simulate_tag(route, seed), Settings()) for seed in range(4)]
    site = assemble_site(read_plan(SAMPLES / "plan.geojson"), walks, Settings())
    tag = simulate_tag(along_the_corridor(0.5), 9)
    live = summarize(point_errors(Localizer(site).run(tag.events()), tag.truth, site.plan))
    smoothed = summarize(point_errors(smooth_track(site, tag.events()), tag.truth, site.plan, smooth=True))
    assert smoothed["median_m"] < live["median_m"] < 1.5
    assert live["coverage"] > 0.85
