"""Defines the events that flow into, between and out of the stages.

`t` is in seconds on the recording's clock, and an event holds nothing that was learned after it.
Units are SI. Vectors are in Android's phone axes: x right, y to the top, z out of the screen.
"""

import re
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

GRAVITY_M_S2 = 9.80665  # standard gravity
UNKNOWN_ACTIVITY = "unknown"  # while the accelerometer is silent, or too slow to show steps
UNKNOWN, LOCATING, TRACKING, UNRELIABLE = "unknown", "locating", "tracking", "unreliable"  # the states of a status
ENTER, LEAVE = "enter", "leave"  # the kinds of room event

# The ways of carrying a phone.
HELD = "held"  # in front, with its top pointing the way; or mounted at a known angle
STEADY = "steady"  # at any other fixed angle: worn, at the ear, in a jacket or in a bag
POCKET = "pocket"  # on the thigh or the hip
SWINGING = "swinging"  # in the hand, with the arm
CHANGING = "changing"  # on the way from one to another


class Imu(NamedTuple):
    t: float
    acceleration: Vector  # with gravity
    angular_rate: Vector | None = None
    orientation: Quaternion | None = None  # x, y, z, w of phone to east-north-up


class Magnetic(NamedTuple):
    t: float
    field_t: Vector


class Pressure(NamedTuple):
    t: float
    pressure_pa: float


class Fix(NamedTuple):
    t: float
    latitude: float
    longitude: float
    accuracy_m: float


class Odometry(NamedTuple):
    """A robot's own pose, in a frame that drifts."""

    t: float
    x: float
    y: float
    z: float
    yaw: float


class Scan(NamedTuple):
    """Wi-Fi or BLE readings, as columns of equal length."""

    t: float
    ids: tuple[str, ...]
    names: tuple[str, ...]
    rssi_dbm: Array
    frequency_mhz: Array
    last_seen: Array

    def select(self, keep: Array) -> "Scan":
        rows = np.flatnonzero(keep).tolist()
        ids, names = tuple(self.ids[row] for row in rows), tuple(self.names[row] for row in rows)
        return Scan(self.t, ids, names, self.rssi_dbm[keep], self.frequency_mhz[keep], self.last_seen[keep])


class BleScan(Scan):
    """A scan of beacons."""

    __slots__ = ()


class Step(NamedTuple):
    t: float
    length_m: float  # 0 if the phone was only waved about
    heading_rad: float  # of travel: anticlockwise from east if `north_known`, else from an arbitrary direction
    north_known: bool = True
    compass_rad: float = 0.0  # the compass alone, if `has_compass`
    has_compass: bool = False
    # The magnetic field in level axes that turn with `heading_rad`; all zero with no magnetometer.
    field_forward_t: float = 0.0
    field_left_t: float = 0.0
    field_up_t: float = 0.0
    field_disturbed: bool = False
    # The gait, from which a site corrects length and heading; all zero where the source does not know it.
    duration_s: float = 0.0  # since the step before
    turn_rad: float = 0.0  # since the step before
    pitch_rad: float = 0.0  # of the phone's top above the level
    roll_rad: float = 0.0  # of its right edge above the level
    # The heading's uncertainty. On a topic these travel apart, as a `StepDirection`. The defaults suit a held phone.
    carrying: str = ""
    direction_sigma_rad: float = 0.0
    reversed_probability: float = 0.0
    revision_rad: float = 0.0
    turn_sigma_rad: float = 0.0
    north_probability: float = 0.0

    @property
    def field_t(self) -> Vector:
        return self.field_forward_t, self.field_left_t, self.field_up_t

    @property
    def direction(self) -> "StepDirection":
        return StepDirection._make(getattr(self, name) for name in StepDirection._fields)


class StepDirection(NamedTuple):
    """The uncertainty of the heading of the step with the same `t`."""

    t: float
    carrying: str = ""  # one of the ways above; empty if not known
    direction_sigma_rad: float = 0.0  # of the line of travel; this error lasts from step to step
    reversed_probability: float = 0.0  # that the walker goes the other way along that line
    revision_rad: float = 0.0  # the part of the heading's change that is a better estimate, and no turn
    turn_sigma_rad: float = 0.0  # of the rest of that change; this error is new at each step
    north_probability: float = 0.0  # that the heading is from east after all, though `north_known` is false


