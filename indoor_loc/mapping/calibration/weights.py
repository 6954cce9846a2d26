"""Fits the weights of the radio model's terms, so that held-out scans give their true places the most probability."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from indoor_loc.events import Array
from indoor_loc.site.calibration import WITH_NETWORK, Weights
from indoor_loc.site.likelihood import LOG_RANGE

_SAMPLED_POINTS = 500  # stand for all of a site's, which bounds time and memory
_STRAY_SCANS = 0.02  # the share that may be anywhere, so that a mispinned walk cannot decide
_SCANS_A_TRIAL = 10  # consecutive scans share their errors, so this many count as one against the defaults
# A few bad scans set the likeliest weights, and the filter outvotes those. From cross-validation on all sets.
_SHARPENING = 1.5
_MAX_UNCERTAINTY_WEIGHT = 3.0  # a survey repeats its own routes, and must not rule out the ground beside them
_NETWORK_GAIN = 0.03  # in nats a scan; for less, the network is not worth its time


class ScoredScan(NamedTuple):
    """A held-out scan at some sample points, of which the first is its true place."""

    terms: Array  # (terms, points)
    log_shares: Array  # (points,): of the site's area, which each stands for
    offsets_m: Array  # (points,): from the true place, as x + iy
    fit: float = 1.0  # at its likeliest place

    def agreement(self, weights: Weights) -> float:
        """The log-likelihood at the true place, below the peak, as the filter gets it."""
        scores = np.array(weights) @ self.terms
        return max(float(scores[0] - scores.max()), -LOG_RANGE)

    def error_m(self, weights: Weights) -> complex:
        """Of the posterior's mean."""
        scores = np.array(weights) @ self.terms + self.log_shares
        shares = np.exp(scores - scores.max())
        return complex(shares @ self.offsets_m / shares.sum())


def sampled_points(scores: Array, areas_m2: Array, true_point: int, random: np.random.Generator) -> tuple[Array, Array]:
    """An importance sample that favours high scores, and the log of the share of the area that each stands for."""
    chances = np.zeros(len(scores))
    for power in (0.0, 0.5, 2.0, 8.0):  # the weights may turn out far from those of the scores
        density = areas_m2 * np.exp(np.maximum(power * (scores - scores.max()), -50))
        chances += _SAMPLED_POINTS / 4 * density / density.sum()
    chances[true_point] = 0
    chosen = np.flatnonzero(random.random(len(scores)) < chances)
    shares = np.append(areas_m2[true_point], areas_m2[chosen] / chances[chosen].clip(max=1)) / areas_m2.sum()
    return np.append(true_point, chosen), np.log(shares)


def fit_weights(scans: list[ScoredScan]) -> Weights:
    """The network gets a weight only if it places the scans better."""
    terms, log_shares = np.hstack([scan.terms for scan in scans]), np.hstack([scan.log_shares for scan in scans])
    counts = np.array([len(scan.log_shares) for scan in scans])
    starts = np.cumsum(counts) - counts
    terms = terms - np.repeat(terms[:, starts], counts, axis=1)

    def fitted(usual: Array) -> tuple[float, Array]:
        def cost(logs: Array) -> tuple[float, Array]:
            scores = np.exp(logs) @ terms[: len(logs)] + log_shares
            peaks = np.maximum.reduceat(scores, starts)
            shares = np.exp(scores - np.repeat(peaks, counts))
            totals = np.add.reduceat(shares, starts)
            gains = np.exp(-peaks) / totals  # the posterior density at the true place over the prior's
            slopes = np.add.reduceat(terms[: len(logs)] * shares, starts, axis=1) @ (
                gains / (gains + _STRAY_SCANS) / totals
            )
            away = logs - np.log(usual)
            loss = _SCANS_A_TRIAL * away @ away / 2 - np.log(gains + _STRAY_SCANS).sum()
            return loss / len(scans), (_SCANS_A_TRIAL * away + slopes * np.exp(logs)) / len(scans)

        highest = np.log([50, 50, _MAX_UNCERTAINTY_WEIGHT, 5])[: len(usual)]
        result = minimize(cost, np.log(usual), jac=True, bounds=[(-5, high) for high in highest], tol=1e-5)
        return result.fun, np.exp(result.x)

    loss, weights = fitted(np.array(Weights()[:3]) / _SHARPENING)
    if terms[3].any() and (with_network := fitted(np.array(WITH_NETWORK) / _SHARPENING))[0] < loss - _NETWORK_GAIN:
        weights = with_network[1]
    return Weights(*(_SHARPENING * weights).round(2).tolist())
