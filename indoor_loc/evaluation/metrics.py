"""A track against the truth."""

import bisect
import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from indoor_loc.events import Location, Pose, Waypoint
from indoor_loc.site.plan import Plan

MISSING_ERROR_M = 50.0
_IPIN_FLOOR_PENALTY_M = 15.0
_CHI_SQUARED_95 = 5.991


class PointError(NamedTuple):
    horizontal_m: float
    floors_off: int
    in_ellipse: bool

    @property
    def with_floors_m(self) -> float:
        return self.horizontal_m + _IPIN_FLOOR_PENALTY_M * self.floors_off


class Sighting(NamedTuple):
    """A known point in the map frame, and what the track said at its time."""

    level: int
    x: float
    y: float
    pose: Pose | Location | None


def sightings(
    track: Sequence[Pose | Location], truth: Sequence[Waypoint], plan: Plan, smooth: bool = False
) -> list[Sighting]:
    """For every known point but the first, at which a walk has only just begun.

    A live track is read at its last row not after the point, and a smoothed one is interpolated.
    """
    times, found = [pose.t for pose in track], []
    for waypoint in truth[1:]:
        after = bisect.bisect_right(times, waypoint.t)
        pose = track[max(after - 1, 0)] if track and (after or smooth) else None
        if pose and smooth and 0 < after < len(track):
            share, later = (waypoint.t - pose.t) / (times[after] - pose.t), track[after]
            pose = pose._replace(x=pose.x + share * (later.x - pose.x), y=pose.y + share * (later.y - pose.y))
        found.append(Sighting(*plan.to_map(waypoint), pose))
    return found


def point_errors(
    track: Sequence[Pose | Location], truth: Sequence[Waypoint], plan: Plan, smooth: bool = False
) -> list[PointError]:
    errors = []
    for level, x, y, pose in sightings(track, truth, plan, smooth):
        if pose is None:
            errors.append(PointError(MISSING_ERROR_M, 1, False))
            continue
        error_m, floors_off = math.hypot(pose.x - x, pose.y - y), abs(plan.level_of(pose.floor) - level)
        errors.append(PointError(error_m, floors_off, ellipse_reach(pose, x, y) <= 1))
    return errors


def ellipse_reach(pose: Pose | Location, x: float, y: float) -> float:
    """The factor on the covariance with which the 95 % ellipse just holds that point."""
    east, north = pose.x - x, pose.y - y
    spread = pose.cov_yy * east**2 - 2 * pose.cov_xy * east * north + pose.cov_xx * north**2
    return spread / (_CHI_SQUARED_95 * max(pose.cov_xx * pose.cov_yy - pose.cov_xy**2, 1e-12))


def floors_visited(points: Sequence[Pose | Waypoint]) -> list[str]:
    return [floor for floor, _ in groupby(point.floor for point in points)]


def floor_sequences(track: Sequence[Pose], truth: Sequence[Waypoint]) -> dict[str, list[str]]:
    """The floors in the order visited, over the time that the known points span."""
    spanned = [pose for pose in track if truth[0].t <= pose.t <= truth[-1].t]
    return {"floors": floors_visited(spanned), "true_floors": floors_visited(truth)}


def summarize(errors: Sequence[PointError]) -> dict[str, float]:
    horizontal_m, floors_off, in_ellipse = np.array(errors, dtype=float).T
    figures = {
        "mean_m": horizontal_m.mean(),
        **{name: np.percentile(horizontal_m, p) for name, p in (("median_m", 50), ("q75_m", 75), ("q95_m", 95))},
        "floor_accuracy": (floors_off == 0).mean(),
        "ipin_m": np.percentile([error.with_floors_m for error in errors], 75),
        "coverage": in_ellipse.mean(),
    }
    return {"points": len(errors), **{name: round(float(value), 3) for name, value in figures.items()}}
