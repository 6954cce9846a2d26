"""Measures each radio model's error on survey walks that it was not fitted to."""

from typing import get_args

import numpy as np

from indoor_loc.events import Array
from indoor_loc.mapping.radio.models import fit_models
from indoor_loc.mapping.radio.references import by_level, pool
from indoor_loc.mapping.radio.residual import ResidualModel
from indoor_loc.site.calibration import Smoothing
from indoor_loc.site.plan import Plan
from indoor_loc.site.radio.log_distance import places_on
from indoor_loc.site.radio.models import predict
from indoor_loc.site.radio.radio_map import SILENCE_DBM, Fingerprints
from indoor_loc.support.progress import Progress, silent
from indoor_loc.support.settings import RadioModel, SiteSettings

# These are judgements. The first two bound the time that a build takes.
_FOLDS = 3
_SAMPLED_TRANSMITTERS = 40
_MIN_READINGS = 10  # a transmitter that is heard less often gives no steady error
_STRETCH_SCANS = 10  # consecutive scans share their errors, so they are held out together


def cross_validate(
    plan: Plan, fingerprints: Fingerprints, settings: SiteSettings, smoothing: Smoothing, progress: Progress = silent
) -> dict[str, dict[str, float]]:
    """Mean absolute errors in dB, for a sample of transmitters.

    `heard` is over the readings. `with_misses` is over all scans, with "not heard" as -100 dBm: the residual model
    predicts that mean, and the others predict the level given that it is heard.
    """
    sample, folds = sampled_transmitters(fingerprints), scan_folds(fingerprints)
    if len(np.unique(folds)) < 2 or not len(sample):
        return {}
    strengths = fingerprints.strengths()[:, sample].toarray().T
    errors_db = {model: np.zeros(strengths.shape) for model in get_args(RadioModel)}
    for fold in progress(np.unique(folds).tolist(), "Cross-validating the radio models"):
        references, held_out = pool(plan, fingerprints, folds != fold, sample), np.flatnonzero(folds == fold)
        fits = fit_models(plan, references, settings)
        cells = pool(plan, fingerprints, folds != fold, sample, cell_m=smoothing.resolution_m)
        residual = ResidualModel(fits.residual, cells, smoothing)
        places = places_on(plan, fingerprints.levels[held_out], fingerprints.xy[held_out])
        for scans in by_level(places):
            heard = strengths[:, held_out[scans]]
            for model in errors_db:
                if model == "residual":
                    dbm = SILENCE_DBM + np.multiply(*residual.at(places[scans]))
                else:
                    dbm = predict(plan, fits, model, places[scans], len(sample))
                errors_db[model][:, held_out[scans]] = np.abs(np.maximum(dbm - SILENCE_DBM, 0) - heard)
    return {
        model: {"heard": round(float(errors[strengths > 0].mean()), 2), "with_misses": round(float(errors.mean()), 2)}
        for model, errors in errors_db.items()
    }


def sampled_transmitters(fingerprints: Fingerprints) -> Array:
    usable = np.flatnonzero(np.bincount(fingerprints.transmitters) >= _MIN_READINGS)
    return np.sort(np.random.default_rng(0).permutation(usable)[:_SAMPLED_TRANSMITTERS])


def scan_folds(fingerprints: Fingerprints) -> Array:
    """Each scan's fold: by whole walks, or by stretches where holding out a walk would often hold out its floor."""
    if len(np.unique(fingerprints.walks)) >= _FOLDS * len(np.unique(fingerprints.levels)):
        return fingerprints.walks % _FOLDS
    return np.arange(len(fingerprints.walks)) // _STRETCH_SCANS % _FOLDS
