"""Sensors that are too slow, or that fail part-way. All walks here are simulated."""

from dataclasses import replace

import pytest

from indoor_loc.evaluation.inspection import inspect_recording
from indoor_loc.support.recording import Series
from indoor_loc.support.settings import Settings
from indoor_loc.tracking.motion import motion_of


def thinned(recording, every):
    return replace(recording, accelerometer=Series(*(column[::every] for column in recording.accelerometer)))


def test_an_accelerometer_of_4_hz_gives_no_steps_and_an_unknown_activity(walk):
    steps, activities = motion_of(thinned(walk, 6), Settings())
    assert steps == []
    assert {activity.activity for activity in activities[1:]} == {"unknown"}
    found = inspect_recording(thinned(walk, 6), Settings())
    assert any("too slow to show steps" in warning for warning in found["warnings"])
    assert "tracking from a start pose" not in found["good_for"]


def test_an_accelerometer_of_12_hz_still_gives_the_steps(walk):
    count = len(motion_of(walk, Settings())[0])
    assert len(motion_of(thinned(walk, 2), Settings())[0]) == pytest.approx(count, abs=2)
