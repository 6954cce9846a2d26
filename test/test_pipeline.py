from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from helpers import TOUR
from indoor_loc.evaluation.metrics import point_errors, summarize
from indoor_loc.pipeline import Localizer
from indoor_loc.recordings.reader import read_recording
from indoor_loc.recordings.recording import Series


@pytest.fixture(scope="module")
def tour():
    return read_recording(TOUR)


@pytest.fixture(scope="module")
def track(site, tour):
    return Localizer(site).run(tour.events())


def test_a_simulated_walk_is_followed_up_the_stairs_and_the_lift(site, tour, track):
    figures = summarize(point_errors(track, tour.truth, site.plan))
    assert figures["median_m"] < 1.5
    assert figures["floor_accuracy"] > 0.97
    assert [floor for floor, _ in groupby(pose.floor for pose in track)] == ["0", "1", "2"]


@pytest.mark.parametrize(
    ("missing", "median_m"),
    [(["barometer"], 2), (["magnetometer"], 2.5), (["gyroscope"], 2), (["accelerometer"], 4)],
)
def test_it_works_with_a_sensor_missing(site, tour, missing, median_m):
    track = Localizer(site).run(replace(tour, **dict.fromkeys(missing, Series())).events())
    figures = summarize(point_errors(track, tour.truth, site.plan))
    assert figures["median_m"] < median_m
    assert figures["floor_accuracy"] > 0.88
    assert np.diff([pose.t for pose in track]).max() <= 0.5


def test_a_pose_does_not_depend_on_what_comes_later(site, tour, track):
    early = Localizer(site).run(event for event in tour.events() if event.t <= 60)
    assert early == [pose for pose in track if pose.t <= 60]


def test_the_seed_decides_the_track(site, tour, track):
    assert Localizer(site, seed=0).run(tour.events()) == track != Localizer(site, seed=1).run(tour.events())


def test_through_a_silence_rows_go_on_and_tracking_resumes(site, tour):
    track = Localizer(site).run(event for event in tour.events() if not 10 < event.t < 70)
    gaps_s = np.diff([pose.t for pose in track])
    assert 0 < gaps_s.min() <= gaps_s.max() <= 0.5
    assert summarize(point_errors(track, [point for point in tour.truth if point.t > 90], site.plan))["median_m"] < 2
