"""Smooths past poses by tracing the present particles back to their ancestors (De Cock et al. 2021, 3.4.5, 3.4.6)."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from indoor_loc.events import Array, Pose
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter.estimates import geometric_median, moved_to, summary_pose
from indoor_loc.tracking.filter.state import ParticleCloud

_LATE_EVIDENCE_GENERATIONS = 24  # kept even with no path, to weigh a late scan where it was measured


class Backtracker:
    """Poses within the tail can still change. Older ones are final, and their particles are freed."""

    def __init__(self, cloud: ParticleCloud, settings: FilterSettings, kept_poses: int | None) -> None:
        self._cloud = cloud
        self._tail_length = settings.tail_length
        self._inflation = cloud.site.inflation("smoothed", settings)
        self._final: deque[Pose] = deque(maxlen=kept_poses)
        self.is_wanted = kept_poses != 0

    def record(self, t: float, yaw: float, between_floors_m: float | None, believed: Callable[[], Array]) -> None:
        """Adds the particles to their history. `believed` gives the weights of those that make the estimate."""
        cloud, history = self._cloud, self._cloud.history
        history.record(t, yaw, cloud.x, cloud.y, cloud.triangles, between_floors_m)
        if not self.is_wanted:
            history.forget_oldest(len(history) - _LATE_EVIDENCE_GENERATIONS)
        elif (excess := len(history) - self._tail_length) > self._tail_length // 3:
            # In batches, because each costs a walk down the whole tail.
            self._final.extend(self._tail(believed(), skip=self._tail_length))
            history.forget_oldest(excess)

    def path(self, weights: Array) -> list[Pose]:
        return [*self._final, *self._tail(weights)]

    def _tail(self, weights: Array, skip: int = 0) -> list[Pose]:
        poses = []
        for age, (generation, ancestors) in enumerate(self._cloud.history.backwards()):
            if age >= skip and math.isfinite(generation.t):
                x, y, triangles = generation.places(ancestors)
                surface, height_m = self._cloud.surface, generation.between_floors_m
                level = int(np.bincount(surface.levels[triangles], weights).argmax())
                x, y, here = (
                    x.astype(float),
                    y.astype(float),
                    weights * (surface.levels_seen_from(level)[triangles] == level),
                )
                height_m = surface.median_height_m(x, y, triangles, here, level) if height_m is None else height_m
                pose = summary_pose(self._cloud, generation.t, level, x, y, here)
                pose = moved_to(pose, *geometric_median(x, y, here, pose.x, pose.y))
                poses.append(self._inflation.applied(pose)._replace(z=height_m, yaw=generation.yaw))
        return poses[::-1]
