"""Splits a survey's walks into folds, so that each walk can be located on maps that were made without it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from indoor_loc.mapping.survey_walks import SurveyWalk

FOLDS = 4  # the maps of a fold have three quarters of the survey, and so are nearly as good as the site's


def survey_folds(walks: Sequence[SurveyWalk]) -> list[list[int]]:
    """The numbers of the walks in each fold. The only walk on a floor is in none, as its floor would have no map."""
    by_floor = defaultdict(list)
    for number, walk in enumerate(walks):
        if walk.is_pinned:
            by_floor[walk.waypoints[0].floor].append(number)
    # Shuffled, because the order of files often follows the phone or the route.
    random = np.random.default_rng(0)
    order = [int(number) for own in by_floor.values() if len(own) > 1 for number in random.permutation(own)]
    return [sorted(order[fold::FOLDS]) for fold in range(min(FOLDS, len(order)))]
