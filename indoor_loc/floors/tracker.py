"""The `floor` stage."""

import math

import numpy as np

from indoor_loc.events import Activity, Array, FloorEstimate, Likelihood
from indoor_loc.settings import FloorSettings
from indoor_loc.site.site import Site

_FORGETTING_S = 60.0


class FloorTracker:
    """Most likely floor, by Viterbi over radio evidence and detected climbs (De Cock et al. 2021).

    The best path into each floor carries the height that the barometer measured and its floor changes have not
    yet explained. Leaving height unexplained costs, and so does changing floor without having climbed.
    """

    def __init__(self, site: Site, settings: FloorSettings) -> None:
        self._site = site
        self._settings = settings
        self._rises_m = site.heights_m[None, :] - site.heights_m[:, None]  # from row to column
        self._costs = np.zeros(len(site.heights_m))
        self._unexplained_m = np.zeros(len(site.heights_m))
        self._has_barometer = self._climbing = False
        self._activity_t = math.nan
        self._has_evidence = len(site.heights_m) == 1

    def on_activity(self, activity: Activity) -> FloorEstimate | None:
        self._has_barometer, self._climbing = activity.has_barometer, activity.climbing
        elapsed_s, self._activity_t = activity.t - self._activity_t, activity.t
        if not activity.climbing:
            # What a climb leaves over is the barometer's error, unless another flight follows soon.
            self._unexplained_m *= math.exp(-elapsed_s / _FORGETTING_S) if elapsed_s > 0 else 1.0
            return None
        self._advance(activity.rise_m, np.zeros_like(self._costs))
        return self._estimate(activity.t) if self._has_evidence else None

    def on_likelihood(self, field: Likelihood) -> FloorEstimate:
        self._site.check_hash(field.site_hash, "likelihood")
        shortfall = field.floor_log_likelihoods.max() - field.floor_log_likelihoods
        limit = self._settings.largest_evidence
        self._advance(0.0, limit * np.tanh(shortfall / limit))
        self._has_evidence = True
        return self._estimate(field.t)

    def _advance(self, rise_m: float, evidence_costs: Array) -> None:
        before_m = self._unexplained_m[:, None]
        after_m = before_m + rise_m - self._rises_m
        growth_m = np.abs(after_m) - np.abs(before_m)
        if not self._climbing:
            # A jump on the radio's word is paid for once; it must not be refunded by jumping back.
            after_m = np.where(growth_m > 0, 0.0, after_m)
        costs = self._costs[:, None] + self._settings.change_cost * (self._rises_m != 0)
        costs += self._settings.height_cost_per_m * growth_m * self._has_barometer
        sources, levels = costs.argmin(axis=0), np.arange(len(costs))
        self._unexplained_m = after_m[sources, levels]
        self._costs = costs[sources, levels] + evidence_costs
        self._costs -= self._costs.min()

    def _estimate(self, t: float) -> FloorEstimate:
        level = int(self._costs.argmin())
        name, confidence = self._site.plan.floors[level].name, 1 / float(np.exp(-self._costs).sum())
        return FloorEstimate(t, self._site.hash, name, level, confidence, float(self._unexplained_m[level]))
