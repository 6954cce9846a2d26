"""Fits how far scans share their errors: along a walk, and between Wi-Fi and beacons."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from indoor_loc.events import Array
from indoor_loc.site.calibration import SharedErrors

_LAGS = (1, 2, 3, 5, 8, 12, 18)  # in scans
_SAME_TIME_S = 3.0  # between a Wi-Fi scan and a window of beacons that are compared
_MIN_PAIRS = 30


class WalkErrors(NamedTuple):
    t: Array
    places: Array  # as x + iy
    errors_m: Array  # likewise, of the place that each scan gives alone


def fit_shared_errors(walks: list[WalkErrors]) -> SharedErrors:
    """By least squares on the products of pairs of errors. The defaults decide what an even pace leaves open."""
    usual_m = max(float(np.median(abs(np.concatenate([walk.errors_m for walk in walks])))), 0.01)
    pairs, squares = [], []
    for t, places, errors_m in walks:
        errors = errors_m / np.hypot(abs(errors_m), usual_m)  # bounded, so that a few wild scans cannot decide
        walked_m = np.cumsum(abs(np.diff(places, prepend=places[0])))
        squares.append(abs(errors) ** 2)
        for lag in _LAGS:
            products = (errors[lag:] * errors[:-lag].conj()).real
            pairs.append([products, walked_m[lag:] - walked_m[:-lag], t[lag:] - t[:-lag]])
    (products, apart_m, apart_s), variance = np.hstack(pairs), np.concatenate(squares).mean()
    usual = np.log(SharedErrors())

    def residuals(logs: Array) -> Array:
        share, length_m, duration_s = np.exp(logs)
        misses = products / max(variance, 1e-6) - share * np.exp(-apart_m / length_m - apart_s / duration_s)
        return np.concatenate([misses / len(_LAGS) ** 0.5, logs - usual])  # each scan is in that many pairs

    found = least_squares(residuals, usual, bounds=(-np.inf, (0.0, np.inf, np.inf))).x
    return SharedErrors(*np.exp(found).round(2).tolist())


def fit_beside_other(pairs: list[tuple[WalkErrors, WalkErrors]]) -> tuple[float, float] | None:
    """How much each of two sources counts beside the other, from walks that have both. The better one counts in full.

    The worse one's best share in a mean of their places is compared with the share that independent errors would earn.
    """
    matched = [np.zeros((2, 0))]
    for first, second in pairs:
        nearest = np.rint(np.interp(first.t, second.t, np.arange(len(second.t)))).astype(int)
        matched.append(
            np.array([first.errors_m, second.errors_m[nearest]])[:, abs(second.t[nearest] - first.t) < _SAME_TIME_S]
        )
    if (errors_m := np.hstack(matched)).shape[1] < _MIN_PAIRS:
        return None
    usual_m = np.median(abs(errors_m), axis=1).clip(0.01)
    (better, worse), counts = usual_m.argsort(), np.linspace(0, 1, 11)
    odds = counts[:, None] * (usual_m[better] / usual_m[worse]) ** 2
    costs = np.log(usual_m[better] + abs(errors_m[better] + odds * errors_m[worse]) / (1 + odds)).mean(axis=1)
    count = round(float(counts[costs.argmin()]), 1)
    return (count, 1.0) if better else (1.0, count)
