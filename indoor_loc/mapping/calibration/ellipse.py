"""Calibrates a site's covariance inflation, by locating survey walks on maps that were built without them."""

import math
from dataclasses import replace

import numpy as np

from indoor_loc.events import Pose
from indoor_loc.mapping.ground_truth import ellipse_scale, match_ground_truth
from indoor_loc.mapping.survey_walks import SurveyWalk
from indoor_loc.site.calibration import CovarianceInflation
from indoor_loc.site.site import Site
from indoor_loc.support.config import updated
from indoor_loc.support.progress import Progress
from indoor_loc.support.settings import FROM_SITE, Settings
from indoor_loc.tracking.localizer import Pipeline

# These are judgements.
_PARTICLE_STEPS, _MIN_PARTICLES = 12e6, 2000  # a long survey gets fewer particles, to bound the time of a build
_MIN_POINTS = 40  # of ground truth; a 95 % quantile needs a few beyond it
_LARGEST_COVERAGE = 0.97  # aiming higher would let a few walks decide the inflation
_LOST_RATIO = 10.0  # a point that is this many times further out than the median one is lost, and no ellipse would help
_SHARED_SIGMAS_M = (0.2, 0.35, 0.6, 1.0, 1.5, 2.5, 4.0, 6.0)  # the additions that are tried


def fit_inflations(
    held_out: list[tuple[Site, list[SurveyWalk]]], settings: Settings, progress: Progress
) -> dict[str, CovarianceInflation]:
    """Locates the walks, each on the site that goes with it. The result is empty if they have too few waypoints."""
    steps = sum(len(walk.steps) + len(walk.scans) for _, walks in held_out for walk in walks)
    particles = min(settings.filter.particles, max(round(_PARTICLE_STEPS / (steps + 1)), _MIN_PARTICLES))
    changes = {"particles": particles, "motion": "steps", "kind": "mesh", "smallest_sigma_m": FROM_SITE}
    settings = updated(settings, {f"filter.{name}": value for name, value in changes.items()})
    seen: dict[str, list[tuple[Pose, float, float]]] = {"live": [], "smoothed": []}
    for site, walks in progress(held_out, "Calibrating the error ellipse"):
        site = replace(site, inflations=dict.fromkeys(seen, CovarianceInflation(1.0, 0.0)))
        for walk in walks:
            pipeline = Pipeline(site, settings, keep_path=True)
            live = pipeline.run(walk.events())
            for kind, track in (("live", live), ("smoothed", pipeline.filter_stage.filter.path())):
                found = match_ground_truth(track, walk.waypoints, site.plan, kind == "smoothed")
                seen[kind] += [
                    (pose, x, y)
                    for level, x, y, pose in found
                    if isinstance(pose, Pose) and pose.floor == site.floor_names[level]
                ]
    # Half a standard error above 95 %. The points of a walk miss together, so it is the walks that count.
    share = min(0.95 + math.sqrt(0.95 * 0.05 / sum(len(walks) for _, walks in held_out)) / 2, _LARGEST_COVERAGE)
    return {kind: fit_inflation(points, share) for kind, points in seen.items() if len(points) >= _MIN_POINTS}


def fit_inflation(points: list[tuple[Pose, float, float]], share: float) -> CovarianceInflation:
    """The inflation with the smallest ellipses that still hold that share of the ground truth.

    It never narrows them: a survey that repeats its own routes says little about the others.
    """

    def holding(added_m2: float) -> CovarianceInflation:
        padded = CovarianceInflation(1.0, added_m2)
        scales = np.array([ellipse_scale(padded.applied(pose), x, y) for pose, x, y in points])
        factor = max(float(np.quantile(scales[scales <= _LOST_RATIO**2 * np.median(scales)], share)), 1.0)
        return CovarianceInflation(round(factor, 2), round(factor * added_m2, 2))

    def size(inflation: CovarianceInflation) -> float:
        poses = (inflation.applied(pose) for pose, _, _ in points)
        return sum(math.log(pose.cov_xx * pose.cov_yy - pose.cov_xy**2) for pose in poses)

    return min((holding(sigma_m**2) for sigma_m in _SHARED_SIGMAS_M), key=size)
