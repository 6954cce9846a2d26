"""Predicts signal strength by the log-distance model with a loss for each floor (Ebner et al. 2017, equation 10).

A model is a row of seven numbers: x, y, z, dBm at 1 m, exponent, dB gained through each floor (negative), and the
transmitter's level. A place is a row of four: x, y, z and level.
"""

import numba
import numpy as np

from indoor_loc.events import Array
from indoor_loc.site.plan import Plan
from indoor_loc.site.radio.radio_map import SILENCE_DBM

PHONE_HEIGHT_M = 1.2  # a judgement: about where a hand holds a phone
EMPIRICAL = (-40.0, 2.5, -8.0)  # dBm at 1 m, exponent, and gain through a floor (Ebner et al. 2017, 5.1)
SMALLEST_DISTANCE_M = 1.0  # the model's reference distance; added in quadrature, it keeps the logarithm finite


def predict_dbm(models: Array, places: Array) -> Array:
    """Returns (models, places), in single precision."""
    models, places = np.array(models, np.float32, order="C"), np.array(places.T, np.float32, order="C")
    dbm = _squared_distances(models, places)
    np.log10(dbm, out=dbm)  # NumPy's is vectorised, and numba's is not
    _from_log_distances(dbm, models, places[3])
    return dbm


def reach_m(models: Array, levels: Array | float, below_db: float = 0.0) -> Array:
    """How far each model stays above silence, or above that much less, on that level."""
    at_1_m_dbm = models[..., 3] + models[..., 5] * np.abs(models[..., 6] - levels)
    return 10 ** ((at_1_m_dbm - SILENCE_DBM + below_db) / (10 * models[..., 4]))


@numba.njit(cache=True, fastmath=True)
def _squared_distances(models: Array, places: Array) -> Array:
    squares = np.empty((len(models), places.shape[1]), np.float32)
    for row in range(len(models)):
        x, y, z = models[row, 0], models[row, 1], models[row, 2]
        for place in range(places.shape[1]):
            dx, dy, dz = places[0, place] - x, places[1, place] - y, places[2, place] - z
            squares[row, place] = dx * dx + dy * dy + dz * dz + np.float32(SMALLEST_DISTANCE_M**2)
    return squares


@numba.njit(cache=True, fastmath=True)
def _from_log_distances(values: Array, models: Array, levels: Array) -> None:
    for row in range(len(models)):
        at_1_m, through_floor, level = models[row, 3], models[row, 5], models[row, 6]
        slope = np.float32(-5) * models[row, 4]
        for place in range(len(levels)):
            values[row, place] = at_1_m + slope * values[row, place] + through_floor * abs(levels[place] - level)


def places_on(plan: Plan, levels: Array | int, xy: Array) -> Array:
    """Where a phone is held at those positions."""
    levels = np.broadcast_to(levels, len(xy))
    return np.column_stack([xy, plan.heights_m[levels] + PHONE_HEIGHT_M, levels])
