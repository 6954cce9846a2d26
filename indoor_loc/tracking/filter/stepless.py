"""Moves the particles while there are no steps: on a cart or in a wheelchair, or with silent motion sensors.

Each particle is either at rest or has a speed of its own, and a velocity that is an Ornstein-Uhlenbeck process. The
evidence picks out the particles whose speed is right, so no setting says how the phone travels.
"""

import cmath
import math

import numpy as np

from indoor_loc.events import Array, Pose, Step
from indoor_loc.site.calibration import CovarianceInflation
from indoor_loc.tracking.filter.measurements import unsurveyed_log_weights
from indoor_loc.tracking.filter.state import ParticleCloud
from indoor_loc.tracking.filter.step_kernels import mean_direction

_SLOWEST_M_S, _FASTEST_M_S = 0.04, 1.5  # from a slow robot to a brisk walk, drawn evenly in the logarithm
# These are from cross-validation on the carts, on the beacon laboratory, and on mall walks without their steps.
_STRAIGHT_M = 25.0  # the distance over which a velocity is forgotten
_SPELL_S = 40.0  # the mean time after which a particle's speed is drawn again
_RESTING = 0.1  # the share of those draws that are at rest
_RESTING_IF_STANDING = 0.8  # the same while the accelerometer shows no steps, which a smooth ride does not either
_SETTLING_S = 8.0  # a prediction stays on a straight line for this long
_CHANGING_PACE = 0.3  # the share that do not go on as before when the steps fall silent
_STEP_M = 0.35  # of travel, for which unsurveyed ground costs as much as it does for a step
_STEP_S = 0.6  # the duration of a step that does not state one
_MOVE_S, _MAX_MOVES = 2.0, 100  # the longest move, until there would be too many
_VELOCITIES, _SPEEDS = "velocities", "speeds"


class SteplessMotion:
    def __init__(self, cloud: ParticleCloud) -> None:
        self._cloud = cloud
        self._walking_m_s: complex | None = None  # in the steps' frame, at the latest step; None before the first
        self.stepped_at = -math.inf
        self.t = -math.inf  # up to which the particles have been moved

    def on_step(self, step: Step) -> None:
        speed_m_s = min(step.length_m / (step.duration_s or _STEP_S), _FASTEST_M_S)
        self.t = self.stepped_at = step.t
        self._walking_m_s = cmath.rect(speed_m_s, step.heading_rad)
        self._cloud.extras.pop(_VELOCITIES, None)
        self._cloud.extras.pop(_SPEEDS, None)

    @property
    def is_moving(self) -> bool:
        """Whether most of the weight is under way without steps."""
        speeds = self._cloud.extras.get(_SPEEDS)
        return speeds is not None and float(self._cloud.weights @ (speeds > 0)) > 0.5

    def on_standing(self) -> None:
        self._walking_m_s = None if self._walking_m_s is None else 0j

    def times_until(self, t: float) -> list[float]:
        """The moments to advance to, so that the particles can turn and go round corners on the way."""
        if not math.isfinite(self.t):  # a start pose came before any stamp
            self.t = t
        moves = min(math.ceil(max(t - self.t, 0) / _MOVE_S), _MAX_MOVES)
        return np.linspace(self.t, t, moves + 1)[1:].tolist()

    def advance(self, t: float, is_standing: bool) -> float:
        """Moves the particles up to that time. Returns the share of the weight that is at rest."""
        cloud, dt_s, self.t = self._cloud, min(t - self.t, _SPELL_S), t
        if _SPEEDS not in cloud.extras:
            self._begin(is_standing)
        self.draw(np.flatnonzero(cloud.random.random(len(cloud)) < dt_s / _SPELL_S), is_standing)
        speeds, velocities = cloud.extras[_SPEEDS], cloud.extras[_VELOCITIES]
        velocities *= (kept := np.exp(speeds * (-dt_s / _STRAIGHT_M)))
        velocities += speeds * np.sqrt((1 - kept**2) / 2) * (cloud.noise() + 1j * cloud.noise())
        x, y, moves = cloud.x.copy(), cloud.y.copy(), dt_s * velocities
        blocked = np.flatnonzero(cloud.move(moves.real.astype(float), moves.imag.astype(float)))
        velocities[blocked] = (cloud.x[blocked] - x[blocked] + 1j * (cloud.y[blocked] - y[blocked])) / dt_s
        if cloud.site.plan.has_unsurveyed:
            steps = dt_s * float(cloud.weights @ speeds) / _STEP_M
            cloud.weigh_by_logs(steps * unsurveyed_log_weights(cloud, cloud.points()))
        return float(cloud.weights @ (speeds == 0))

    def draw(self, chosen: Array, is_standing: bool = False) -> None:
        """Gives those particles a new speed and velocity, if the particles have any."""
        if (speeds := self._cloud.extras.get(_SPEEDS)) is not None:
            random, count = self._cloud.random, len(chosen)
            is_moving = random.random(count) > (_RESTING_IF_STANDING if is_standing else _RESTING)
            speeds[chosen] = np.exp(random.uniform(math.log(_SLOWEST_M_S), math.log(_FASTEST_M_S), count)) * is_moving
            self._cloud.extras[_VELOCITIES][chosen] = speeds[chosen] * np.exp(1j * random.uniform(0, math.tau, count))

    def _begin(self, is_standing: bool) -> None:
        """A walker who is seen to stop is at rest, and one whose steps fall silent goes on as before."""
        cloud = self._cloud
        cloud.extras[_SPEEDS] = np.zeros(len(cloud), np.float32)
        cloud.extras[_VELOCITIES] = np.zeros(len(cloud), np.complex64)
        if self._walking_m_s is None:
            self.draw(np.arange(len(cloud)), is_standing)
        elif not is_standing:
            cloud.extras[_SPEEDS][:] = abs(self._walking_m_s)
            cloud.extras[_VELOCITIES][:] = self._walking_m_s * np.exp(1j * cloud.heading_offsets_rad)
            self.draw(np.flatnonzero(cloud.random.random(len(cloud)) < _CHANGING_PACE))

    def predicted(self, pose: Pose, t: float, seen_at: float) -> Pose:
        """The pose at a later time than the particles', which stay as they are."""
        if not 0 < (unseen_s := t - max(self.t, seen_at)) < math.inf:
            return pose
        cloud, ratio = self._cloud, min(unseen_s, 20 * _SPELL_S) / _SETTLING_S
        if (velocities := cloud.extras.get(_VELOCITIES)) is None:
            mean_m_s = (
                (1 - _CHANGING_PACE)
                * (self._walking_m_s or 0)
                * mean_direction(cloud.heading_offsets_rad, cloud.weights)
            )
            square_m2_s2 = _FASTEST_M_S**2
        else:
            mean_m_s, own = complex(cloud.weights @ velocities), float(cloud.weights @ cloud.extras[_SPEEDS] ** 2)
            # In time their speeds will have been drawn again.
            square_m2_s2 = own + (1 - math.exp(-unseen_s / _SPELL_S)) ** 2 * (_FASTEST_M_S**2 - own)
        shift = mean_m_s * _SETTLING_S * (1 - math.exp(-ratio))
        spread = CovarianceInflation(1.0, square_m2_s2 * _SETTLING_S**2 * (ratio - 1 + math.exp(-ratio)))
        return spread.applied(pose._replace(x=pose.x + shift.real, y=pose.y + shift.imag))
