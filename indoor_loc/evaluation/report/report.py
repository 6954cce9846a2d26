"""Fills one self-contained HTML page with the tracks, their errors and the ground truth."""

import json
from pathlib import Path
from typing import Any

from indoor_loc.evaluation.batch import Outcome
from indoor_loc.evaluation.inspection import activity_spans
from indoor_loc.evaluation.metrics import point_errors, summarize
from indoor_loc.evaluation.outlines import floor_outlines
from indoor_loc.events import TRACKING, Pose
from indoor_loc.loading import read_recording
from indoor_loc.site.plan import CONNECTOR_COLOURS
from indoor_loc.site.site import Site
from indoor_loc.support.atomic_write import write_atomically
from indoor_loc.support.settings import Settings
from indoor_loc.tracking.motion import motion_of

_ROW_PERIOD_S = 0.5  # a judgement: tracks are thinned to this, to keep the page small


def write_report(
    path: Path, title: str, site: Site, by_method: dict[str, list[Outcome]], settings: Settings, smooth: bool
) -> None:
    """Each method has the same walks. The activities are those that `settings` finds."""
    plan, methods = site.plan, []
    for name, outcomes in by_method.items():
        errors = [error for outcome in outcomes for error in point_errors(outcome.track, outcome.truth, plan, smooth)]
        methods.append(
            {
                "name": name,
                "errors": sorted(round(e.horizontal_m, 2) for e in errors),
                **summarize(errors, settings.filter.tolerance_m),
            }
        )
    walks = [_walk(site, outcomes, settings, smooth) for outcomes in zip(*by_method.values(), strict=True)]
    walks.sort(key=lambda walk: -walk["scores"][0]["ipin_m"])
    data = {
        "title": f"{title}: {'smoothed' if smooth else 'live'} tracks",
        "floors": floor_outlines(plan),
        "connectorColours": CONNECTOR_COLOURS,
        "methods": methods,
        "walks": walks,
    }
    page, script = (Path(__file__).with_suffix(suffix).read_text(encoding="utf-8") for suffix in (".html", ".js"))
    # With no `<` in it, no name can end the script that holds it.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    write_atomically(path, page.replace("/* script */", script).replace("/* data */", text).encode())


def _walk(site: Site, outcomes: tuple[Outcome, ...], settings: Settings, smooth: bool) -> dict[str, Any]:
    plan, recording = site.plan, read_recording(outcomes[0].path, outcomes[0].topics)
    zero_t = float(min(t[0] for t in recording.stamps().values()))

    def row(t: float, level: int, *values: float) -> list[float]:
        return [round(t - zero_t, 2), level, *(round(value, 2) for value in values)]

    def thinned(track: list[Pose]) -> list[list[float]]:
        kept = {pose.t // _ROW_PERIOD_S: pose for pose in track}.values()
        return [
            row(pose.t, plan.level_of(pose.floor), pose.x, pose.y, *pose[6:9], float(pose.status == TRACKING))
            for pose in kept
        ]

    errors = [point_errors(outcome.track, recording.truth, plan, smooth) for outcome in outcomes]
    spans = activity_spans(motion_of(recording, settings)[1])
    return {
        "name": str(recording.path),
        "duration": round(recording.duration_s, 2),
        "truth": [row(point.t, *plan.to_map(point)) for point in recording.truth],
        "surveyed": outcomes[0].is_surveyed,
        "scores": [summarize(own, settings.filter.tolerance_m) for own in errors],
        "errors": [[[round(error.horizontal_m, 2), error.floors_off] for error in own] for own in errors],
        "tracks": [thinned(outcome.track) for outcome in outcomes],
        "activities": [[span["start"] - zero_t, span["end"] - zero_t, span["activity"]] for span in spans],
    }
