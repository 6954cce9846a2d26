"""Sensors that are too slow, or that fail part-way. All walks here are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from exports import sensor_logger_rows, write_phyphox, write_sensor_logger
from helpers import median_error_m
from indoor_loc.evaluation.inspection import inspect_recording
from indoor_loc.events import Scan, shifted
from indoor_loc.loading import read_recording
from indoor_loc.support.recording import Series
from indoor_loc.support.settings import Settings
from indoor_loc.tracking.localizer import Localizer, Pipeline
from indoor_loc.tracking.motion import motion_of
from indoor_loc.tracking.radio.fresh_readings import FreshReadings
from indoor_loc.tracking.validation.recording import validate_recording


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


def changed(recording, when, sensors=None):
    """`when` gives each stamp anew, or NaN to lose the sample. The result is validated, as a file's would be."""
    parts = {"warnings": [], "truth": [point._replace(t=float(when(point.t))) for point in recording.truth]}
    for name, (t, values) in recording.series().items():
        t = when(t) if name in (sensors or [name]) else t
        parts[name] = Series(t[np.isfinite(t)], values[np.isfinite(t)])
    for name in {"wifi", "ble"} & set(sensors or ("wifi", "ble")):
        moved = (shifted(scan, float(when(scan.t)) - scan.t) for scan in getattr(recording, name))
        parts[name] = [scan for scan in moved if np.isfinite(scan.t)]
    parts["truth"] = [point for point in parts["truth"] if np.isfinite(point.t)]
    return validate_recording([replace(recording, **parts)])


def test_a_sound_walk_gets_no_warning(walk):
    assert inspect_recording(changed(walk, lambda t: t), Settings())["warnings"] == []


def test_a_pause_in_the_motion_is_named_and_does_not_lower_the_rate(walk):
    paused = changed(walk, lambda t: np.where((t > 10) & (t < 28), np.nan, t), ["accelerometer", "gyroscope"])
    found = inspect_recording(paused, Settings())
    assert "the accelerometer, gyroscope samples pause at 10 s for 18 s" in found["warnings"][0]
    assert (len(found["warnings"]), found["sensors"]["accelerometer"]["rate_hz"]) == (1, pytest.approx(25, abs=0.1))


def test_scans_that_stop_are_named_and_not_called_rare(walk):
    stopped = changed(walk, lambda t: np.where(t > 5, np.nan, t), ["wifi"])
    (warning,) = inspect_recording(stopped, Settings())["warnings"]
    assert f"the wifi scans stop at {stopped.wifi[-1].t:.0f} s" in warning


@pytest.mark.parametrize(("by_s", "said"), [(1.7e9, "the clock jumps forward"), (600, "clock was set forward")])
def test_both_parts_are_used_when_the_clock_is_set_forward(walk, site, by_s, said):
    recording = changed(walk, lambda t: t + by_s * (t > 15))
    (warning,) = inspect_recording(recording, Settings())["warnings"]
    assert said in warning and len(recording.wifi) == len(walk.wifi)
    track = Pipeline(site, Settings()).run(recording.events())
    assert median_error_m(track, recording.truth, site, since=by_s + 22) < 3


@pytest.mark.parametrize("by_s", [17, 3600])
@pytest.mark.parametrize("app", ["phyphox", "Sensor Logger"])
def test_both_parts_of_an_export_are_used_in_order_when_its_clock_is_set_back(walk, tmp_path, app, by_s):
    if app == "phyphox":
        series = {name: Series(t + 4000 - by_s * (t > 17), values) for name, (t, values) in walk.series().items()}
        path = write_phyphox(tmp_path / "export", replace(walk, **series))
    else:
        rows = sensor_logger_rows(walk, "android")
        set_at_ns = rows["Gyroscope"][0]["time"] + 17 * 10**9
        for row in (row for own in rows.values() for row in own if row.get("time", 0) > set_at_ns):
            row["time"] -= by_s * 10**9
        path = write_sensor_logger(tmp_path / "export", rows)
    recording = read_recording(path)
    assert recording.accelerometer.values == pytest.approx(walk.accelerometer.values)
    assert len(recording.wifi) == (0 if app == "phyphox" else len(walk.wifi))
    assert len(recording.restarts) == 1 and "the clock jumps back" in recording.warnings[0]


def read_log(tmp_path, app_s, sensor_s, more=""):
    rows = (f"ACCE;{app:.3f};{own:.3f};0;0;9.8;3\n" for app, own in zip(app_s, sensor_s, strict=True))
    (tmp_path / "log.txt").write_text("".join(rows) + more)
    return read_recording(tmp_path / "log.txt")


