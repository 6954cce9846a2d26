"""The `filter` stage."""

import math

import numpy as np

from indoor_loc.events import UNKNOWN_ACTIVITY, Activity, Array, FloorEstimate, Likelihood, Pose, StartPose, Step
from indoor_loc.filters import kernels
from indoor_loc.filters.cloud import Cloud
from indoor_loc.filters.floor_changes import FloorChanges
from indoor_loc.filters.stepping import Stepper
from indoor_loc.settings import FilterSettings
from indoor_loc.site.site import Site

_HISTORY_LENGTH = 24
_SILENT_IMU_S = 2.0
_UNSEEN_SPREAD_M = 1.8  # in one second
_FLOOR_PATIENCE_S = 5.0
_RECENT_CLIMB_S = 10.0
_LOST_AFTER_FLOOR_CHANGE = 0.2
_SMALLEST_REDRAW = 0.02


class MeshFilter:
    """A particle filter on the navigation mesh (Fetzer et al. 2018).

    Each handler returns the pose at the event's time: None before the first evidence, and None if a pose for
    that time or a later one has been given already.
    """

    def __init__(self, site: Site, settings: FilterSettings, seed: int = 0) -> None:
        self._site = site
        self._settings = settings
        self.cloud = Cloud(site, settings.particles, _HISTORY_LENGTH, np.random.default_rng(seed))
        self._stepper = Stepper(self.cloud, settings)
        self._floor_changes = FloorChanges(self.cloud)
        self._started = False
        self._level: int | None = None  # the floor stage's word
        self._level_agreed_at = -math.inf
        self._field: Likelihood | None = None
        self._activity = Activity(-math.inf, "standing", -math.inf)
        self._climbed_at = self._seen_at = self._moved_at = self._pose_t = -math.inf
        self._stepped_since_scan = True
        self._lost_probability = settings.lost_probability
        self._estimate: Pose | None = None
        self.yaw_variance = 0.0

    def on_step(self, step: Step) -> Pose | None:
        step = self._stepper.corrected(step)
        self._stepper.remember(step)
        if self._started:
            blocked_m = self._stepper.walk(step.length_m)
            self.cloud.weigh(np.exp(math.log(self._settings.wall_survival) / step.length_m * blocked_m))
            if self._activity.climbing:
                self._favour_links()
            elif not self._activity.has_barometer:
                self._floor_changes.hop()
            self._stepped_since_scan = True
            self._seen_at = step.t
            self._changed(step.t)
        return self.pose_at(step.t)

    def on_activity(self, activity: Activity) -> Pose | None:
        self._pass_unseen_time(activity.t)
        self._activity = activity
        if activity.activity != UNKNOWN_ACTIVITY:
            self._seen_at = activity.t
        if activity.climbing:
            self._climbed_at = activity.t
        return self.pose_at(activity.t)

    def on_likelihood(self, field: Likelihood) -> Pose | None:
        self._site.check_hash(field.site_hash, "likelihood")
        self._field = field
        self._pass_unseen_time(field.t)
        # Scans from one spot share their errors.
        self._apply(field, 1.0 if self._stepped_since_scan else self._settings.standing_weight)
        self._stepped_since_scan = False
        return self.pose_at(field.t)

    def on_floor(self, floor: FloorEstimate) -> Pose | None:
        self._site.check_hash(floor.site_hash, "floor")
        is_news, self._level = floor.level != self._level, floor.level
        if not self._started:
            return None
        if self.cloud.weights[self.cloud.levels == floor.level].sum() > 0.3:
            self._level_agreed_at = floor.t
        elif is_news or floor.t - self._level_agreed_at > _FLOOR_PATIENCE_S:
            self._change_floor(floor)
        self._estimate = None
        return self.pose_at(floor.t)

    def on_start_pose(self, start: StartPose) -> None:
        """Takes effect now, whatever its stamp: the tool that sent it may run on another clock."""
        cloud, everyone = self.cloud, np.arange(len(self.cloud))
        if start.z or self._level is None:
            self._level = int(np.abs(self._site.heights_m - start.z).argmin())
        cloud.place_near(everyone, self._level, np.full(len(cloud), start.x), np.full(len(cloud), start.y))
        cloud.move(*cloud.random.normal(0, max(start.position_sigma_m, 0.1), (2, len(cloud))))
        cloud.weights[:], cloud.placed_at[:] = 1 / len(cloud), self._pose_t
        self._stepper.draw_errors(everyone)
        self._stepper.face(start.yaw, start.yaw_sigma_rad)
        self._started = True
        self._changed(self._pose_t)

    def pose_at(self, t: float) -> Pose | None:
        if not self._started or t <= self._pose_t:
            return None
        self._pose_t = t
        self._estimate = self._estimate or self._estimated()
        return self._estimate._replace(t=t)

    def sample(self, count: int) -> Array:
        """(count, 4): x, y, z and yaw of particles drawn by weight. Looking does not change the filter's course."""
        cloud = self.cloud
        drawn = kernels.systematic_draw(cloud.weights, count, 0.5)
        yaws = self._stepper.heading_rad + cloud.heading_offsets_rad[drawn]
        return np.column_stack([cloud.x[drawn], cloud.y[drawn], self._site.heights_m[cloud.levels[drawn]], yaws])

    def _apply(self, field: Likelihood, weight: float) -> None:
        """Bayes' rule over two accounts: the particles are right, or the walker could be anywhere."""
        points = self._site.points
        likelihoods = np.exp(weight * field.dense(len(points.xy)))
        prior = points.areas_m2 if self._level is None else points.areas_m2 * (points.levels == self._level)
        density = prior * likelihoods
        lost = 1.0
        if self._started:
            if_right = (1 - self._lost_probability) * self.cloud.weigh(
                likelihoods[self.cloud.points_at(field.measured_at)]
            )
            if_lost = self._lost_probability * density.sum() / prior.sum()
            lost = if_lost / (if_lost + if_right)
        if lost > 0:
            self._redraw(lost, density, field)
        self._started, self._lost_probability = True, self._settings.lost_probability
        self._changed(field.t)

    def _redraw(self, lost: float, density: Array, field: Likelihood) -> None:
        cloud = self.cloud
        count = min(max(round(max(lost, _SMALLEST_REDRAW) * len(cloud)), 1), len(cloud) - 1)
        chosen = cloud.resample(len(cloud) - count) if self._started else np.arange(len(cloud))
        cloud.scatter(chosen, density)
        self._stepper.draw_errors(chosen)
        self._stepper.catch_up(chosen, field.measured_at)
        cloud.placed_at[chosen] = field.t
        cloud.weights[:] = (1 - lost) / (len(cloud) - count)
        cloud.weights[chosen] = lost / len(chosen)

    def _change_floor(self, floor: FloorEstimate) -> None:
        landed = self._floor_changes.send_to(floor.level, floor.t)
        self._level_agreed_at = floor.t
        self._lost_probability = min(max(1 - landed, self._settings.lost_probability), 0.99)
        if floor.t - self._climbed_at > _RECENT_CLIMB_S and self._field is not None:
            # The radio alone changed the floor, so the place may have been wrong too.
            self._lost_probability = max(self._lost_probability, _LOST_AFTER_FLOOR_CHANGE)
            self._apply(self._field, 1.0)
        else:
            self._changed(floor.t)

    def _favour_links(self) -> None:
        preference = self._settings.link_preference
        self.cloud.weigh(np.where(self.cloud.links >= 0, preference, 1 - preference))

    def _pass_unseen_time(self, t: float) -> None:
        """While the inertial sensors are silent, the walker may have gone anywhere nearby."""
        unseen_s = t - max(self._seen_at, self._moved_at)
        if self._started and t - self._seen_at > _SILENT_IMU_S and 0.5 < unseen_s < math.inf:
            sigma_m = _UNSEEN_SPREAD_M * math.sqrt(min(unseen_s, 600))
            self.cloud.move(*self.cloud.random.normal(0, sigma_m, (2, len(self.cloud))))
            self.cloud.placed_at[:] = t
            self._stepped_since_scan = True
            self._changed(t)

    def _changed(self, t: float) -> None:
        self.cloud.resample_if_uneven()
        self.cloud.record(t)
        self._moved_at, self._estimate = t, None

    def _estimated(self) -> Pose:
        cloud, levels = self.cloud, self.cloud.levels
        shares = np.bincount(levels, cloud.weights, len(self._site.plan.floors))
        level = self._level if self._level is not None and shares[self._level] > 0.02 else int(shares.argmax())
        x, y, xx, xy, yy = kernels.moments(cloud.x, cloud.y, cloud.weights * (levels == level))
        yaw, self.yaw_variance = self._stepper.yaw()
        shared_m2, name = self._settings.smallest_sigma_m**2, self._site.plan.floors[level].name
        return Pose(0.0, x, y, float(self._site.heights_m[level]), name, yaw, xx + shared_m2, xy, yy + shared_m2)


def load_kernels(site: Site, settings: FilterSettings) -> None:
    """A throwaway step, so that nothing compiles in the middle of a live walk."""
    rehearsal = MeshFilter(site, settings.model_copy(update={"particles": 10}))
    x, y = site.points.xy[0].tolist()
    rehearsal.on_start_pose(StartPose(0.0, x, y, float(site.heights_m[0]), 0.0, 1.0, 1.0))
    rehearsal.on_step(Step(1.0, 0.7, 0.0))
    rehearsal.sample(1)
