"""The sensor's attitude from gyroscope and accelerometer, by VQF (Laidig and Seel 2023).

The level frame has z up and an arbitrary yaw, which drifts only with the gyroscope. North is the compass's business.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from vqf import VQF

from indoor_loc.events import GRAVITY_M_S2, Array, Imu, Quaternion, Vector

# VQF needs a fixed rate. Faster samples are pooled and slower ones repeated, each with the turn that it really made.
_PERIOD_S = 0.02
_SHORTEST_PERIOD_S = 0.015
_KEPT_SAMPLES = 200  # over two of the slowest steps
_TILT_TIME_CONSTANT_S = 3.0  # VQF's own default
_TILT_TIME_CONSTANT_WITHOUT_GYROSCOPE_S = 0.7
_BIAS_TIME_CONSTANT_S = 15.0
_LARGEST_BIAS_RAD_S = 0.15
_CALM_RAD_S = 1.0
_STRAIGHT_RAD_S = 0.25  # in a bend the pull to the side lasts too
_NO_FIELD = (math.nan,) * 3
_NO_ORIENTATION = (math.nan,) * 4


def _rotation_terms() -> Array:
    """(16, 9): a rotation matrix is linear in the products of its quaternion's x, y, z and w."""
    terms, identity = np.zeros((4, 4, 3, 3)), np.eye(3)
    terms[3, 3] = identity
    for axis in range(3):
        terms[axis, :3] = 2 * identity[axis][None, :, None] * identity[:, None, :]
        terms[axis, axis] -= identity
        terms[axis, 3] = 2 * np.cross(identity, identity[axis])
    return terms.reshape(16, 9)


_ROTATION_TERMS = _rotation_terms()


def rotation_matrices(quaternions: Array) -> Array:
    """(n, 4) to (n, 3, 3). SciPy's take several times as long to make for so few, and to import."""
    products = quaternions[:, :, None] * quaternions[:, None, :]
    return (products.reshape(-1, 16) @ _ROTATION_TERMS).reshape(-1, 3, 3)


def twist(to_level: Array, from_level: Array) -> complex:
    """The turn about the vertical from the second attitude to the first, as a complex number of any length."""
    (xx, xy), (yx, yy) = (to_level[:2] @ from_level[:2].T).tolist()
    return complex(xx + yy, yx - xy)


class Samples(NamedTuple):
    """A stretch of inertial samples, with the attitude at each."""

    t: Array  # (n,)
    to_level: Array  # (n, 3, 3): from the sensor's axes to the level frame
    acceleration: Array  # (n, 3), level, with gravity
    angular_rate: Array  # (n, 3), level
    field_t: Array  # (n, 3), in the sensor's axes; NaN where there is none
    orientation: Array  # (n, 4), the sensor's own; NaN where there is none

    def since(self, t: float) -> "Samples":
        """At least the last one."""
        first = min(self.t.searchsorted(t, "right"), len(self.t) - 1)
        return Samples._make(column[first:] for column in self)


