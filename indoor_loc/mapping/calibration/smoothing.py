"""Chooses a radio map's smoothing, by how well it predicts held-out scans, and from that the site's resolution."""

import math

import numpy as np

from indoor_loc.mapping.radio.cross_validation import sampled_transmitters, scan_folds
from indoor_loc.mapping.radio.maps import mean_models
from indoor_loc.mapping.radio.references import pool
from indoor_loc.mapping.radio.residual import ResidualModel
from indoor_loc.site.calibration import USUAL_SPACING_M, RadioCalibration, Smoothing
from indoor_loc.site.plan import Plan
from indoor_loc.site.radio.log_distance import places_on
from indoor_loc.site.radio.radio_map import Fingerprints
from indoor_loc.support.settings import SiteSettings, given_or

# The lengths and noises that are tried, from a mall's to a laboratory's.
_KERNELS = ((20.0, 0.6), (20.0, 1.8), (10.0, 0.5), (5.0, 0.4), (2.5, 0.3))
_SURPRISE = 0.02  # the least probability of a reading or a miss, so that a few strays cannot decide
_MAX_POINTS = 20_000  # a site is made finer than usual only up to this size, which bounds the time of a scan


def choose_smoothing(plan: Plan, scans: Fingerprints, source: str, settings: SiteSettings) -> RadioCalibration:
    """The result has the smoothing and the readings' noise. What the user has set is not varied."""
    tried = [Smoothing(*kernel).overruled_by(settings) for kernel in _KERNELS]
    sample, folds = sampled_transmitters(scans), scan_folds(scans)
    if len(np.unique(folds)) < 2 or not len(sample):
        return RadioCalibration(tried[0])
    kind, places = "beacon" if source == "ble" else "access_point", places_on(plan, scans.levels, scans.xy)
    strengths = scans.strengths()[:, sample].toarray().T
    probabilities, levels = np.zeros((2, len(tried), *strengths.shape), np.float32)
    for fold in np.unique(folds):
        models = mean_models(plan, pool(plan, scans, folds != fold, sample, kind), kind, settings)
        for smoothing, own_probabilities, own_levels in zip(tried, probabilities, levels, strict=True):
            others = pool(plan, scans, folds != fold, sample, kind, smoothing.resolution_m)
            found = ResidualModel(models, others, smoothing).at(places[folds == fold])
            own_probabilities[:, folds == fold], own_levels[:, folds == fold] = found
    is_heard = strengths > 0
    errors_db = np.sqrt(np.square(strengths - levels)[:, is_heard].mean(axis=1)).clip(1)  # readings are whole dB
    surprises = -np.log(np.where(is_heard, probabilities, 1 - probabilities) + _SURPRISE).sum(axis=(1, 2))
    best = int((surprises + is_heard.sum() * np.log(errors_db)).argmin())  # the negative log-likelihood
    return RadioCalibration(tried[best], round(float(errors_db[best]), 1))


def point_spacing_m(plan: Plan, calibrations: dict[str, RadioCalibration], settings: SiteSettings) -> float:
    finest_m = min(calibration.smoothing.resolution_m for calibration in calibrations.values())
    affordable_m = math.sqrt(sum(floor.passable.area for floor in plan.floors) / _MAX_POINTS)
    return given_or(settings.point_spacing_m, min(max(finest_m, round(affordable_m, 1)), USUAL_SPACING_M))
