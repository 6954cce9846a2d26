"""By how much a site's error ellipses must grow, judged on survey walks that the maps have not seen."""

import numpy as np

from indoor_loc.evaluation.batch import run_track
from indoor_loc.evaluation.metrics import ellipse_reach, sightings
from indoor_loc.events import BleScan
from indoor_loc.pipeline import Input, Sensing
from indoor_loc.progress import Progress
from indoor_loc.settings import Settings
from indoor_loc.site.site import EllipseFactors, Site
from indoor_loc.survey.maps import without_walks
from indoor_loc.survey.walks import SurveyWalk

_FOLDS, _FOLDS_RUN = 4, 2
_FEWEST_WALKS_A_FLOOR = 3  # with fewer, leaving out a walk leaves out its floor
_FEWEST_POINTS = 40
_PERCENT_INSIDE = 96  # not 95, because a survey's walks are more alike than its users' will be
_LARGEST_FACTOR = 25.0


def calibrate_ellipse(
    site: Site, walks: list[SurveyWalk], settings: Settings, progress: Progress
) -> EllipseFactors | None:
    """None if the survey is too small. The site's own factors must be 1."""
    if len(walks) < _FEWEST_WALKS_A_FLOOR * max(len(np.unique(site.footsteps.levels)), 1):
        return None
    reaches: dict[bool, list[float]] = {False: [], True: []}
    for fold in progress(range(_FOLDS_RUN), "Calibrating the error ellipse"):
        unseen = without_walks(site, range(fold, len(walks), _FOLDS), all_models=settings.wifi.model != "residual")
        for walk in walks[fold::_FOLDS]:
            evidence = _evidence(unseen, walk, settings)
            for smooth, found in reaches.items():
                seen = sightings(run_track(unseen, evidence, settings, 0, smooth), walk.known_points, site.plan, smooth)
                found += [ellipse_reach(pose, x, y) for _, x, y, pose in seen if pose]
    if len(reaches[False]) < _FEWEST_POINTS:
        return None
    return EllipseFactors(_factor(reaches[False]), _factor(reaches[True]))


def _evidence(site: Site, walk: SurveyWalk, settings: Settings) -> list[Input]:
    events: list[Input] = [*walk.steps, *walk.activities, *walk.scans, *(BleScan(*scan) for scan in walk.beacon_scans)]
    sensing = Sensing(site, settings)
    return [item for event in sorted(events, key=lambda event: event.t) for item in sensing.update(event)]


def _factor(reaches: list[float]) -> float:
    """Never below 1: a survey that repeats its own routes says little about the others."""
    return round(min(max(float(np.percentile(reaches, _PERCENT_INSIDE)), 1.0), _LARGEST_FACTOR), 2)
