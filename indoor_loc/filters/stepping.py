"""How particles follow steps. Each has its own idea of the errors in heading and step length."""

import cmath
import math
from collections import deque

import numpy as np

from indoor_loc.events import Array, Step
from indoor_loc.filters import kernels
from indoor_loc.filters.cloud import Cloud
from indoor_loc.filters.grid_walk import grid_graph, walk_on_grid
from indoor_loc.filters.impoverishment import WallsAndDiversity
from indoor_loc.settings import FilterSettings

_REMEMBERED_STEPS = 40
_COMPASS_TOLERANCE_RAD = math.radians(120)


class Stepper:
    def __init__(self, cloud: Cloud, settings: FilterSettings) -> None:
        self._cloud = cloud
        self._settings = settings
        self._recent: deque[Step] = deque(maxlen=_REMEMBERED_STEPS)
        self._north_known = True
        self._stated_yaw: tuple[float, float] | None = None
        self._grid = grid_graph(cloud.site, settings.grid_spacing_m) if settings.transition == "grid" else None
        self.walls = WallsAndDiversity(cloud, settings)
        self.heading_rad = 0.0

    def accept(self, step: Step) -> Step:
        """Notes the step's heading, and returns it with the site's corrections."""
        step = self._cloud.site.step_correction.applied(step)
        if step.north_known != self._north_known:
            self._north_known = step.north_known
            self.draw_errors(np.arange(len(self._cloud)))
        if self._stated_yaw and not step.north_known:
            yaw, sigma_rad = self._stated_yaw
            self._cloud.heading_offsets_rad[:] = self._cloud.random.normal(
                yaw - step.heading_rad, sigma_rad, len(self._cloud)
            )
        self._stated_yaw = None
        self._recent.append(step)
        self.heading_rad = step.heading_rad
        return step

    def face(self, yaw: float, sigma_rad: float) -> None:
        """Without a compass, the next step is taken to go this way."""
        self._stated_yaw = yaw, max(sigma_rad, self._settings.heading_offset_rad)
        self.heading_rad = yaw

    def draw_errors(self, chosen: Array) -> None:
        cloud, settings = self._cloud, self._settings
        spread_rad = settings.heading_offset_rad if self._north_known else 10.0
        cloud.heading_offsets_rad[chosen] = cloud.random.normal(0, spread_rad, len(chosen))
        cloud.step_scales[chosen] = cloud.random.normal(1, settings.step_scale_spread, len(chosen))

    def catch_up(self, chosen: Array, since: float) -> None:
        """Particles that were drawn for an earlier moment take the steps made since."""
        cloud = self._cloud
        walked = sum(cmath.rect(step.length_m, step.heading_rad) for step in self._recent if step.t > since)
        if walked:
            scales, offsets_rad = cloud.step_scales[chosen], cloud.heading_offsets_rad[chosen]
            cloud.move(*kernels.stride_vectors(*cmath.polar(walked), scales, offsets_rad), chosen)

    def walk(self, t: float, length_m: float) -> None:
        """Moves every particle along the latest heading."""
        cloud, settings = self._cloud, self._settings
        noise = cloud.random.standard_normal((4, len(cloud)), dtype=np.float32)
        if self._north_known:
            _wander(
                cloud.heading_offsets_rad, 0.0, settings.heading_offset_rad, settings.heading_offset_steps, noise[0]
            )
        else:
            cloud.heading_offsets_rad += settings.turn_noise_rad * noise[0]
        _wander(cloud.step_scales, 1.0, settings.step_scale_spread, settings.step_scale_steps, noise[1])
        dx, dy = kernels.stride_vectors(length_m, self.heading_rad, cloud.step_scales, cloud.heading_offsets_rad)
        dx, dy = dx + settings.step_noise_m * noise[2], dy + settings.step_noise_m * noise[3]
        aim_x, aim_y = cloud.x + dx, cloud.y + dy
        blocked_m = walk_on_grid(cloud, self._grid, dx, dy) if self._grid else cloud.move(dx, dy)
        self.walls.after_step(t, length_m, blocked_m, aim_x, aim_y)
        if settings.compass_preference > 0.5 and self._recent and self._recent[-1].has_compass:
            # So vague that it only rules out walking backwards (Ebner et al. 2017, equation 5).
            agreement = np.cos(self.heading_rad + cloud.heading_offsets_rad - self._recent[-1].compass_rad)
            near = agreement > math.cos(_COMPASS_TOLERANCE_RAD)
            cloud.weigh(np.where(near, settings.compass_preference, 1 - settings.compass_preference))

    def yaw(self) -> tuple[float, float]:
        """The particles' mean heading and its variance."""
        offsets_rad, weights = self._cloud.heading_offsets_rad.astype(np.float32), self._cloud.weights
        size, offset_rad = cmath.polar(
            complex((weights * np.cos(offsets_rad)).sum(), (weights * np.sin(offsets_rad)).sum())
        )
        return math.remainder(self.heading_rad + offset_rad, math.tau), -2 * math.log(min(max(size, 0.01), 0.9999))


def _wander(values: Array, mean: float, spread: float, memory_steps: float, noise: Array) -> None:
    """One step of a random walk that keeps its spread around the mean."""
    kept = math.exp(-1 / memory_steps)
    values *= kept
    values += (1 - kept) * mean + spread * math.sqrt(1 - kept**2) * noise
