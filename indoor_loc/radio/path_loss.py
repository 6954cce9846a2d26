"""The log-distance model of one transmitter on one floor, fitted without knowing where it is."""

import math

import numba
import numpy as np
from scipy.spatial.distance import cdist

from indoor_loc.events import Array
from indoor_loc.site.radio_map import SILENCE_DBM

# The transmitter hangs above the phone, and often on another floor. This also keeps the fit smooth.
_CLEARANCE_M = 4.0
_USUAL_EXPONENT = 2.5
_ITERATIONS = 12


def predict_strengths(models: Array, xy: Array) -> Array:
    """(places, models). A model is x, y, dBm at 1 m and the exponent."""
    squared_m2 = cdist(xy, models[:, :2], "sqeuclidean").astype(np.float32) + np.float32(_CLEARANCE_M**2)
    at_1_m, exponents = (models[:, 2] - SILENCE_DBM).astype(np.float32), models[:, 3].astype(np.float32)
    return np.maximum(at_1_m - 5 * exponents * np.log10(squared_m2), 0)


def fit_path_loss(xy: Array, strengths: Array, weights: Array) -> Array:
    """A model for each column of `strengths`, (places, transmitters).

    A place where the transmitter was not heard counts too: the model must fall silent there.
    """
    models = _levenberg_marquardt(xy.astype(float), np.ascontiguousarray(strengths.T, float), weights.astype(float))
    models[:, 2] += SILENCE_DBM
    return models


@numba.njit(cache=True)
def _levenberg_marquardt(xy: Array, strengths: Array, weights: Array) -> Array:
    models = np.empty((len(strengths), 4))
    # A weak pull towards the first guess keeps rarely heard transmitters plausible.
    stiffness = np.array([0.3, 0.3, 0.01, 300.0])
    for transmitter, heard in enumerate(strengths):
        pull = weights * heard**4
        pull /= pull.sum()
        at_1_m = heard.max() + 10 * _USUAL_EXPONENT * math.log10(_CLEARANCE_M + 1)
        guess = np.array([(pull * xy[:, 0]).sum(), (pull * xy[:, 1]).sum(), at_1_m, _USUAL_EXPONENT])
        best, trial, damping = guess, guess, 0.01
        best_cost, best_normal, best_gradient = np.inf, np.eye(4), np.zeros(4)
        for _ in range(_ITERATIONS):
            cost, normal, gradient = _normal_equations(trial, xy, heard, weights)
            cost += (stiffness * (guess - trial) ** 2).sum()
            if cost < best_cost:
                best, best_cost, damping = trial, cost, damping * 0.3
                best_normal, best_gradient = normal + np.diag(stiffness), gradient + stiffness * (guess - trial)
            else:
                damping *= 10
            trial = best + np.linalg.solve(best_normal + damping * np.diag(np.diag(best_normal)), best_gradient)
        models[transmitter] = best
    return models


@numba.njit(cache=True, fastmath=True)
def _normal_equations(model: Array, xy: Array, heard: Array, weights: Array) -> tuple[float, Array, Array]:
    cost, normal, gradient = 0.0, np.zeros((4, 4)), np.zeros(4)
    reach_m2 = 10 ** min(model[2] / (5 * max(model[3], 0.01)), 12.0)
    for place in range(len(heard)):
        dx, dy = xy[place, 0] - model[0], xy[place, 1] - model[1]
        squared_m2 = dx * dx + dy * dy + _CLEARANCE_M**2
        if heard[place] > 0 or squared_m2 < reach_m2:
            spreading_db = 5 * math.log10(squared_m2)
            error_db = heard[place] - (model[2] - model[3] * spreading_db)
            slope = 10 / math.log(10) * model[3] / squared_m2
            jacobian = (slope * dx, slope * dy, 1.0, -spreading_db)
            cost += weights[place] * error_db**2
            for row in range(4):
                gradient[row] += weights[place] * jacobian[row] * error_db
                for column in range(4):
                    normal[row, column] += weights[place] * jacobian[row] * jacobian[column]
    return cost, normal, gradient
