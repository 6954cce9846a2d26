"""Draws the radio map of Wi-Fi or of beacons: a model's predictions at the site's sample points."""

from collections.abc import Callable, Iterator

import numpy as np

from indoor_loc.events import Array
from indoor_loc.mapping.radio.fitting import Fitter
from indoor_loc.mapping.radio.references import MIN_DETECTIONS, References, pool
from indoor_loc.mapping.radio.residual import ResidualModel
from indoor_loc.site.calibration import Smoothing
from indoor_loc.site.plan import Plan
from indoor_loc.site.radio.blocks import Rows, cut_into_rows, join_rows
from indoor_loc.site.radio.hearing import Hearing, layer_bytes
from indoor_loc.site.radio.log_distance import EMPIRICAL, places_on, predict_dbm
from indoor_loc.site.radio.models import predict, predicted_rows
from indoor_loc.site.radio.radio_map import Fingerprints, RadioFits, RadioMap
from indoor_loc.site.sample_points import SamplePoints
from indoor_loc.support.progress import Progress, silent
from indoor_loc.support.settings import SiteSettings

_USUAL_BEACON = (-62.0, 2.5, -20.0)  # dBm at 1 m, exponent, gain through a floor; a judgement for a weak transmitter
_RAREST = 0.05  # a block in which a transmitter is heard less often than this is not stored; from cross-validation


def build_radio_map(
    plan: Plan, scans: Fingerprints, fits: RadioFits, points: SamplePoints, smoothing: Smoothing, progress: Progress
) -> RadioMap:
    """Model plus residual; with no survey, the wall-aware model."""
    references, uncertainty = pool(plan, scans, cell_m=smoothing.resolution_m), np.ones(len(points.xy), np.float32)
    count = scans.transmitter_count
    if len(references.places):
        rows = _residual_rows(plan, points, fits.residual, references, smoothing, uncertainty, progress)
    else:
        rows = _modelled_rows(plan, points, lambda places: predict(plan, fits, "walls", places, count))
    starts, blocks, (strengths, heard_strengths, detections) = join_rows(rows, count)
    return RadioMap(starts, blocks, strengths, heard_strengths, detections, uncertainty)


def mean_models(plan: Plan, references: References, kind: str, settings: SiteSettings) -> Array:
    """The log-distance models under the map of each `access_point` or `beacon`."""
    return Fitter(plan, references, settings).with_silence(_USUAL_BEACON if kind == "beacon" else EMPIRICAL)


def build_beacon_map(
    plan: Plan, scans: Fingerprints, points: SamplePoints, settings: SiteSettings, smoothing: Smoothing
) -> RadioMap:
    """Model plus residual for the beacons that the survey heard; for the others, a typical one at the plan's place."""
    references = pool(plan, scans, kind="beacon", cell_m=smoothing.resolution_m)
    models, uncertainty = mean_models(plan, references, "beacon", settings), np.ones(len(points.xy), np.float32)
    is_heard = references.detections[models[:, 1].astype(int)] >= MIN_DETECTIONS
    drawn = models[~is_heard]
    rows = [
        part._replace(transmitters=drawn[part.transmitters, 1].astype(int))
        for part in _modelled_rows(plan, points, lambda places: predict_dbm(drawn[:, 2:], places))
    ]
    if is_heard.any():
        rows += _residual_rows(plan, points, models[is_heard], references, smoothing, uncertainty)
    starts, blocks, (strengths, heard_strengths, detections) = join_rows(rows, scans.transmitter_count)
    return RadioMap(starts, blocks, strengths, heard_strengths, detections, uncertainty)


def _modelled_rows(plan: Plan, points: SamplePoints, dbm_at: Callable[[Array], Array]) -> Iterator[Rows]:
    for part in predicted_rows(plan, points, dbm_at):
        strengths = part.layers[0]
        probabilities, levels = Hearing().expected(strengths)
        yield part._replace(layers=np.array(layer_bytes(probabilities * (strengths > 0), levels)))


def _residual_rows(
    plan: Plan,
    points: SamplePoints,
    models: Array,
    references: References,
    smoothing: Smoothing,
    uncertainty: Array,
    progress: Progress = silent,
) -> Iterator[Rows]:
    """Also fills in each sample point's `uncertainty`."""
    model = ResidualModel(models, references, smoothing)
    for level in progress(range(len(plan.floors)), "Drawing the radio map"):
        floor = points.of_level(level)
        for tile, transmitters, *expected in model.by_tile(places_on(plan, level, points.xy[floor]), floor.start):
            uncertainty[floor][tile.part] = tile.uncertainty()
            first, faintest = floor.start + tile.part.start, round(255 * _RAREST**0.5)
            yield cut_into_rows(first, transmitters, *layer_bytes(*expected), faintest=faintest)
