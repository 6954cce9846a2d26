"""Takes the position from the latest likelihood alone. With nearest neighbours, this is plain fingerprinting."""

from collections import deque

import numpy as np

from indoor_loc.events import Array, Likelihood, Pose
from indoor_loc.site.site import Site
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter import kernels
from indoor_loc.tracking.papers.one_floor import OneFloorFilter


class LatestLikelihood(OneFloorFilter):
    def __init__(self, site: Site, settings: FilterSettings, path_length: int | None) -> None:
        super().__init__(site, settings, path_length)
        self._xy, self._weights = site.points.xy[:1], np.ones(1)
        self._fixes: deque[Pose] = deque(maxlen=path_length)

    def path(self) -> list[Pose]:
        """Each position at the time of its measurement, averaged with the one before and the one after."""
        fixes = sorted(self._fixes)
        xy = np.array([(pose.x, pose.y) for pose in (*fixes[:1], *fixes, *fixes[-1:])])
        means = (xy[:-2] + 2 * xy[1:-1] + xy[2:]) / 4
        return [pose._replace(x=x, y=y) for pose, (x, y) in zip(fixes, means.tolist(), strict=True)]

    def _begin(self, around: tuple[float, float, float] | None) -> None:
        if around:
            self._believe(-np.square(self._site.points.xy - around[:2]).sum(axis=1) / (2 * around[2] ** 2))

    def _weigh(self, likelihood: Likelihood) -> None:
        self._believe(likelihood.dense(len(self._site.points.xy)))
        self._fixes.append(self._estimated()._replace(t=likelihood.measured_at))

    def _believe(self, log_likelihoods: Array) -> None:
        floor = self._site.points.of_level(self._level)
        values = log_likelihoods[floor]
        # A likelihood's lowest value stands for "not here", and would pull the mean to the middle of the building.
        self._weights = np.exp(values - values.max()) - np.exp(values.min() - values.max()) + 1e-12
        self._xy = self._site.points.xy[floor]

    def _move(self, length_m: float, heading_rad: float | None, is_disturbed: bool) -> None:
        """Steps do not count."""

    def _enter_floor(self, has_moved_vertically: bool) -> None:
        """The position is kept until the next evidence."""

    def _position(self) -> tuple[float, float, float, float, float]:
        return kernels.moments(self._xy[:, 0].copy(), self._xy[:, 1].copy(), self._weights)

    def _draw(self, count: int) -> Array:
        return self._xy[kernels.systematic_draw(self._weights, count, 0.5)]
