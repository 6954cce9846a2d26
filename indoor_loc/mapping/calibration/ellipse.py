"""Calibrates a site's error ellipse and its status, by locating survey walks on maps that lack them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from indoor_loc.events import Pose
from indoor_loc.mapping.ground_truth import ellipse_scale, match_ground_truth
from indoor_loc.mapping.survey_walks import SurveyWalk
from indoor_loc.site.calibration import WITHOUT_STEPS, WITHOUT_WIFI, CovarianceInflation
from indoor_loc.site.site import Site
from indoor_loc.support.config import updated
from indoor_loc.support.progress import Progress
from indoor_loc.support.settings import FROM_SITE, Settings
from indoor_loc.tracking.filter.integrity import radius_m
from indoor_loc.tracking.localizer import Pipeline

# These are judgements.
_PARTICLE_STEPS, _MIN_PARTICLES = 12e6, 2000  # a long survey gets fewer particles, to bound the time of a build
_VARIED_WALKS = 35  # at most, are also located without a sensor; this bounds the time too
_MIN_POINTS = 40  # of ground truth; a 95 % quantile needs a few beyond it
_COVERAGE = 0.96  # a little above 95 %, because other walkers and phones are harder than the survey's
_LOST_RATIO = 10.0  # a point that is this many times further out than the median one is lost, and no ellipse would help
_SHARED_SIGMAS_M = (4.0, 2.5, 1.5, 1.0, 0.6, 0.35, 0.2, 0.1)  # the additions that are tried
_MISLED = 0.025  # half of what `tracking` allows, for the same reason, and because wrong floors come on top
_MARGINS = (1.3, 1.2, 1.1, 1.0, 0.9, 0.8)  # that are tried
_SUREST_SHARE = 0.4  # of the poses; where no margin is safe, these count, unless even they are too wide
_SAME_SIZE = 0.05  # of the radius; among such ellipses, the largest addition relies least on the particles


Point = tuple[Pose, float, float]  # a pose with the particles' own spread, and the true x and y


def located_points(
    held_out: list[tuple[Site, list[SurveyWalk]]], settings: Settings, progress: Progress
) -> dict[str, list[Point]]:
    """For each kind of pose, those on the right floor. Each walk is located on the site that goes with it."""
    steps = sum(len(walk.steps) + len(walk.scans) for _, walks in held_out for walk in walks)
    particles = min(settings.filter.particles, max(round(_PARTICLE_STEPS / (steps + 1)), _MIN_PARTICLES))
    changes = {"particles": particles, "motion": "steps", "kind": "mesh", "smallest_sigma_m": FROM_SITE}
    settings = updated(settings, {f"filter.{name}": value for name, value in changes.items()})
    seen, stride = defaultdict(list), sum(len(walks) for _, walks in held_out) // _VARIED_WALKS + 1
    for site, walks in progress(held_out, "Calibrating the error ellipse"):
        site = replace(site, inflations=dict.fromkeys(("live", "smoothed"), CovarianceInflation(1.0, 0.0)))
        for number, walk in enumerate(walks):
            for kind, track in _tracks(site, walk, settings, number % stride == 0):
                for level, x, y, pose in match_ground_truth(track, walk.waypoints, site.plan, kind == "smoothed"):
                    if isinstance(pose, Pose) and pose.floor == site.floor_names[level]:
                        seen[kind].append((pose, x, y))
    return seen


def fit_inflations(seen: dict[str, list[Point]], spacing_m: float) -> dict[str, CovarianceInflation]:
    """The maps resolve no less than half the distance between their points, whatever a repeated route suggests."""
    return {
        kind: fit_inflation(points, _COVERAGE, spacing_m / 2)
        for kind, points in seen.items()
        if len(points) >= _MIN_POINTS
    }


def fit_tracking_margin(points: list[Point], inflation: CovarianceInflation, tolerance_m: float) -> float:
    """The widest ellipses, in tolerances, up to which the poses are seldom enough beyond the tolerance."""
    radii = np.array([radius_m(inflation.applied(pose)) for pose, _, _ in points]) / tolerance_m
    is_beyond = np.array([math.hypot(pose.x - x, pose.y - y) > tolerance_m for pose, x, y in points])
    least = float(np.quantile(radii, _SUREST_SHARE))
    safe = (margin for margin in _MARGINS if margin >= least and is_beyond[radii <= margin].mean() <= _MISLED)
    return next(safe, round(min(least, _MARGINS[0]), 3))


def _tracks(site: Site, walk: SurveyWalk, settings: Settings, is_varied: bool) -> Iterator[tuple[str, list[Pose]]]:
    """A walker who lacks one of the surveyor's sensors has errors of another size, so that is tried too."""
    pipeline = Pipeline(site, settings, keep_path=True)
    yield "live", pipeline.run(walk.events())
    yield "smoothed", pipeline.filter_stage.filter.path()
    if is_varied and walk.steps:
        yield WITHOUT_STEPS, Pipeline(site, settings).run(replace(walk, steps=[], activities=[]).events())
    if is_varied and walk.scans and walk.beacon_scans:
        yield WITHOUT_WIFI, Pipeline(site, settings).run(replace(walk, scans=[]).events())


def fit_inflation(points: list[Point], share: float, least_sigma_m: float = 0.0) -> CovarianceInflation:
    """The inflation with about the smallest ellipses that still hold that share of the ground truth.

    It never narrows them: a survey that repeats its own routes says little about the others.
    """

    def holding(added_m2: float) -> CovarianceInflation:
        padded = CovarianceInflation(1.0, added_m2)
        scales = [ellipse_scale(padded.applied(pose), x, y) for pose, x, y in points]
        factor = max(float(min(np.quantile(scales, share), _LOST_RATIO**2 * np.median(scales))), 1.0)
        return CovarianceInflation(round(factor, 2), round(factor * added_m2, 3))

    def log_radius(inflation: CovarianceInflation) -> float:
        poses = (inflation.applied(pose) for pose, _, _ in points)
        return sum(math.log(pose.cov_xx * pose.cov_yy - pose.cov_xy**2) for pose in poses) / (4 * len(points))

    tried = (holding(sigma_m**2) for sigma_m in _SHARED_SIGMAS_M if sigma_m >= min(least_sigma_m, _SHARED_SIGMAS_M[0]))
    sizes = {inflation: log_radius(inflation) for inflation in tried}
    return next(inflation for inflation, size in sizes.items() if size <= min(sizes.values()) + _SAME_SIZE)
