"""Moves particles between floors, and favours those in a floor connector during vertical movement."""

import numpy as np
import shapely

from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter.state import ParticleCloud
from indoor_loc.tracking.filter.vertical_movement import VerticalMovementState

_HOP_CHANCE = 0.04  # at each step in a floor connector, with no barometer
# Plans leave out stairs and lifts, so a particle elsewhere keeps a small chance.
_WITHOUT_CONNECTOR = 0.03
_OTHER_STAIRS = 0.4  # the least factor for a wrong height, as the flights may be missing or wrongly inferred
_UNNOTICED_M = 1.4  # how far a walker climbs before the activity stage is sure of it
_SNAP_M = 2.0  # the standard deviation of how far from the new floor's walkable area a particle may land


class Connectors:
    def __init__(
        self, cloud: ParticleCloud, settings: FilterSettings, vertical_movement: VerticalMovementState
    ) -> None:
        self._cloud = cloud
        self._settings = settings
        self._vertical_movement = vertical_movement
        plan = cloud.site.plan
        # The extra last row answers for NO_CONNECTOR, which is -1.
        served = [[name in connector.areas for name in plan.floor_names] for connector in plan.connectors]
        self._serves = np.array([*served, [False] * len(plan.floors)])
        self._kinds = np.array([*(connector.kind for connector in plan.connectors), ""])

    def favour_connectors(self) -> None:
        """The activity likelihood of Fetzer et al. 2018, 5.2. Stairs and escalators count alike: both are walked."""
        kinds, preference = ["stairs", "escalator", "ramp"], self._settings.link_preference
        if self._vertical_movement.activity.means == "lift":
            own = self._settings.lift_preference
            kinds, preference = ["lift"], own if own > 0.5 else preference
        if preference > 0.5 and self._vertical_movement.is_rising():
            self._cloud.weigh(np.where(np.isin(self._kinds, kinds)[self._cloud.connectors], preference, 1 - preference))

    def favour_floors(self) -> bool:
        """The same likelihood for a walker who stands, as people seldom do on stairs. True if it weighed any."""
        cloud, preference = self._cloud, self._settings.link_preference
        on_stairs = cloud.on_stairs()
        on_treads = on_stairs[cloud.surface.has_treads[cloud.triangles[on_stairs]]]
        if is_weighed := bool(len(on_treads)) and preference > 0.5:
            factors = np.full(len(cloud), preference)
            factors[on_treads] = 1 - preference
            cloud.weigh(factors)
        return is_weighed

    def weigh_by_height(self, height_m: float | None, is_moving: bool) -> None:
        """By the barometer's height, or else by its silence, which rules out having climbed far from the floor."""
        cloud, sigma_m = self._cloud, self._settings.height_sigma_m
        if not (sigma_m and len(cloud.on_stairs())):
            return
        heights_m = cloud.heights_m(np.arange(len(cloud)))
        apart_m = np.abs(heights_m - (cloud.site.heights_m[cloud.levels] if height_m is None else height_m))
        apart_m = apart_m if is_moving else np.maximum(apart_m - _UNNOTICED_M, 0)
        cloud.weigh(_OTHER_STAIRS + (1 - _OTHER_STAIRS) * np.exp(-0.5 * (apart_m / sigma_m) ** 2))

    def after_step(self) -> None:
        """With no barometer to tell, a few of those in a floor connector but on no flight try another of its floors."""
        if len(self._kinds) == 1 or self._vertical_movement.activity.has_barometer:
            return
        cloud = self._cloud
        inside = np.flatnonzero(cloud.connectors >= 0)
        inside = np.setdiff1d(inside, cloud.on_stairs(), assume_unique=True)
        chosen = inside[cloud.random.random(len(inside)) < _HOP_CHANCE]
        if len(chosen):
            connectors, levels = cloud.connectors[chosen], cloud.levels[chosen]
            distances = np.abs(np.arange(self._serves.shape[1]) - levels[:, None])
            is_lift = (self._kinds[connectors] == "lift")[:, None]
            allowed = self._serves[connectors] & (distances > 0) & ((distances == 1) | is_lift)
            drawn = (allowed * cloud.random.random(allowed.shape)).argmax(axis=1)
            targets = np.where(allowed.any(axis=1), drawn, levels)
            cloud.place_near(chosen, targets, cloud.x[chosen], cloud.y[chosen])

    def is_passing(self, level: int) -> bool:
        """True while moving past a floor that has no walkable area here, as a lift passes a mezzanine."""
        cloud, site = self._cloud, self._cloud.site
        if not self._vertical_movement.activity.is_vertical:
            return False
        nearest = site.points.xy[site.points.nearest(level, cloud.x, cloud.y)]
        is_near = np.hypot(nearest[:, 0] - cloud.x, nearest[:, 1] - cloud.y) < 2 * _SNAP_M
        if site.plan.has_unsurveyed:  # Another floor's corridor does not show that this floor reaches so far.
            surveyed = site.plan.floors[level].walkable
            is_near &= shapely.dwithin(surveyed, shapely.points(nearest), site.settings.unsurveyed_margin_m)
        return cloud.weights[is_near].sum() < 0.1

    def send_to(self, level: int, t: float) -> float:
        """Moves straight up or down all that are not on the way there already, favouring those in a floor connector.

        For a lift, that is its vertical edge. For stairs it is the last resort.

        Returns the share of the weight that landed on walkable area.
        """
        cloud = self._cloud
        chosen = np.flatnonzero(cloud.levels_seen_from(level) != level)
        is_in_connector = self._serves[cloud.connectors[chosen], level]
        short_m = cloud.place_near(chosen, level, cloud.x[chosen], cloud.y[chosen])
        cloud.placed_at[chosen] = t
        factors = np.ones(len(cloud))
        factors[chosen] = np.exp(-0.5 * np.minimum(short_m / _SNAP_M, 6) ** 2)
        landed = cloud.weigh(factors)
        factors[chosen] = np.where(is_in_connector, 1.0, _WITHOUT_CONNECTOR)
        cloud.weigh(factors)
        return landed