@pytest.mark.parametrize("prompt_s", [0, 10])
def test_samples_that_are_delivered_in_batches_are_placed_by_the_sensors_clock(tmp_path, prompt_s):
    t = np.arange(1, 2001) / 10
    recording = read_log(tmp_path, np.where(t < prompt_s, t, np.ceil(t / 100) * 100), t + 700)
    assert (recording.accelerometer.t, recording.warnings) == (pytest.approx(t, abs=0.05), [])


@pytest.mark.parametrize("sensor_clock", [lambda t: t - 40 * (t > 50), lambda t: t - 700 * (t > 50), lambda t: 0 * t])
def test_a_sensor_clock_that_sleeps_or_starts_over_is_no_late_delivery(tmp_path, sensor_clock):
    t = np.concatenate([np.arange(100), 500 + np.arange(1, 100)]) / 10
    assert read_log(tmp_path, t, 700 + sensor_clock(t)).accelerometer.t[20:] == pytest.approx(t[20:], abs=0.05)


def test_a_stale_first_scan_keeps_its_age(tmp_path):
    scans = "".join(f"WIFI;{t};{seen};a;02:00:00:00:00:01;2412;-50\n" for t, seen in ((1, 601), (4, 704)))
    recording = read_log(tmp_path, t := np.arange(50) / 10, t + 700, scans)
    assert [scan.t - scan.last_seen[0] for scan in recording.wifi] == pytest.approx([100, 0])


@pytest.mark.parametrize("by_s", [-86_000, 86_000])
def test_times_of_last_sight_on_another_clock_are_moved(walk, site, by_s):
    odd = replace(walk, wifi=[scan._replace(last_seen=scan.last_seen + by_s) for scan in walk.wifi], ble=[])
    localizer = Localizer(site)
    assert median_error_m(localizer.run(odd.events()), walk.truth, site, since=10) < 3
    assert "on another clock" in localizer.warnings[0]
    recording = changed(odd, lambda t: t)
    assert "on another clock" in recording.warnings[0]
    assert all(0 <= round(scan.t - scan.last_seen.max(), 3) < 2 for scan in recording.wifi[1:])


def test_a_list_that_is_only_stale_is_not_moved_but_named(walk):
    old = walk.wifi[0]._replace(last_seen=walk.wifi[0].last_seen - 5000)
    recording = changed(replace(walk, wifi=[old._replace(t=scan.t) for scan in walk.wifi]), lambda t: t)
    (warning,) = inspect_recording(recording, Settings())["warnings"]
    assert "they are stale" in warning


def test_a_cached_list_with_one_live_network_counts_once_and_is_named(walk):
    ids, levels = tuple("abcdefghijkl"), np.linspace(-50, -80, 12)
    scans = [Scan(t, ids, ids, levels - t * (levels == -50), 0 * levels, 0 * levels + t) for t in range(0, 34, 2)]
    assert [len(scan.ids) for scan in map(FreshReadings(Settings().wifi).of, scans)] == [12] + [0] * 16
    assert "cached list" in inspect_recording(replace(walk, wifi=scans), Settings())["warnings"][0]


def test_scans_that_are_stamped_in_milliseconds_invent_no_rows(walk, site):
    localizer = Localizer(site)
    assert 0 < len(localizer.run(shifted(scan, 999 * scan.t) for scan in walk.wifi[:10])) <= 20
    assert "milliseconds" in localizer.warnings[0]


def located(walk, site, pressure_pa):
    t, values = walk.barometer
    pipeline = Pipeline(site, Settings())
    track = pipeline.run(replace(walk, barometer=Series(t, pressure_pa(t[:, None], values))).events())
    return track, " ".join(pipeline.warning_log.warnings())


@pytest.mark.parametrize("pa_s", [-1.5, 2.4])
def test_a_barometer_that_drifts_from_the_start_is_named_and_changes_no_floor(walk, site, pa_s):
    track, said = located(walk, site, lambda t, values: values + pa_s * t)
    assert "barometer drifts" in said and {round(pose.z, 1) for pose in track if pose.t > 8} == {3.6}
    assert median_error_m(track, walk.truth, site, since=8) < 3


def test_a_frozen_barometer_is_named_and_no_longer_holds_the_floor(walk, site):
    assert "barometer is frozen" in located(walk, site, lambda t, values: 0 * t + values[0])[1]
    frozen = Series(walk.barometer.t, 0 * walk.barometer.values + 1e5)
    assert not motion_of(replace(walk, barometer=frozen), Settings())[1][-1].has_barometer
