"""How particles get from one floor to another."""

import numpy as np

from indoor_loc.filters.climb import Climb
from indoor_loc.filters.mesh.cloud import Cloud
from indoor_loc.settings import FilterSettings

_HOP_CHANCE = 0.04
# Plans leave out stairs and lifts, so a particle elsewhere keeps a small chance.
_WITHOUT_LINK = 0.03
_SNAP_M = 2.0


class FloorChanges:
    def __init__(self, cloud: Cloud, settings: FilterSettings, climb: Climb) -> None:
        self._cloud = cloud
        self._settings = settings
        self._climb = climb
        plan = cloud.site.plan
        # The extra last row answers for NO_LINK, which is -1.
        served = [[name in link.areas for name in plan.floor_names] for link in plan.links]
        self._serves = np.array([*served, [False] * len(plan.floors)])
        self._kinds = np.array([*(link.kind for link in plan.links), ""])

    def favour_links(self) -> None:
        """Stairs and escalators are easily confused, since people walk on both."""
        kinds = ["lift"] if self._climb.activity.means == "lift" else ["stairs", "escalator"]
        preference = self._settings.link_preference
        if preference > 0.5 and self._climb.is_rising():
            self._cloud.weigh(np.where(np.isin(self._kinds, kinds)[self._cloud.links], preference, 1 - preference))

    def after_step(self) -> None:
        if len(self._kinds) > 1 and not self._climb.activity.has_barometer:
            self._hop()

    def _hop(self) -> None:
        """With no barometer to tell, a few of the particles in a link try another of its floors."""
        cloud = self._cloud
        inside = np.flatnonzero(cloud.links >= 0)
        chosen = inside[cloud.random.random(len(inside)) < _HOP_CHANCE]
        if len(chosen):
            links, levels = cloud.links[chosen], cloud.levels[chosen]
            distances = np.abs(np.arange(self._serves.shape[1]) - levels[:, None])
            allowed = (
                self._serves[links] & (distances > 0) & ((distances == 1) | (self._kinds[links] == "lift")[:, None])
            )
            targets = np.where(
                allowed.any(axis=1), (allowed * cloud.random.random(allowed.shape)).argmax(axis=1), levels
            )
            cloud.place_near(chosen, targets, cloud.x[chosen], cloud.y[chosen])

    def is_passing(self, level: int) -> bool:
        """True during a climb past a floor that has no ground here, as a lift passes a mezzanine."""
        cloud = self._cloud
        if not self._climb.activity.climbing:
            return False
        nearest = cloud.site.points.xy[cloud.site.points.nearest(level, cloud.x, cloud.y)]
        return cloud.weights[np.hypot(nearest[:, 0] - cloud.x, nearest[:, 1] - cloud.y) < 2 * _SNAP_M].sum() < 0.1

    def send_to(self, level: int, t: float) -> float:
        """Moves every particle straight up or down, favouring those in a link that leads there.

        Returns the share of the weight that found walkable ground.
        """
        cloud = self._cloud
        chosen = np.flatnonzero(cloud.levels != level)
        linked = self._serves[cloud.links[chosen], level]
        short_m = cloud.place_near(chosen, level, cloud.x[chosen], cloud.y[chosen])
        cloud.placed_at[chosen] = t
        factors = np.ones(len(cloud))
        factors[chosen] = np.exp(-0.5 * np.minimum(short_m / _SNAP_M, 6) ** 2)
        landed = cloud.weigh(factors)
        factors[chosen] = np.where(linked, 1.0, _WITHOUT_LINK)
        cloud.weigh(factors)
        return landed
