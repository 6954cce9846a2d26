"""De Cock's adaptive heading, on made-up steps. Angles are in degrees."""

import math

import pytest

from indoor_loc.tracking.papers.decock.adaptive_heading import AdaptiveHeading, Headings


def last_heading(*steps):
    """Each step is its time, the gyroscope's heading, the compass's, its running mean, and whether it was walked."""
    adaptive = AdaptiveHeading()
    for t, *angles, is_walking in steps:
        heading_rad = adaptive.update(Headings(t, *map(math.radians, angles), is_walking))
    return math.degrees(heading_rad)


@pytest.mark.parametrize("start", [0, 90, 179, -179])
def test_turning_round_is_not_averaged_across_half_a_turn(start):
    heading = last_heading((0.0, 0, start, start, True), (0.5, 178, start - 178, start + 179, True))
    assert math.remainder(heading - start - 179.3, 360) == pytest.approx(0, abs=0.1)  # two parts 178, one part 182


@pytest.mark.parametrize(
    ("t", "was_walking", "now"), [(30.0, True, 30), (0.5, False, 30), (0.5, True, 120)], ids=["pause", "waving", "jump"]
)
def test_a_stale_heading_gives_way_to_what_the_compass_has_learned(t, was_walking, now):
    assert last_heading((0.0, 0, 0, 0, was_walking), (t, 0, now, now, True)) == pytest.approx(now)


def test_a_late_compass_sets_the_heading_at_once():
    assert last_heading((0.0, 0, math.nan, 0, True), (0.5, 0, 30, 30, True)) == pytest.approx(30)


def test_in_mid_walk_a_disturbed_compass_is_ignored():
    assert last_heading((0.0, 0, 0, 0, True), (0.5, 10, 70, 15, True)) == pytest.approx(10)
