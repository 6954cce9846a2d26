"""Radio maps: a model's predictions at a site's sample points."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from indoor_loc.events import Array
from indoor_loc.progress import Progress, silent
from indoor_loc.radio.fitting import Fitter, predict_by_cell
from indoor_loc.radio.models import predict
from indoor_loc.radio.references import FEWEST_HEARINGS, places_on, pool
from indoor_loc.radio.residual import predict_with_residual
from indoor_loc.settings import SiteSettings
from indoor_loc.site.plan import Plan
from indoor_loc.site.radio_map import SILENCE_DBM, Fingerprints, RadioFits, RadioMap
from indoor_loc.site.sample_points import SamplePoints
from indoor_loc.site.site import Site

_FAINTEST_USEFUL_DB = 2
_USUAL_BEACON = (-62.0, 2.5, -20.0)  # dBm at 1 m, exponent, gain through a floor


def draw_radio(
    plan: Plan,
    fingerprints: Fingerprints,
    fits: RadioFits,
    points: SamplePoints,
    settings: SiteSettings,
    progress: Progress = silent,
) -> RadioMap:
    """The map that a site stores is model plus residual; with no survey, it is the wall-aware model's."""
    references = pool(plan, fingerprints, slice(None), slice(None))
    uncertainty = np.ones(len(points.xy), np.float32)

    def floors() -> Iterator[Array]:
        for level, places in enumerate(progress(_places_by_floor(plan, points), "Drawing the radio map")):
            if len(references.places):
                dbm, uncertainty[points.of_level(level)] = predict_with_residual(
                    fits.residual, references, places, settings, with_uncertainty=True
                )
                yield dbm
            else:
                yield predict(plan, fits, "walls", places, fingerprints.transmitter_count)

    return _packed(floors(), uncertainty)


def fit_beacons(plan: Plan, scans: Fingerprints, points: SamplePoints, settings: SiteSettings) -> RadioMap:
    """Model plus residual for those that the survey heard; for the others, a usual beacon at the plan's place."""
    references = pool(plan, scans, slice(None), slice(None), "beacon")
    models = Fitter(plan, references, settings).with_silence(_USUAL_BEACON)
    is_heard = references.hearings[models[:, 1].astype(int)] >= FEWEST_HEARINGS

    def floors() -> Iterator[Array]:
        for places in _places_by_floor(plan, points):
            dbm = predict_by_cell(models[~is_heard], np.zeros(len(places)), places, scans.transmitter_count)
            if is_heard.any():
                dbm = np.maximum(dbm, predict_with_residual(models[is_heard], references, places, settings)[0])
            yield dbm

    return _packed(floors(), np.zeros(0, np.float32))


@lru_cache(maxsize=4)
def radio_map(site: Site, model: str) -> RadioMap:
    """The stored map, or one drawn now from the site's fit of another model."""
    if model == "residual":
        return site.radio
    count, floors = site.fingerprints.transmitter_count, _places_by_floor(site.plan, site.points)
    return _packed((predict(site.plan, site.fits, model, places, count) for places in floors), site.radio.uncertainty)


def _places_by_floor(plan: Plan, points: SamplePoints) -> list[Array]:
    return [places_on(plan, level, points.xy[points.of_level(level)]) for level in range(len(plan.floors))]


def _packed(floors: Iterable[Array], uncertainty: Array) -> RadioMap:
    rows = []
    for level, dbm in enumerate(floors):
        audible = np.flatnonzero(dbm.max(axis=1) >= SILENCE_DBM + _FAINTEST_USEFUL_DB).astype(np.int32)
        strengths = np.rint(dbm[audible] - SILENCE_DBM).clip(0, 100).astype(np.uint8)
        rows.append((audible, np.full(len(audible), level, np.int32), strengths.ravel()))
    transmitters, levels, strengths = (np.concatenate(column) for column in zip(*rows, strict=True))
    return RadioMap(transmitters, levels, strengths, uncertainty)
