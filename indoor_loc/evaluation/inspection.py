"""Summarises what a recording holds and what it is good for. No site is needed."""

from itertools import groupby
from typing import Any

from indoor_loc.evaluation.unused_radio import stale_scans
from indoor_loc.events import CHANGING, UNKNOWN_ACTIVITY, Activity, Step
from indoor_loc.formats.recordings.logs.sensor_logger import SCAN_PERIOD_S, SensorLoggerRecording
from indoor_loc.support.recording import Recording
from indoor_loc.support.settings import Settings
from indoor_loc.support.warning_log import WarningLog
from indoor_loc.tracking.motion import motion_of
from indoor_loc.tracking.pdr.sample_rate import SLOWEST_RATE_HZ
from indoor_loc.tracking.validation.pauses import rate_hz

_SHORTEST_SPAN_S = 1.0  # a judgement: a shorter spell of standing or walking joins the span before
_MIN_CARRIED_STEPS = 10  # a judgement: fewer are part of a change from one way of carrying to another
_RARE_SCANS_S = 15.0  # half the 30 s that Android's throttling leaves between scans on average
_SLOWEST_IMU_HZ = 15.0  # a judgement: a margin below the 20 Hz that the warning asks for


def inspect_recording(recording: Recording, settings: Settings) -> dict[str, Any]:
    warning_log = WarningLog()
    steps, activities = motion_of(recording, settings, warning_log)
    return {
        "duration_s": round(recording.duration_s, 3),
        "sensors": {
            name: {"count": len(t), "rate_hz": round(rate_hz(name, t), 2)} for name, t in recording.stamps().items()
        },
        "topics": recording.topics,
        "known_points": len(recording.truth),
        "marks": len(recording.annotations),
        "steps": len(steps),
        "distance_m": round(sum(step.length_m for step in steps), 1),
        "activities": activity_spans(activities),
        "carrying": carrying_spans(steps),
        "good_for": uses(recording),
        "warnings": [
            *recording.warnings,
            *warning_log.warnings(),
            *stale_scans(recording, settings.wifi),
            *missing_sensors(recording, settings.filter.motion),
        ],
    }


def missing_sensors(recording: Recording, motion: str = "steps") -> list[str]:
    present = recording.stamps().keys()
    if motion == "odometry":
        return [] if "odometry" in present else ["no odometry: the position follows the radio alone"]
    consequences = {
        ("accelerometer",): "steps cannot be counted; for a robot, set filter.motion=odometry",
        ("gyroscope",): "turns come from the compass alone",
        ("magnetometer", "orientation"): "north is unknown, so the first fix takes longer",
        ("barometer",): "floors come from the radio alone",
        ("wifi", "ble"): "it needs a start pose, or a site whose magnetic map repeats well",
    }
    found = [f"no {' or '.join(names)}: {then}" for names, then in consequences.items() if not present & set(names)]
    if recording.wifi:
        scans_hz = rate_hz("wifi", recording.stamps()["wifi"])
        if (period_s := 1 / scans_hz if scans_hz else recording.duration_s) > _RARE_SCANS_S:
            found.append(f"a Wi-Fi scan only every {period_s:.0f} s: {_cause_of_rare_scans(recording)}")
    if 0 < (imu_hz := rate_hz("accelerometer", recording.accelerometer.t)) < _SLOWEST_IMU_HZ:
        found.append(f"the accelerometer runs at {imu_hz:.0f} Hz: steps need 20 Hz or more")
    return found


def _cause_of_rare_scans(recording: Recording) -> str:
    if isinstance(recording, SensorLoggerRecording):
        return f"Sensor Logger scans every {SCAN_PERIOD_S:.0f} s by design; for a survey, SensorReadout can scan faster"
    if recording.topics:
        return "shorten the scanner's interval; if an Android phone scanned, it may also have been throttled"
    return "switch off Android's Wi-Fi scan throttling, and in SensorReadout set Wifi Scan Interval to 0"


def uses(recording: Recording) -> list[str]:
    present = recording.stamps().keys()
    has_radio = bool(present & {"wifi", "ble"})
    has_steps = rate_hz("accelerometer", recording.accelerometer.t) >= SLOWEST_RATE_HZ
    is_mappable = has_radio or (has_steps and "magnetometer" in present)
    possible = {
        "locating with no start pose": has_radio,
        "tracking from a start pose": has_steps and bool(present & {"gyroscope", "magnetometer", "orientation"}),
        "telling stairs, escalators and lifts": has_steps and "barometer" in present,
        "a survey" if recording.truth else "a survey, once it is pinned with `indoor-loc edit`": is_mappable,
        "scoring with `evaluate`": len(recording.truth) > 1,
    }
    return [use for use, is_possible in possible.items() if is_possible]


def carrying_spans(steps: list[Step]) -> list[dict[str, Any]]:
    """Tells how the phone was carried while walking, and from when to when."""
    walked = [step for step in steps if step.length_m and step.carrying not in ("", CHANGING)]
    runs = [list(run) for _, run in groupby(walked, key=lambda step: step.carrying)]
    lasting = [run for run in runs if len(run) >= _MIN_CARRIED_STEPS] or sorted(runs, key=len)[-1:]
    spans = []
    for way, group in groupby(lasting, key=lambda run: run[0].carrying):
        times = [step.t for run in group for step in run]
        spans.append({"start": round(times[0], 2), "end": round(times[-1], 2), "carrying": way})
    return spans


def activity_spans(activities: list[Activity]) -> list[dict[str, Any]]:
    """Joins reports into spans. Vertical movement is dated back to when it began, and has its final name."""
    spans: list[dict[str, Any]] = []
    for _, group in groupby(activities, key=lambda activity: activity.began_at):
        reports = list(group)
        last = reports[-1]
        span = {"start": round(last.began_at, 2), "end": round(last.t, 2), "activity": last.activity}
        while spans and spans[-1]["start"] >= span["start"]:
            spans.pop()
        if last.is_vertical:
            span["rise_m"] = round(sum(report.rise_m for report in reports), 1)
        elif spans and (spans[-1]["activity"] == last.activity or last.t - last.began_at < _SHORTEST_SPAN_S):
            spans[-1]["end"] = span["end"]
            continue
        if spans:
            spans[-1]["end"] = span["start"]
        spans.append(span)
    return [span for span in spans if span["activity"] != UNKNOWN_ACTIVITY]
