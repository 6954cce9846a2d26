"""The most likely floor, from radio evidence and vertical movement."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import likelihood_at
from indoor_loc.events import Activity
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.settings import FloorSettings
from indoor_loc.support.warning_log import WarningLog
from indoor_loc.tracking.floor.viterbi import FloorTracker


def hear(tracker, site, levels):
    return [tracker.on_likelihood(likelihood_at(site, 0.0, level, 20, 9)).level for level in levels]


@pytest.fixture
def tracker(site):
    return FloorTracker(site, FloorSettings())


def test_one_stray_scan_does_not_change_the_floor(site, tracker):
    assert hear(tracker, site, [1, 1, 1, 2, 1, 1]) == [1] * 6


def test_without_a_barometer_the_radio_changes_the_floor(site, tracker):
    assert hear(tracker, site, [0] * 20 + [2] * 4)[-1] == 2


def test_a_level_barometer_holds_the_floor_longer_but_not_for_ever(site, tracker):
    tracker.on_activity(Activity(0.0, "walking", 0.0, 0.0, True))
    levels = hear(tracker, site, [0] * 20 + [1] * 20)
    assert (levels[23], levels[-1]) == (0, 1)


@pytest.mark.parametrize(("start", "rise_m", "end"), [(0, 3.4, 1), (0, 7.6, 2), (2, -3.9, 1), (1, 1.0, 1)])
def test_a_vertical_movement_changes_the_floor_before_any_scan(site, tracker, start, rise_m, end):
    tracker.on_activity(Activity(0.0, "walking", 0.0, 0.0, True))
    hear(tracker, site, [start] * 10)
    name = "stairs_up" if rise_m > 0 else "stairs_down"
    estimates = [tracker.on_activity(Activity(1.0 + n, name, 1.0, rise_m / 10, True)) for n in range(10)]
    assert estimates[-1].level == end
    assert estimates[-1].offset_m == pytest.approx(rise_m - 3.6 * (end - start))


def test_evidence_from_another_site_is_refused(site, tracker):
    with pytest.raises(IndoorLocError, match="same site"):
        tracker.on_likelihood(likelihood_at(site, 0.0, 0, 20, 9)._replace(site_hash="other"))


@given(seed=st.integers(0, 10**6), costs=st.sampled_from(["potential", "decock"]))
def test_viterbi_finds_the_path_that_a_brute_force_search_finds(site, seed, costs):
    totals = np.random.default_rng(seed).normal(0, 3, (6, 3))
    tracker = FloorTracker(site, FloorSettings(costs=costs, change_cost=0.7))
    for t, row in enumerate(totals):
        tracker.on_likelihood(likelihood_at(site, t, 0, 20, 9)._replace(floor_log_likelihoods=row))

    shortfall = totals.max(axis=1, keepdims=True) - totals
    distances = np.sqrt(1 + 2 * shortfall)
    evidence = 3 * np.tanh(shortfall / 3) if costs == "potential" else distances / distances.mean(axis=1, keepdims=True)

    def cost(path):
        storeys = np.abs(np.diff(path))
        return evidence[range(6), path].sum() + 0.7 * (storeys if costs == "decock" else storeys > 0).sum()

    found = [[visit.level for visit in tracker.most_likely_path() if visit.since <= t][-1] for t in range(6)]
    assert cost(found) == pytest.approx(min(map(cost, product(range(3), repeat=6))))


@pytest.mark.parametrize("costs", ["potential", "decock"])
def test_with_smoothing_a_bad_start_is_mended_and_the_floor_changes_half_way_up(site, costs):
    tracker = FloorTracker(site, FloorSettings(costs=costs))
    tracker.on_activity(Activity(0.0, "walking", 0.0, 0.0, True))
    assert hear(tracker, site, [2] + [0] * 10)[0] == 2
    for n in range(1, 12):
        tracker.on_activity(Activity(float(n), "stairs_up", 1.0, 3.6 / 11, True))
    assert tracker.most_likely_path() == ((-np.inf, 0), (6.0, 1))


@pytest.mark.parametrize("radio_follows", [False, True])
def test_the_radio_outvotes_a_climb_of_two_storeys_that_it_does_not_see(site, radio_follows):
    tracker = FloorTracker(site, FloorSettings(), log := WarningLog())
    hear(tracker, site, [0] * 5)
    for n in range(1, 37):
        tracker.on_activity(Activity(float(n), "stairs_up", 0.0, 0.2, True))
        if n % 4 == 0:
            (level,) = hear(tracker, site, [radio_follows * (n // 16)])
    assert (level, "barometer" in " ".join(log.warnings())) == ((2, False) if radio_follows else (0, True))
