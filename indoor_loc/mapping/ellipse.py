"""Calibrates a site's covariance inflation, by locating survey walks on maps that were built without them."""

import math

import numpy as np

from indoor_loc.events import Pose
from indoor_loc.mapping.ground_truth import ellipse_scale, match_ground_truth
from indoor_loc.mapping.maps import without_walks
from indoor_loc.mapping.survey_walks import SurveyWalk
from indoor_loc.site.site import CovarianceInflation, Site
from indoor_loc.support.config import updated
from indoor_loc.support.progress import Progress
from indoor_loc.support.settings import Settings
from indoor_loc.tracking.localizer import Pipeline

# These are judgements. The first three bound the time that a build takes.
_FOLDS = 2
_MAX_WALKS_A_FOLD = 100
_MAX_PARTICLES = 2000
_MIN_WALKS_A_FLOOR = 3  # with fewer, leaving out a walk leaves out its floor
_MIN_POINTS = 40  # of ground truth; a 95 % quantile needs a few beyond it
_LARGEST_COVERAGE = 0.97  # aiming higher would let a few lost walks decide the inflation
_ADDITIONS_M2 = (0.0, 2.0, 6.0, 15.0, 40.0)  # the added variances that are tried


def calibrate_ellipse(
    site: Site, walks: list[SurveyWalk], settings: Settings, progress: Progress
) -> dict[str, CovarianceInflation]:
    """Locates each half of the survey with the maps of the other. The result is empty if the survey is too small."""
    if len(walks) < _MIN_WALKS_A_FLOOR * max(len(np.unique(site.survey_steps.levels)), 1):
        return {}
    particles = min(settings.filter.particles, _MAX_PARTICLES)
    settings = updated(settings, {"filter.particles": particles, "filter.motion": "steps"})
    seen: dict[str, list[tuple[Pose, float, float]]] = {"live": [], "smoothed": []}
    for fold in progress(range(_FOLDS), "Calibrating the error ellipse"):
        unseen = without_walks(site, range(fold, len(walks), _FOLDS), all_models=settings.wifi.model != "residual")
        for walk in walks[fold :: _FOLDS * math.ceil(len(walks) / (_FOLDS * _MAX_WALKS_A_FOLD))]:
            pipeline = Pipeline(unseen, settings, keep_path=True)
            live = pipeline.run(walk.events())
            for kind, track in (("live", live), ("smoothed", pipeline.filter_stage.filter.path())):
                found = match_ground_truth(track, walk.waypoints, site.plan, kind == "smoothed")
                seen[kind] += [(pose, x, y) for _, x, y, pose in found if isinstance(pose, Pose)]
    # Half a standard error above 95 %. The points of a walk miss together, so it is the walks that count.
    share = min(0.95 + math.sqrt(0.95 * 0.05 / len(walks)) / 2, _LARGEST_COVERAGE)
    return {kind: fit_inflation(points, share) for kind, points in seen.items() if len(points) >= _MIN_POINTS}


def fit_inflation(points: list[tuple[Pose, float, float]], share: float) -> CovarianceInflation:
    """The inflation with the smallest ellipses that still hold that share of the ground truth.

    It never narrows them: a survey that repeats its own routes says little about the others.
    """

    def holding(added_m2: float) -> CovarianceInflation:
        scales = [ellipse_scale(CovarianceInflation(1.0, added_m2).applied(pose), x, y) for pose, x, y in points]
        factor = max(float(np.quantile(scales, share)), 1.0)
        return CovarianceInflation(round(factor, 2), round(factor * added_m2, 2))

    def size(inflation: CovarianceInflation) -> float:
        poses = (inflation.applied(pose) for pose, _, _ in points)
        return sum(math.log(pose.cov_xx * pose.cov_yy - pose.cov_xy**2) for pose in poses)

    return min(map(holding, _ADDITIONS_M2), key=size)
