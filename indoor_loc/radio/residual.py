"""A Gaussian process on what the log-distance models get wrong."""

import numpy as np
from scipy.spatial.distance import cdist

from indoor_loc.events import Array
from indoor_loc.radio.log_distance import predict_dbm
from indoor_loc.radio.references import References
from indoor_loc.settings import SiteSettings
from indoor_loc.site.radio_map import SILENCE_DBM

_PLACES_AT_ONCE = 2000


def predict_with_residual(
    models: Array, references: References, places: Array, settings: SiteSettings
) -> tuple[Array, Array]:
    """For places on one floor: dBm as (transmitters, places), and each place's uncertainty.

    The floors above and below lend their references, which fills the gaps of a thin survey.
    """
    level = places[0, 3]
    near = np.abs(references.places[:, 3] - level) <= (1 if settings.residual_across_floors else 0)
    anchors, strengths = references.places[near], references.strengths[:, near]
    audible = strengths.any(axis=1) | (np.abs(references.known[:, 3] - level) <= 1)
    models = models[audible[models[:, 1].astype(int)]]
    transmitters = models[:, 1].astype(int)

    def modelled(where: Array) -> Array:
        return np.maximum(predict_dbm(models[:, 2:], where) - SILENCE_DBM, 0)

    def likeness(where: Array) -> Array:
        # Capped, because the tiny numbers beyond it are slow in single precision.
        lengths = np.minimum(cdist(anchors[:, :2], where[:, :2]) / settings.residual_length_m, 20).astype(np.float32)
        floors = np.abs(anchors[:, 3, None] - where[:, 3]).astype(np.float32)
        return np.exp(-lengths) * np.float32(settings.residual_across_floors) ** floors

    noise = np.diag(settings.residual_noise / references.weights[near])
    precision = np.linalg.inv(likeness(anchors) + noise).astype(np.float32)
    coefficients = (strengths[transmitters] - modelled(anchors)) @ precision
    dbm, uncertainty = np.full((len(audible), len(places)), SILENCE_DBM, np.float32), np.empty(len(places), np.float32)
    for start in range(0, len(places), _PLACES_AT_ONCE):
        part = slice(start, start + _PLACES_AT_ONCE)
        shared = likeness(places[part])
        dbm[transmitters, part] += modelled(places[part]) + coefficients @ shared
        uncertainty[part] = 1 - (shared * (precision @ shared)).sum(axis=0)
    return dbm, uncertainty
