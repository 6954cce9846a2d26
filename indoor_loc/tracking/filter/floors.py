"""Couples the particles to the floor stage, which names the floor, and to the barometer, which gives the height."""

import math

import numpy as np

from indoor_loc.events import Activity, Array, FloorEstimate
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter import kernels
from indoor_loc.tracking.filter.connectors import Connectors
from indoor_loc.tracking.filter.state import ParticleCloud
from indoor_loc.tracking.filter.vertical_movement import BarometricHeight, VerticalMovementState

_PATIENCE_S = 5.0  # how long the particles may disagree with the floor stage


class Floors:
    def __init__(self, cloud: ParticleCloud, settings: FilterSettings, movement: VerticalMovementState) -> None:
        self._cloud, self._movement = cloud, movement
        self.connectors = Connectors(cloud, settings, movement)
        self._height = BarometricHeight(cloud.site.heights_m) if settings.stairs == "sloped" else None
        self._agreed_at = -math.inf
        self.level: int | None = None  # as the floor stage or a start pose gave it

    def believed(self) -> tuple[int, Array]:
        """The pose's floor, and the weights with those of other floors' particles as zero."""
        cloud, level = self._cloud, self.level or 0
        weights, share = kernels.on_level(cloud.weights, cloud.levels_seen_from(level), level)
        if self.level is None or share <= 0.02:
            level = int(np.bincount(cloud.levels, cloud.weights).argmax())
            weights = kernels.on_level(cloud.weights, cloud.levels_seen_from(level), level)[0]
        return level, weights

    def start_near(self, z: float) -> int:
        """A `z` of 0 keeps a floor that is already known."""
        if z or self.level is None:
            self.level = self._cloud.site.level_near(z)
        if self._height:
            self._height.settle()
        return self.level

    def must_follow(self, floor: FloorEstimate) -> bool:
        """Takes the floor stage's word. True if the particles are elsewhere, and must be sent to that floor."""
        cloud, has_changed, self.level = self._cloud, floor.level != self.level, floor.level
        has_climbed = self._movement.is_recent(floor.t)
        if self._height and has_changed and not has_climbed:
            self._height.settle()
        # When the walker has climbed, those that missed the flights must follow, however many found them.
        enough = 1.0 if self._height and has_changed and has_climbed else 0.3
        if kernels.on_level(cloud.weights, cloud.levels_seen_from(floor.level), floor.level)[1] > enough:
            self._agreed_at = floor.t
        elif self.connectors.is_passing(floor.level):
            self.level, self._agreed_at = self.believed()[0], -math.inf
        elif has_changed or floor.t - self._agreed_at > _PATIENCE_S:
            self._agreed_at = floor.t
            return True
        return False

    def after_step(self) -> None:
        self.connectors.after_step()
        if self._height and not (activity := self._movement.activity).is_vertical:
            self._height.on_level_step()
            if activity.has_barometer:
                self.connectors.weigh_by_height(self._height.height_m, is_moving=False)

    def follows_height(self, activity: Activity) -> bool:
        return self._height is not None and (activity.is_vertical or self._height.height_m is not None)

    def follow_height(self, activity: Activity, pose_z_m: float) -> None:
        if self._height:
            self._height.on_activity(activity, self._movement.is_rising(), self.believed()[0], pose_z_m)

    def weigh_by_climb(self) -> None:
        if self._height and self._movement.activity.means != "lift":
            self.connectors.weigh_by_height(self._height.height_m, is_moving=True)

    def between_floors_m(self) -> float | None:
        """The barometer's height during a change of floor, unless the particles on the stairs know better."""
        cloud, height = self._cloud, self._height
        if not height or (height.is_on_a_landing and cloud.weights[cloud.on_stairs()].sum() > 0.5):
            return None
        return height.shown_m
