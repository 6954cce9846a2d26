import pytest

from helpers import field_at
from indoor_loc.errors import IndoorLocError
from indoor_loc.events import Activity
from indoor_loc.floors.tracker import FloorTracker
from indoor_loc.settings import FloorSettings


def hear(tracker, site, levels):
    return [tracker.on_likelihood(field_at(site, 0.0, level, 20, 9)).level for level in levels]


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
def test_a_climb_changes_the_floor_before_any_scan(site, tracker, start, rise_m, end):
    tracker.on_activity(Activity(0.0, "walking", 0.0, 0.0, True))
    hear(tracker, site, [start] * 10)
    estimates = [tracker.on_activity(Activity(1.0 + n, "stairs_up", 1.0, rise_m / 10, True)) for n in range(10)]
    assert estimates[-1].level == end
    assert estimates[-1].offset_m == pytest.approx(rise_m - 3.6 * (end - start))


def test_evidence_from_another_site_is_refused(site, tracker):
    with pytest.raises(IndoorLocError, match="same site"):
        tracker.on_likelihood(field_at(site, 0.0, 0, 20, 9)._replace(site_hash="other"))
