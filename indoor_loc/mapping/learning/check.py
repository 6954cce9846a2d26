"""Compares the maps before and after learning, on pinned walks that took no part in either, nor in the placing."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from indoor_loc.events import Array
from indoor_loc.mapping.fingerprints import collect_fingerprints
from indoor_loc.mapping.ground_truth import GroundTruthMatch, ellipse_scale, match_ground_truth
from indoor_loc.mapping.maps import without_walks
from indoor_loc.mapping.survey_steps import collect_survey_steps
from indoor_loc.mapping.survey_tracks import place_walk
from indoor_loc.mapping.survey_walks import SurveyWalk
from indoor_loc.site.calibration import CovarianceInflation
from indoor_loc.site.site import Site
from indoor_loc.support.config import updated
from indoor_loc.support.settings import Settings
from indoor_loc.tracking.localizer import Pipeline

# These are judgements.
_ONE_IN = 4  # of the pinned walks on each floor
_MAX_WALKS = 60  # bounds the time
_PARTICLES = 2000
_LOST_M = 50.0  # the error of a point with no estimate
_FLOOR_M = 15.0  # added on a wrong floor, as the IPIN competition does
_COVERAGE, _MIN_POINTS = 0.97, 40  # above 95 %, because the walks are few and their points miss together
# Of the covariance. The calibration is always flattered, and among so few walks one that is lost decides the quantile.
_WIDENINGS = (2.0, 6.0)
_CONFIDENCE = 0.85  # of the one-sided t-test
_TOLERANCES = (0.05, 0.3)  # a smaller rise is the filter's own chance, and a larger one is never put down to chance


class Check(NamedTuple):
    walks: int
    points: int
    median_before_m: float
    median_after_m: float
    is_worse: bool


def walks_to_hold_out(walks: Sequence[SurveyWalk]) -> list[int]:
    """Some of the pinned walks, and never the only one on a floor."""
    by_floor = defaultdict(list)
    for number, walk in enumerate(walks):
        if walk.is_pinned and len(walk.waypoints) > 1:
            by_floor[walk.waypoints[0].floor].append(number)
    chosen = sorted(number for numbers in by_floor.values() for number in numbers[1::_ONE_IN])
    return chosen[:: math.ceil(len(chosen) / _MAX_WALKS) or 1]


def errors_on_maps_of(site: Site, mapped: Sequence[SurveyWalk], held_out: Sequence[SurveyWalk]) -> list[Array]:
    """Each held-out walk's errors at its waypoints, with the site's geometry and maps of the other walks.

    The second column is the factor on the covariance with which the ellipse would just have held the waypoint.
    """
    plan = replace(site.plan, notes=[])
    tracks = [place_walk(walk, plan, site.step_model) for walk in mapped]
    surveyed = replace(
        site,
        fingerprints=collect_fingerprints(tracks, plan, "access_point", site.settings),
        beacons=collect_fingerprints(tracks, plan, "beacon", site.settings),
        survey_steps=collect_survey_steps(tracks),
    )
    site, errors = without_walks(surveyed, [len(tracks)], all_models=False), []  # leaves out none, and fits anew
    settings = updated(Settings(), {"filter.particles": _PARTICLES})
    for walk in held_out:
        track = Pipeline(site, settings).run(walk.events())
        matches = match_ground_truth(track, walk.waypoints, plan)
        errors.append(np.array([_error(match, plan.floor_names) for match in matches]))
    return errors


def _error(match: GroundTruthMatch, floor_names: list[str]) -> tuple[float, float]:
    level, x, y, pose = match
    if pose is None:
        return _LOST_M, math.nan
    return math.hypot(pose.x - x, pose.y - y) + _FLOOR_M * (pose.floor != floor_names[level]), ellipse_scale(pose, x, y)


def widened(site: Site, errors: list[Array]) -> Site:
    """Widens the ellipse, the more so if it misses many of those waypoints.

    The calibration holds pinned walks out of the maps, but the learned walks were tied to them, which flatters it.
    """
    scales = np.concatenate(errors)[:, 1]
    if len(scales := scales[~np.isnan(scales)]) < _MIN_POINTS:
        return site
    by = float(np.clip(np.quantile(scales, _COVERAGE), *_WIDENINGS))
    wider = {kind: CovarianceInflation(*(round(by * part, 2) for part in old)) for kind, old in site.inflations.items()}
    return replace(site, inflations=wider)


def compare(before: list[Array], after: list[Array]) -> Check:
    """The new maps are worse if the mean log error rose by more than chance explains. Walks count, and not points."""
    before_m, after_m = ([own[:, 0] for own in errors] for errors in (before, after))
    rises = np.array([np.log1p(new).mean() - np.log1p(old).mean() for old, new in zip(before_m, after_m, strict=True)])
    count = len(rises)
    chance = stdtrit(count - 1, _CONFIDENCE) * rises.std(ddof=1) / math.sqrt(count) if count > 1 else np.inf
    medians_m = (round(float(np.median(np.concatenate(errors_m))), 2) for errors_m in (before_m, after_m))
    is_worse = bool(rises.mean() > np.clip(chance, *_TOLERANCES))
    return Check(count, sum(map(len, before_m)), next(medians_m), next(medians_m), is_worse)
