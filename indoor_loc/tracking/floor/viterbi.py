"""The `floor` stage finds the most likely floor, by Viterbi over radio evidence and vertical movement."""

import math
from typing import NamedTuple

import numpy as np

from indoor_loc.events import Activity, Array, FloorEstimate, Likelihood, StartPose
from indoor_loc.site.site import Site
from indoor_loc.support.settings import FloorSettings
from indoor_loc.support.warning_log import WarningLog
from indoor_loc.tracking.floor.outvoting import Outvoting

_FORGETTING_S = 60.0  # time constant of unexplained height
_STATED_FLOOR_COST = 100.0  # of every other floor, so that only lasting evidence overrules the user
# Of two paths that explain a height change equally well, the one that changes floor half-way should win.
_TIE_BREAK = 0.02
LANDING_S = 6.0  # a judgement: the time to cross a landing, where both floors are equally near
_REMEMBERED_CHANGES = 10_000  # bounds the memory of a long run


class Visit(NamedTuple):
    since: float
    level: int


class FloorTracker:
    """Follows De Cock et al. 2021, 3.3.3 and algorithm 2.

    The best path into each floor carries the height change that its floor changes have not yet explained.
    Leaving height unexplained costs, and so does changing floor without vertical movement.
    """

    def __init__(self, site: Site, settings: FloorSettings, warning_log: WarningLog | None = None) -> None:
        self._warning_log = warning_log or WarningLog()
        self._site = site
        self._settings = settings
        count = len(site.heights_m)
        self._rises_m = site.heights_m[None, :] - site.heights_m[:, None]  # from row to column
        self._storey_m = max(float(np.ptp(site.heights_m)) / max(count - 1, 1), 1.0)
        self._outvoting = Outvoting(max(self._storey_m, float(np.diff(site.heights_m).max(initial=0))))
        self._costs = np.zeros(count)
        self._unexplained_m = np.zeros(count)
        self._paths: list[tuple[Visit, ...]] = [(Visit(-math.inf, level),) for level in range(count)]
        self._has_barometer = self._is_vertical = False
        self._activity_t = math.nan
        self._direction, self._vertical_t = 0, -math.inf
        self._level: int | None = None
        self._has_evidence = count == 1

    def on_activity(self, activity: Activity) -> FloorEstimate | None:
        if not self._settings.use_climbs:
            return None
        self._outvoting.on_activity(activity)
        if self._outvoting.is_outvoted:
            self._has_barometer = self._is_vertical = False
            return None
        self._has_barometer, self._is_vertical = activity.has_barometer, activity.is_vertical
        elapsed_s, self._activity_t = activity.t - self._activity_t, activity.t
        if not activity.is_vertical:
            # Height that is left over is the barometer's error, unless another flight follows soon.
            self._unexplained_m *= math.exp(-elapsed_s / _FORGETTING_S) if elapsed_s > 0 else 1.0
            return None
        self._direction, self._vertical_t = 1 if activity.activity.endswith("_up") else -1, activity.t
        self._advance(activity.t, activity.rise_m, np.zeros_like(self._costs))
        return self._estimate(activity.t) if self._has_evidence else None

    def on_likelihood(self, likelihood: Likelihood) -> FloorEstimate:
        self._site.check_likelihood(likelihood)
        if self._outvoting.on_likelihood(likelihood):
            self._overrule_barometer(self._outvoting.level)
        shortfall = likelihood.floor_log_likelihoods.max() - likelihood.floor_log_likelihoods
        if self._settings.costs == "decock":
            distances = np.sqrt(1 + 2 * shortfall)  # a Gaussian's log-likelihood is half a squared distance
            evidence_costs = distances / distances.sum() * len(distances)  # equation 4, scaled
        else:
            evidence_costs = self._settings.largest_evidence * np.tanh(shortfall / self._settings.largest_evidence)
        self._advance(likelihood.t, 0.0, evidence_costs)
        self._has_evidence = True
        return self._estimate(likelihood.t)

    def on_start_pose(self, start: StartPose) -> None:
        """Gives vertical movement a floor to count from, where there is no Wi-Fi."""
        if start.z or not self._has_evidence:
            self._set_level(self._site.level_near(start.z))

    def on_stated_floor(self, floor: FloorEstimate) -> FloorEstimate | None:
        """The user's floor always counts. The filter's belief, which has no confidence, counts only at the start."""
        if floor.name not in self._site.floor_names or not (floor.confidence or self._level is None):
            return None
        self._set_level(level := self._site.plan.level_of(floor.name))
        return self._site.floor_estimate(floor.t, level)

    def _overrule_barometer(self, level: int) -> None:
        self._warning_log.notices["barometer outvoted"] = (
            f"the barometer moved by {abs(self._outvoting.rise_m):.0f} m while the radio stayed on floor "
            f"{self._site.floor_names[level]}; it may be drifting, and is not believed until it comes to rest"
        )
        self._set_level(level)
        self._costs = np.minimum(self._costs, self._settings.change_cost)
        self._has_barometer = self._is_vertical = False

    def _set_level(self, level: int) -> None:
        self._level, self._has_evidence = level, True
        self._costs = _STATED_FLOOR_COST * (np.arange(len(self._costs)) != level)
        self._unexplained_m[:] = 0

    def most_likely_path(self) -> tuple[Visit, ...]:
        """The best path up to now. It is empty while nothing tells the floors apart."""
        return self._paths[int(self._costs.argmin())] if self._has_evidence else ()

    def _advance(self, t: float, rise_m: float, evidence_costs: Array) -> None:
        transition_costs, after_m = self._transitions(rise_m)
        costs, levels = self._costs[:, None] + transition_costs, np.arange(len(self._costs))
        sources = np.where(costs.diagonal() <= costs.min(axis=0), levels, costs.argmin(axis=0))  # equation 3
        self._unexplained_m = after_m[sources, levels]
        self._costs = costs[sources, levels] + evidence_costs
        self._costs -= self._costs.min()
        self._paths = [
            self._paths[source] if source == level else (*self._paths[source][-_REMEMBERED_CHANGES:], Visit(t, level))
            for level, source in enumerate(sources.tolist())
        ]

    def _transitions(self, rise_m: float) -> tuple[Array, Array]:
        """From each floor to each: the cost, and the height that is then unexplained."""
        settings, before_m = self._settings, self._unexplained_m[:, None]
        after_m = before_m + rise_m - self._rises_m
        growth_m = np.abs(after_m) - np.abs(before_m)
        if settings.costs == "decock":  # equation 5, in storeys
            costs = settings.change_cost * np.abs(after_m if self._is_vertical else self._rises_m) / self._storey_m
        else:
            costs = settings.change_cost * (self._rises_m != 0)
            if self._has_barometer or self._is_vertical:
                tie_break_m = _TIE_BREAK * self._is_vertical * np.abs(after_m)
                costs = costs + settings.height_cost_per_m * (growth_m + tie_break_m)
        # A jump on radio evidence alone is paid for once; it must not be refunded by jumping back.
        return costs, after_m if self._is_vertical else np.where(growth_m > 0, 0.0, after_m)

    def _estimate(self, t: float) -> FloorEstimate:
        level = int(self._costs.argmin())
        is_on_the_way = self._is_vertical or t - self._vertical_t < LANDING_S
        if is_on_the_way and self._level is not None and self._direction * (level - self._level) < 0:
            level = self._level  # half-way up, the best path flickers; the walker does not
        self._level, probabilities = level, np.exp(-self._costs)
        confidence = float(probabilities[level] / probabilities.sum())
        return self._site.floor_estimate(t, level, confidence, float(self._unexplained_m[level]))
