"""Scores a track against the ground truth: position error, floor accuracy, ellipse coverage and the status."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from indoor_loc.events import TRACKING, Location, Pose, Waypoint
from indoor_loc.mapping.ground_truth import ellipse_scale, match_ground_truth
from indoor_loc.site.plan import Plan
from indoor_loc.support.settings import FilterSettings

MISSING_ERROR_M = 50.0  # a judgement: the penalty for a ground truth point that has no pose
_USUAL_TOLERANCE_M = FilterSettings().tolerance_m
_IPIN_FLOOR_PENALTY_M = 15.0  # for each floor off, as in the IPIN competitions


class PointError(NamedTuple):
    horizontal_m: float
    floors_off: int
    in_ellipse: bool
    is_tracking: bool = False

    @property
    def with_floors_m(self) -> float:
        return self.horizontal_m + _IPIN_FLOOR_PENALTY_M * self.floors_off


def point_errors(
    track: Sequence[Pose | Location], truth: Sequence[Waypoint], plan: Plan, smooth: bool = False
) -> list[PointError]:
    errors = []
    for level, x, y, pose in match_ground_truth(track, truth, plan, smooth):
        if pose is None:
            errors.append(PointError(MISSING_ERROR_M, 1, False))
            continue
        error_m, floors_off = math.hypot(pose.x - x, pose.y - y), abs(plan.level_of(pose.floor) - level)
        errors.append(PointError(error_m, floors_off, ellipse_scale(pose, x, y) <= 1, pose.status == TRACKING))
    return errors


def floors_visited(points: Sequence[Pose | Waypoint]) -> list[str]:
    return [floor for floor, _ in groupby(point.floor for point in points)]


def floor_sequences(track: Sequence[Pose], truth: Sequence[Waypoint]) -> dict[str, list[str]]:
    """The floors in the order visited, over the time that the ground truth spans."""
    spanned = [pose for pose in track if truth[0].t <= pose.t <= truth[-1].t]
    return {"floors": floors_visited(spanned), "true_floors": floors_visited(truth)}


def summarize(errors: Sequence[PointError], tolerance_m: float = _USUAL_TOLERANCE_M) -> dict[str, float]:
    horizontal_m, floors_off, in_ellipse, is_tracking = np.array(errors, dtype=float).T
    figures = {
        "mean_m": horizontal_m.mean(),
        **{name: np.percentile(horizontal_m, p) for name, p in (("median_m", 50), ("q75_m", 75), ("q95_m", 95))},
        "rmse_m": np.sqrt(np.square(horizontal_m).mean()),
        "floor_accuracy": (floors_off == 0).mean(),
        "ipin_m": np.percentile([error.with_floors_m for error in errors], 75),
        "coverage": in_ellipse.mean(),
        "tracking": is_tracking.mean(),
        "misled": is_tracking @ ((horizontal_m > tolerance_m) | (floors_off > 0)) / max(is_tracking.sum(), 1),
    }
    return {"points": len(errors), **{name: round(float(value), 3) for name, value in figures.items()}}