class Attitude:
    def __init__(self, learn_gyroscope_bias: bool) -> None:
        self._filter = VQF(_PERIOD_S, motionBiasEstEnabled=False, restBiasEstEnabled=learn_gyroscope_bias)
        self._rate, self._acceleration = np.zeros(3), np.zeros(3)
        self._pooled = (0.0,) * 7  # time, then the integrals of rate and acceleration
        self._orientation: Quaternion | None = None
        self._learns_bias, self._bias = learn_gyroscope_bias, (0.0, 0.0, 0.0)
        self._new_rows: deque[tuple[float, ...]] = deque(maxlen=_KEPT_SAMPLES)
        self._rows = np.zeros((0, 18))
        self.feels_turns = True
        self.up: Vector = (0.0, 0.0, 1.0)  # in the sensor's axes

    def update(self, sample: Imu, dt_s: float, field_t: Vector | None) -> None:
        t, (ax, ay, az), rate, orientation = sample
        if rate is None and orientation and self._orientation:
            rate = _rate_between(self._orientation, orientation, dt_s)
        self._orientation = orientation
        if self.feels_turns != (rate is not None):
            self.feels_turns = rate is not None
            self._filter.setTauAcc(_TILT_TIME_CONSTANT_S if rate else _TILT_TIME_CONSTANT_WITHOUT_GYROSCOPE_S)
        (gx, gy, gz), (bx, by, bz), (span_s, rx, ry, rz, vx, vy, vz) = rate or self._bias, self._bias, self._pooled
        gx, gy, gz = gx - bx, gy - by, gz - bz
        span_s, rx, ry, rz = span_s + dt_s, rx + gx * dt_s, ry + gy * dt_s, rz + gz * dt_s
        vx, vy, vz = vx + ax * dt_s, vy + ay * dt_s, vz + az * dt_s
        if span_s < _SHORTEST_PERIOD_S:
            self._pooled = span_s, rx, ry, rz, vx, vy, vz
            return
        self._pooled, repeats = (0.0,) * 7, round(span_s / _PERIOD_S)
        filter_s, vx, vy, vz = repeats * _PERIOD_S, vx / span_s, vy / span_s, vz / span_s
        self._rate[:], self._acceleration[:] = (rx / filter_s, ry / filter_s, rz / filter_s), (vx, vy, vz)
        for _ in range(repeats):
            self._filter.updateGyr(self._rate)
        for _ in range(repeats):
            self._filter.updateAcc(self._acceleration)
        w, x, y, z = self._filter.getQuat6D().tolist()
        self.up = 2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)
        self._new_rows.append(
            (t, x, y, z, w, vx, vy, vz, gx, gy, gz, *(field_t or _NO_FIELD), *(orientation or _NO_ORIENTATION))
        )

    def learn_bias(self, samples: Samples, duration_s: float) -> None:
        """From a tilt that lasts. Some phones' gyroscopes are off by 5°/s, which tilts the level frame by 15°.

        VQF learns the bias at rest. Its estimate in motion is switched off, because waving the phone spoils its yaw.
        """
        rates, count = samples.angular_rate, len(samples.t)
        is_calm = np.vdot(rates, rates) < count * _CALM_RAD_S**2 and abs(rates[:, 2].sum()) < count * _STRAIGHT_RAD_S
        if self._learns_bias and self.feels_turns and is_calm:
            x, y, _ = samples.acceleration.sum(axis=0).tolist()
            gain = min(duration_s, 2.0) / (_BIAS_TIME_CONSTANT_S * _TILT_TIME_CONSTANT_S * GRAVITY_M_S2 * count)
            bias = self._bias + np.array([-gain * y, gain * x]) @ samples.to_level[count // 2, :2]
            self._bias = tuple(bias.clip(-_LARGEST_BIAS_RAD_S, _LARGEST_BIAS_RAD_S).tolist())

    def recent(self, since: float) -> Samples | None:
        """None before the second sample."""
        if self._new_rows:
            self._rows = np.concatenate([self._rows[-_KEPT_SAMPLES:], np.array(self._new_rows)])
            self._new_rows.clear()
        if not len(self._rows):
            return None
        rows = self._rows[min(self._rows[:, 0].searchsorted(since, "right"), len(self._rows) - 1) :]
        to_level = rotation_matrices(rows[:, 1:5])
        level = rows[:, 5:11].reshape(-1, 2, 3) @ to_level.transpose(0, 2, 1)
        return Samples(rows[:, 0], to_level, level[:, 0], level[:, 1], rows[:, 11:14], rows[:, 14:])


def _rate_between(before: Quaternion, after: Quaternion, dt_s: float) -> Vector:
    """What a gyroscope would have read."""
    (a, b, c, d), (x, y, z, w) = before, after
    scale = math.copysign(2 / dt_s, a * x + b * y + c * z + d * w)
    turn = d * x - a * w - b * z + c * y, d * y + a * z - b * w - c * x, d * z - a * y + b * x - c * w
    return scale * turn[0], scale * turn[1], scale * turn[2]