class Activity(NamedTuple):
    t: float
    activity: str  # standing, walking, or stairs, escalator or lift with _up or _down
    began_at: float  # vertical movement is recognised some seconds after it begins
    rise_m: float = 0.0  # since the previous event
    has_barometer: bool = False

    @property
    def is_vertical(self) -> bool:
        return self.activity.endswith(("_up", "_down"))

    @property
    def means(self) -> str:
        return self.activity.split("_")[0]


class Likelihood(NamedTuple):
    """The likelihood of one measurement, over the sample points of a site."""

    t: float
    measured_at: float
    site_hash: str
    points: Array
    log_likelihoods: Array
    default_log_likelihood: float
    floor_log_likelihoods: Array
    quality: float
    source: str = ""  # such as wifi or ble

    def dense(self, point_count: int) -> Array:
        values = np.full(point_count, self.default_log_likelihood, np.float32)
        values[self.points] = self.log_likelihoods
        return values


class Reception(NamedTuple):
    """How many of a scan's networks the site knows."""

    t: float
    heard: int
    known: int


class ScanFit(NamedTuple):
    """How well a scan fits the radio map at its likeliest place, from 0 to 1."""

    t: float
    source: str
    fit: float


class FloorEstimate(NamedTuple):
    t: float
    site_hash: str
    name: str
    level: int  # 0 is the lowest floor
    confidence: float
    offset_m: float = 0.0


class StartPose(NamedTuple):
    """A position that the user gives, in the map frame.

    The floor is the one nearest to `z`. RViz always sends a `z` of 0, so that keeps a floor that is already known.
    """

    t: float
    x: float
    y: float
    z: float
    yaw: float
    position_sigma_m: float
    yaw_sigma_rad: float


class Restart(NamedTuple):
    """Marks a clock that jumped back. The stages forget all that came before."""

    t: float


class Status(NamedTuple):
    t: float
    state: str  # unknown, locating, tracking or unreliable
    detail: str
    floor: str
    heard_networks: int  # in the latest Wi-Fi scan
    known_networks: int
    site_hash: str


class Pose(NamedTuple):
    t: float
    x: float
    y: float
    z: float
    floor: str
    yaw: float
    cov_xx: float
    cov_xy: float
    cov_yy: float
    status: str = ""  # the state of the `Status` at that time


class Location(NamedTuple):
    """A pose with its place on Earth, which is NaN unless the site is georeferenced."""

    t: float
    x: float
    y: float
    z: float
    floor: str
    yaw: float
    cov_xx: float
    cov_xy: float
    cov_yy: float
    latitude: float
    longitude: float
    status: str = ""  # as the pose's; on a topic it travels apart, in a `Status`


class Room(NamedTuple):
    """The room that the walker is in."""

    t: float
    name: str  # empty outside every room, or while no room is likely enough
    floor: str
    probability: float  # of being in that room; with no name, of being outside every room


class RoomEvent(NamedTuple):
    t: float
    kind: str  # enter or leave
    name: str
    floor: str


class Waypoint(NamedTuple):
    """A ground truth position: metres in the plan's own coordinates, or longitude and latitude."""

    t: float
    floor: str
    x: float
    y: float
    geographic: bool = False


def shifted(event: Any, by_s: float) -> Any:
    """Returns the event with all its times moved by `by_s`."""
    times = (name for name in ("t", "last_seen", "measured_at", "began_at") if name in event._fields)
    return event._replace(**{name: getattr(event, name) + by_s for name in times})


@lru_cache(maxsize=65536)
def transmitter_id(text: str) -> str:
    """Gives an address one spelling, whatever its letter case and separators, and with or without leading zeros."""
    parts = re.split(r"[\s:.-]", text.strip())
    digits = "".join(part.zfill(2) if len(parts) == 6 and part else part for part in parts).lower()
    if re.fullmatch("[0-9a-f]{12}", digits):
        return ":".join(digits[start : start + 2] for start in range(0, 12, 2))
    return text.strip().lower()
