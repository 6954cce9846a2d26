"""Ways of being wrong in the simulated building. In none of them may the status stay `tracking`."""

import json
from dataclasses import replace

import numpy as np
import pytest

from helpers import ONE_FLOOR, SAMPLES, read_csv, with_changed
from indoor_loc.evaluation.simulation.phone import simulate
from indoor_loc.evaluation.simulation.route import Route
from indoor_loc.events import Scan, StartPose
from indoor_loc.mapping.builder import build_site
from indoor_loc.support.config import load_settings
from indoor_loc.tracking.localizer import Localizer


def tracking_share(track, since=0.0):
    return np.mean([pose.status == "tracking" for pose in track if pose.t >= since])


def elsewhere(scan, known=1):
    """As in another building, which shares that many addresses with this one."""
    return scan._replace(ids=(*scan.ids[:known], *(f"other-{name}" for name in scan.ids[known:])))


def test_an_ordinary_walk_is_tracking_after_its_first_scans(site, walk):
    assert tracking_share(Localizer(site).run(walk.events()), since=8) == 1


def test_a_tolerance_below_the_error_is_never_met(site, walk):
    assert tracking_share(Localizer(site, load_settings(overrides={"filter.tolerance_m": 1})).run(walk.events())) == 0


def test_another_building_that_shares_an_address_does_not_look_surveyed(site, walk):
    localizer = Localizer(site)
    assert tracking_share(localizer.run(replace(walk, wifi=list(map(elsewhere, walk.wifi))).events())) == 0
    assert "does not look surveyed" in localizer.status.detail


def test_a_walker_who_leaves_the_building_is_not_tracking_two_scans_later(site, walk):
    scans = [elsewhere(scan, known=0) if scan.t > 19 else scan for scan in walk.wifi]
    track = Localizer(site).run(replace(walk, wifi=scans).events())
    assert (tracking_share([pose for pose in track if pose.t < 19], since=8), tracking_share(track, since=22.5)) == (
        1,
        0,
    )


def test_a_floor_that_nobody_surveyed_is_not_tracking_on_another(walk):
    site = build_site(None, [SAMPLES / "survey" / "floor-0.txt.xz"])
    upstairs = simulate(Route(8, 9, level=2).stand(2).visit(18, north=True).walk((44, 9)), 1, 25)
    assert tracking_share(Localizer(site).run(upstairs.events())) < 0.15


def test_a_wrong_start_pose_ends_at_the_walls(site, walk):
    localizer, events = Localizer(site), [event for event in walk.events() if not isinstance(event, Scan)]
    track = localizer.run([StartPose(0.0, 44, 3, 3.6, 0, 0.5, 0.2), *events])
    assert tracking_share(track, since=12) < 0.1
    assert "walls" in localizer.status.detail


def test_a_right_start_pose_stays_tracking_without_radio(site, walk):
    events = [event for event in walk.events() if not isinstance(event, Scan)]
    assert tracking_share(Localizer(site).run([StartPose(0.0, 8, 9, 3.6, 0, 0.5, 0.2), *events])) == 1


def test_a_phone_that_is_shaken_on_the_spot_is_not_tracking_far_from_it(site):
    shaken, standing = simulate(Route(8, 9, level=1).stand(2).walk((47, 9)), 1, 25), Route(8, 9, level=1).stand(33)
    track = Localizer(site).run(replace(shaken, wifi=simulate(standing, 1, 25).wifi).events())
    is_misled = [pose.status == "tracking" and np.hypot(pose.x - 8, pose.y - 9) > 10 for pose in track]
    assert np.mean(is_misled) < 0.08  # until the scans show it; the steps alone lead 39 m away


def test_an_accelerometer_with_every_sign_reversed_is_named(site, walk):
    localizer = Localizer(site)
    track = localizer.run(with_changed(walk, "accelerometer", np.negative).events())
    assert tracking_share(track, since=12) == 0
    assert "accelerometer" in localizer.status.detail
    assert any("accelerometer" in warning for warning in localizer.warnings)


@pytest.mark.parametrize("options", [[], ["--smooth"]])
def test_the_track_file_and_the_scores_give_the_status(cli, site_path, tmp_path, options):
    assert cli("locate", site_path, ONE_FLOOR, "--out", tmp_path, *options)[0] == 0
    states = [row["status"] for row in read_csv(tmp_path / "one-floor.csv")]
    assert (states[0], states[-1]) == ("locating", "tracking")
    figures = json.loads(cli("evaluate", site_path, ONE_FLOOR, "--json", *options)[1])
    assert (figures["tracking"] > 0.8, figures["misled"]) == (True, 0)
