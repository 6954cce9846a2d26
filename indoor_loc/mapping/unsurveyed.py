"""Says how likely the floor beyond the survey's tracks is to be walked, on a site that has no plan.

Nothing is known of walls there, so it stays passable. How much less likely it is, the survey itself tells: in a museum
whose walks all share a few routes much less, and in a thinly surveyed mall hardly at all. It also tells how far the
floors repeat each other's corridors.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from indoor_loc.events import Array
from indoor_loc.site.plan import Plan
from indoor_loc.site.radio.radio_map import Fingerprints
from indoor_loc.site.sample_points import SamplePoints
from indoor_loc.site.survey_steps import SurveySteps

# The prior falls as (1 + (distance / scale)²) ** (-exponent / 2). The ranges are judgements.
_SCALES_M = (1.0, 1.5, 2.0, 3.0)
_EXPONENTS = np.linspace(1.0, 3.0, 9).tolist()  # even the steepest leaves a new corridor within reach
_STACKED_WEIGHTS = (0.0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5)  # of a track on the next floor, against 1 for the floor's own
_USUAL_SHAPE = 2.0, 2.0, 0.1  # the scale, the exponent and that weight, where no two walks share a floor
# From the likelihood of the malls' survey walks.
_STACKED_SCALE_M, _STACKED_EXPONENT = 1.5, 3.0
_FADING_A_FLOOR = 0.7
_STACKED_REACH_M = 10.0  # further from a track, its share is negligible
STACKED_FLOORS = 5  # above and below; this bounds the time in a tower
_FLOORS_APART_M = 1e4
_MAX_TESTED_WALKS, _MAX_TESTED_POINTS = 60, 10_000


class _Visits(NamedTuple):
    xy: Array
    levels: Array
    walks: Array


def _visits(steps: SurveySteps, scans: Sequence[Fingerprints]) -> _Visits:
    """Where the surveyors were: at their steps, and on a walk that has none, at its scans."""
    parts = [steps, *(own.select(~np.isin(own.walks, steps.walks)) for own in scans)]
    return _Visits(*(np.concatenate([getattr(part, name) for part in parts]) for name in _Visits._fields))


def with_unsurveyed_discounted(
    plan: Plan, points: SamplePoints, survey_steps: SurveySteps, *scans: Fingerprints
) -> SamplePoints:
    """Each point's area becomes the area that is expected to be walkable. A site with a plan is left as it is."""
    if not (plan.has_unsurveyed and len((visits := _visits(survey_steps, scans)).xy)):
        return points
    cell_m2 = points.raster_frame[2] ** 2
    places, visited = (np.column_stack([each.xy, _FLOORS_APART_M * each.levels]) for each in (points, visits))
    distances_m = KDTree(visited).query(places)[0]
    # A floor that only a lift reached has no steps, and there the connector is all that is known.
    distances_m[distances_m >= _FLOORS_APART_M] = _USUAL_SHAPE[0]
    tracks = {level: KDTree(visits.xy[visits.levels == level]) for level in np.unique(visits.levels).tolist()}
    tested, walked_m = _distances_to_other_walks(visited, visits.walks)
    walked = walked_m.clip(max=distances_m.max()), _stacked_tracks(tracks, visits.xy[tested], visits.levels[tested])
    available = distances_m, _stacked_tracks(tracks, points.xy, points.levels)
    prior = _prior(*available, *_likeliest_shape(walked, available))
    return points._replace(areas_m2=(cell_m2 * prior).astype(np.float32))


def _falloff(distances_m: Array, scale_m: float, exponent: float) -> Array:
    return (1 + (distances_m / scale_m) ** 2) ** (-exponent / 2)


def _prior(distances_m: Array, stacked: Array, scale_m: float, exponent: float, stacked_weight: float) -> Array:
    return np.minimum(_falloff(distances_m, scale_m, exponent) + stacked_weight * stacked, 1)


def _stacked_tracks(tracks: dict[int, KDTree], xy: Array, levels: Array) -> Array:
    """How much the other floors' tracks pass above or below each place: 1 for a track right there on the next floor."""
    found = np.zeros(len(xy))
    for level, track in tracks.items():
        apart = np.abs(levels.astype(int) - level)
        near = np.flatnonzero((apart > 0) & (apart <= STACKED_FLOORS))
        distances_m = track.query(xy[near], distance_upper_bound=_STACKED_REACH_M)[0]
        found[near] += _FADING_A_FLOOR ** (apart[near] - 1) * _falloff(distances_m, _STACKED_SCALE_M, _STACKED_EXPONENT)
    return found


def _distances_to_other_walks(places: Array, walks: Array) -> tuple[Array, Array]:
    """The steps of some walks, each walk in turn taken as a new walker's, and their distances."""
    numbers, distances_m = np.unique(walks), np.full(len(walks), np.inf)
    for walk in numbers[:: len(numbers) // _MAX_TESTED_WALKS + 1] if len(numbers) > 1 else ():
        is_own = walks == walk
        distances_m[is_own] = KDTree(places[~is_own], balanced_tree=False).query(places[is_own])[0]
    tested = np.flatnonzero(distances_m < _FLOORS_APART_M)
    return tested, distances_m[tested]


def _likeliest_shape(walked: tuple[Array, Array], available: tuple[Array, Array]) -> tuple[float, float, float]:
    """Weighs where people walked against how much such floor there is. Both are given as `_prior` takes them."""
    if not len(walked[0]):
        return _USUAL_SHAPE
    stride = len(available[0]) // _MAX_TESTED_POINTS + 1
    distances_m, stacked = (values[::stride] for values in available)

    def log_likelihood(shape: tuple[float, float, float]) -> float:
        return np.log(_prior(*walked, *shape)).mean() - np.log(_prior(distances_m, stacked, *shape).sum())

    return max(product(_SCALES_M, _EXPONENTS, _STACKED_WEIGHTS), key=log_likelihood)
