"""Holds what the grid, graph and fingerprinting filters share: the floor stage names the floor of their pose."""

import cmath
import math
from abc import abstractmethod
from collections import deque
from typing import NamedTuple

import numpy as np

from indoor_loc.events import Array, Fix, FloorEstimate, Likelihood, Pose, StartPose, Step
from indoor_loc.site.calibration import CovarianceInflation
from indoor_loc.site.site import Site
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter.base import REMEMBERED_STEPS, Filter

_STEP_VARIANCE_M2 = 0.4  # more than one step's own, because successive steps share their heading error
_UNSEEN_M2_S = 3.2  # the growth of the variance while the motion sensors are silent, as a random walk


class _TrailEntry(NamedTuple):
    pose: Pose
    move: complex  # by dead reckoning, since the one before
    variance_m2: float  # of that move


class OneFloorFilter(Filter):
    def __init__(self, site: Site, settings: FilterSettings, path_length: int | None) -> None:
        super().__init__(site, settings)
        self._started, self._level = False, 0
        self._is_level_stated = False
        self._heading_rad = self._turn_rad = 0.0
        self._is_heading_known = False
        self._stated_yaw: float | None = None
        self._likelihood: Likelihood | None = None
        self._moves: deque[tuple[float, complex]] = deque(maxlen=REMEMBERED_STEPS)
        self._trail: deque[_TrailEntry] = deque(maxlen=path_length and path_length + settings.tail_length)
        self.yaw_variance = settings.heading_offset_rad**2

    @property
    def has_started(self) -> bool:
        return self._started

    @abstractmethod
    def _begin(self, around: tuple[float, float, float] | None) -> None:
        """Afresh on the present floor: anywhere, or around an x and y with that standard deviation."""

    @abstractmethod
    def _move(self, length_m: float, heading_rad: float | None, is_disturbed: bool) -> None: ...

    @abstractmethod
    def _weigh(self, likelihood: Likelihood) -> None: ...

    @abstractmethod
    def _enter_floor(self, has_moved_vertically: bool) -> None: ...

    @abstractmethod
    def _position(self) -> tuple[float, float, float, float, float]:
        """x and y, then xx, xy and yy of the spread about them."""

    @abstractmethod
    def _draw(self, count: int) -> Array:
        """(count, 2)."""

    def on_step(self, step: Step) -> Pose | None:
        step, self._seen_at = self._site.corrected(step, self._settings), step.t
        if step.north_known:
            self._turn_rad, self._is_heading_known = 0.0, True
        elif self._stated_yaw is not None:
            self._turn_rad, self._is_heading_known = self._stated_yaw - step.heading_rad, True
        self._heading_rad, self._stated_yaw = math.remainder(step.heading_rad + self._turn_rad, math.tau), None
        if self._started and (length_m := self._vertical_movement.step_length_m(step)):
            self._walk(step.t, length_m, step.field_disturbed)
        return self.pose_at(step.t)

    def on_likelihood(self, likelihood: Likelihood) -> Pose | None:
        self._site.check_likelihood(likelihood)
        self._gnss.on_radio(likelihood)
        return self._on_evidence(likelihood)

    def on_fix(self, fix: Fix) -> Pose | None:
        likelihood = self._gnss.likelihood(fix, not self._started)
        return self._on_evidence(likelihood) if likelihood else None

    def on_floor(self, floor: FloorEstimate) -> Pose | None:
        self._site.check_floor(floor)
        has_changed, self._level, self._is_level_stated = floor.level != self._level, floor.level, True
        if self._started and has_changed:
            has_moved_vertically = self._vertical_movement.is_recent(floor.t)
            self._enter_floor(has_moved_vertically)
            if self._likelihood and not has_moved_vertically:
                self._weigh(self._likelihood)
            self._changed(floor.t, 0, 0.0 if has_moved_vertically else math.inf)
        return self.pose_at(floor.t)

    def on_start_pose(self, start: StartPose) -> None:
        if start.z or not (self._is_level_stated or self._started):
            self._level, self._is_level_stated = self._site.level_near(start.z), True
        self._begin((start.x, start.y, max(start.position_sigma_m, 0.1)))
        self._stated_yaw = self._heading_rad = start.yaw
        self._started = True
        self._changed(self._pose_t, 0, math.inf)

    def path(self) -> list[Pose]:
        """Rauch, Tung and Striebel's backward pass over the estimates, with the steps as the motion."""
        poses: list[Pose] = []
        later = None
        for entry in reversed(self._trail):
            pose = entry.pose
            if later:
                variance_m2 = (pose.cov_xx + pose.cov_yy) / 2
                gain = variance_m2 / (variance_m2 + later.variance_m2)
                shift = gain * (complex(poses[-1].x - pose.x, poses[-1].y - pose.y) - later.move)
                spread = {
                    name: (1 - gain**2) * getattr(pose, name) + gain**2 * getattr(poses[-1], name)
                    for name in ("cov_xx", "cov_xy", "cov_yy")
                }
                pose = pose._replace(x=pose.x + shift.real, y=pose.y + shift.imag, **spread)
            poses.append(pose)
            later = entry
        return [pose for pose in reversed(poses) if math.isfinite(pose.t)]

    @property
    def to_map_rad(self) -> float:
        return self._turn_rad

    def sample(self, count: int) -> Array:
        constant = np.tile([self._site.heights_m[self._level], self._heading_rad], (count, 1))
        return np.hstack([self._draw(count), constant])

    def _on_evidence(self, likelihood: Likelihood) -> Pose | None:
        self.pass_unseen_time(likelihood.t)
        if not self._started:
            self._level = self._level if self._is_level_stated else int(likelihood.floor_log_likelihoods.argmax())
            self._begin(None)
        self._weigh(likelihood)
        self._started, self._likelihood = True, likelihood
        self._changed(likelihood.t, 0, 0.0)
        return self.pose_at(likelihood.t)

    def _on_vertical_movement(self, t: float) -> None:
        if run_m := self._vertical_movement.take_escalator_run_m():
            self._walk(t, run_m, False)

    def _walk(self, t: float, length_m: float, is_disturbed: bool) -> None:
        heading_rad = self._heading_rad if self._is_heading_known else None
        self._move(length_m * self._settings.step_factor, heading_rad, is_disturbed)
        self._moves.append((t, cmath.rect(length_m * self._is_heading_known, self._heading_rad)))
        self._changed(t, self._moves[-1][1], _STEP_VARIANCE_M2 if self._is_heading_known else length_m**2)

    def _walked_since(self, t: float) -> complex:
        return sum((move for moved_at, move in self._moves if moved_at > t), 0j)

    def _move_unseen(self, t: float) -> None:
        if added_m2 := self._unseen_m2(t):
            x, y, xx, _, yy = self._position()
            self._begin((x, y, math.sqrt((xx + yy) / 2 + added_m2)))
            self._changed(t, 0, added_m2)

    def _predicted_unseen(self, pose: Pose, t: float) -> Pose:
        return CovarianceInflation(1.0, self._unseen_m2(t)).applied(pose)

    def _unseen_m2(self, t: float) -> float:
        unseen_s = t - max(self._seen_at, self._moved_at)
        return _UNSEEN_M2_S * min(max(unseen_s, 0), 600) if math.isfinite(unseen_s) else 0.0

    def _changed(self, t: float, move: complex, variance_m2: float) -> None:
        self._moved_at, self._estimate = t, self._estimated()
        self._trail.append(_TrailEntry(self._estimate._replace(t=t), move, variance_m2))

    def _estimated(self) -> Pose:
        (x, y, xx, xy, yy), shared_m2 = self._position(), self._site.inflation("live", self._settings).added_m2
        z, name = float(self._site.heights_m[self._level]), self._site.plan.floors[self._level].name
        return Pose(0.0, x, y, z, name, self._heading_rad, xx + shared_m2, xy, yy + shared_m2)


def spread_about(x: float, y: float, moments: tuple[float, ...]) -> tuple[float, float, float, float, float]:
    """From a mean and a covariance to the spread about another point."""
    mean_x, mean_y, xx, xy, yy = moments
    dx, dy = x - mean_x, y - mean_y
    return x, y, xx + dx * dx, xy + dx * dy, yy + dy * dy
