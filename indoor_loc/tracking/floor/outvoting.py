"""Finds a climb that the radio shows not to be one, as when a barometer begins to drift in the middle of a walk."""

import math

import numpy as np

from indoor_loc.events import Activity, Likelihood

# These are judgements. Beside stairs the radio may name the old floor late, but not more than a storey late.
_STOREYS = 1.5
_FEWEST_SCANS = 5
_FIRM_LEAD = 1.0  # in log-likelihood, over the next best floor
_AT_REST_S = 15.0  # without vertical movement, after which the barometer is believed again


class Outvoting:
    def __init__(self, storey_m: float) -> None:
        self._farthest_m = _STOREYS * storey_m
        self._moved_at = -math.inf
        self._scans = 0
        self.level = -1  # which the radio keeps naming
        self.rise_m = 0.0  # meanwhile, by the barometer
        self.is_outvoted = False

    def on_activity(self, activity: Activity) -> None:
        if activity.is_vertical:
            self._moved_at = activity.t
            # A lift is too quick for the radio, whose scans are seconds old.
            self.rise_m += activity.rise_m if activity.means != "lift" else 0.0
        elif activity.t - self._moved_at > _AT_REST_S:
            self._scans, self.rise_m, self.is_outvoted = 0, 0.0, False

    def on_likelihood(self, likelihood: Likelihood) -> bool:
        """True at the scan that outvotes the barometer."""
        totals = likelihood.floor_log_likelihoods
        if len(totals) < 2 or np.diff(np.sort(totals)[-2:])[0] < _FIRM_LEAD:
            return False
        if (level := int(totals.argmax())) != self.level:
            self.level, self._scans, self.rise_m = level, 0, 0.0
        self._scans += bool(self.rise_m)
        if self.is_outvoted or self._scans < _FEWEST_SCANS or abs(self.rise_m) < self._farthest_m:
            return False
        self.is_outvoted = True
        return True
