"""Telling standing, walking and vertical movement apart, on simulated sensors."""

import numpy as np
import pytest

from indoor_loc.evaluation.inspection import activity_spans
from indoor_loc.events import Imu, Pressure
from indoor_loc.support.settings import ActivitySettings
from indoor_loc.tracking.activity.recognizer import ActivityRecognizer

PA_PER_M = 1.2 * 9.81  # the weight of air at 20 °C


def spans(heights, walking, push=None, seconds=60, barometer_hz=5, stop_at=0, **settings):
    """`heights` is (times, metres); `push` gives the lift's acceleration at a time."""
    recognizer, reports, random = ActivityRecognizer(ActivitySettings(**settings)), [], np.random.default_rng(0)
    for sample in range(seconds * 25):
        t = sample / 25
        if heights and sample % (25 // barometer_hz) == 0:
            recognizer.on_pressure(Pressure(t, 101_000 - PA_PER_M * np.interp(t, *heights) + random.normal(0, 1.5)))
        force = (
            9.81 + 2.5 * (walking or t < stop_at) * np.sin(11 * t) + (push(t) if push else 0) + random.normal(0, 0.05)
        )
        reports.append(recognizer.on_imu(Imu(t, (0, 0, force))))
    return activity_spans([report for report in reports if report])


def climbs(*arguments, **options):
    return [span for span in spans(*arguments, **options) if "rise_m" in span]


@pytest.mark.parametrize(("walking", "name"), [(True, "walking"), (False, "standing")])
def test_without_a_barometer_there_is_standing_and_walking(walking, name):
    assert spans(None, walking)[-1] == {
        "start": pytest.approx(0, abs=1),
        "end": pytest.approx(60, abs=1),
        "activity": name,
    }


@pytest.mark.parametrize("barometer_hz", [1, 25])
@pytest.mark.parametrize(
    ("rise_m", "walking", "name"),
    [(4, True, "stairs_up"), (-4, True, "stairs_down"), (5, False, "escalator_up"), (-5, False, "escalator_down")],
)
def test_a_vertical_movement_has_its_means_direction_and_height(rise_m, walking, name, barometer_hz):
    (vertical_movement,) = climbs(((20, 38), (0, rise_m)), walking, barometer_hz=barometer_hz, stop_at=18)
    assert vertical_movement["activity"] == name
    assert vertical_movement["rise_m"] == pytest.approx(rise_m, abs=0.5)
    assert vertical_movement["start"] == pytest.approx(20, abs=3.5)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_slow_lift_is_known_by_its_push(sign):
    def push(t):
        return sign * 0.4 * ((20 < t < 21.25) - (34 < t < 35.25))

    (vertical_movement,) = climbs(((20.6, 34.6), (0, sign * 7)), False, push, stop_at=18)
    assert vertical_movement["activity"] == ("lift_up" if sign > 0 else "lift_down")


def test_a_vertical_movement_that_begins_while_the_walker_waits_is_a_lift():
    assert [vertical_movement["activity"] for vertical_movement in climbs(((20, 40), (0, 6)), False, stop_at=10)] == [
        "lift_up"
    ]


def test_a_fast_lift_counts_even_if_its_push_is_missed():
    (vertical_movement,) = climbs(((20, 26), (0, 9)), False)
    assert (vertical_movement["activity"], vertical_movement["rise_m"]) == ("lift_up", pytest.approx(9, abs=0.5))


def test_weather_is_no_vertical_movement():
    assert climbs(((0, 600), (0, 50 / PA_PER_M)), True, seconds=600) == []


@pytest.mark.parametrize("walking", [True, False])
@pytest.mark.parametrize(
    "spike", [((20, 20.3, 21, 22), (0, -3, -3, 0)), ((20, 23, 32), (0, 4, 0))], ids=["door", "train"]
)
def test_a_pressure_spike_is_no_vertical_movement(spike, walking):
    assert climbs(spike, walking) == []


@pytest.mark.parametrize("detector", ["fetzer", "decock"])
@pytest.mark.parametrize("rise_m", [5, -5])
def test_the_papers_detectors_find_stairs(detector, rise_m):
    found = climbs(((20, 38), (0, rise_m)), True, detector=detector)
    assert {vertical_movement["activity"] for vertical_movement in found} == {
        "stairs_up" if rise_m > 0 else "stairs_down"
    }
    assert sum(vertical_movement["rise_m"] for vertical_movement in found) == pytest.approx(rise_m, abs=0.9)
    assert climbs(((0, 60), (0, 0.4)), True, detector=detector) == []


@pytest.mark.parametrize("sign", [1, -1])
def test_de_cocks_lift_needs_no_barometer(sign):
    def push(t):  # 1.2 m/s for 6 s
        return sign * 0.6 * ((20 < t < 22) - (26 < t < 28))

    (vertical_movement,) = climbs(None, False, push, detector="decock")
    assert (vertical_movement["activity"][:4], vertical_movement["rise_m"]) == (
        "lift",
        pytest.approx(sign * 7.2, rel=0.2),
    )
    assert climbs(None, False, lambda t: push(min(t, 25)), detector="decock") == []


@pytest.mark.parametrize("rise_m", [0, 4])
def test_a_barometer_that_jolts_at_each_scan_shows_only_real_climbs(rise_m):
    t = np.arange(0, 60, 0.04)
    jolts_m = (t % 3.8 > 2.6) * np.array([2.4, 2.2, 0.5, 0, 1.5])[(t // 3.8).astype(int) % 5]
    found = climbs((t, jolts_m * (np.abs(t - 37) > 10) + np.interp(t, [30, 44], [0, rise_m])), True)
    assert [(span["activity"], round(span["rise_m"])) for span in found] == [("stairs_up", 4)] * bool(rise_m)
