"""Errors against the ground truth, on a track small enough to score by hand."""

import pytest

from indoor_loc.evaluation.metrics import PointError, point_errors, summarize
from indoor_loc.events import Pose, Waypoint

TRACK = [Pose(1.0, 0, 0, 0, "0", 0, 1, 0, 1), Pose(3.0, 10, 0, 0, "2", 0, 1, 0, 1)]
TRUTH = [Waypoint(t, "0", x, y) for t, x, y in ((0, 0, 0), (0.5, 0, 0), (2, 3, 4), (4, 10, 2))]


def test_a_live_track_is_read_at_its_last_row_before_the_point(site):
    errors = [error[:3] for error in point_errors(TRACK, TRUTH, site.plan)]
    assert errors == [(50, 1, False), (5, 0, False), (2, 2, True)]


def test_a_smoothed_track_is_interpolated(site):
    errors_m = [error.horizontal_m for error in point_errors(TRACK, TRUTH, site.plan, smooth=True)]
    assert errors_m == pytest.approx([0, 20**0.5, 2])


def test_the_ipin_score_adds_15_m_a_floor(site):
    figures = summarize(point_errors(TRACK, TRUTH, site.plan))
    assert (figures["median_m"], figures["floor_accuracy"], figures["ipin_m"]) == (5, 0.333, (32 + 65) / 2)


def test_misled_is_the_share_of_tracking_points_that_are_far_off_or_on_another_floor():
    errors = [PointError(1, 0, True, True), PointError(11, 0, False, True), PointError(1, 1, True, True)]
    figures = summarize([*errors, PointError(3, 0, True, True), PointError(40, 0, False, False)])
    assert (figures["tracking"], figures["misled"], summarize(errors, tolerance_m=12)["misled"]) == (0.8, 0.5, 0.333)
