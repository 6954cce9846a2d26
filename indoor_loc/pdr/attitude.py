"""Which way is up, and where a compass says the phone points."""

import math

from indoor_loc.events import Quaternion, Vector

_TILT_TIME_CONSTANT_S = 1.5


class UpTracker:
    """The vertical in phone axes: carried along by the gyroscope, pulled slowly towards the accelerometer."""

    def __init__(self) -> None:
        self._gravity: Vector = (0.0, 0.0, 0.0)
        self._elapsed_s = 0.0

    def update(self, acceleration: Vector, angular_rate: Vector | None, dt_s: float) -> Vector:
        x, y, z = self._gravity
        if angular_rate is not None:
            dx, dy, dz = cross(self._gravity, angular_rate)
            x, y, z = x + dx * dt_s, y + dy * dt_s, z + dz * dt_s
        self._elapsed_s += dt_s
        gain = min(dt_s / min(self._elapsed_s, _TILT_TIME_CONSTANT_S), 1.0) if dt_s else 1.0
        ax, ay, az = acceleration
        self._gravity = x, y, z = x + gain * (ax - x), y + gain * (ay - y), z + gain * (az - z)
        norm = math.hypot(x, y, z) or 1.0
        return x / norm, y / norm, z / norm


def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def axes_from_orientation(orientation: Quaternion) -> tuple[Vector, Vector]:
    """East and up, in phone axes."""
    x, y, z, w = orientation
    east = 1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)
    return east, (2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y))


def compass_heading(east: Vector, up: Vector) -> float:
    """Where someone who looks at the screen faces, anticlockwise from east."""
    if -0.8 < up[0] < 0.8:
        # The phone's right edge stays level whether it is held flat or upright.
        return math.atan2(east[0], up[2] * east[1] - up[1] * east[2])
    return math.atan2(-cross(up, east)[2], -east[2])
