"""Converts events to ROS messages and back.

The nodes use rclpy's message classes and the bags those of `rosbags`. Both are built from keyword arguments and
read through attributes, so one translation serves both.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from indoor_loc import events
from indoor_loc.events import Array, transmitter_id
from indoor_loc.support.topics import SENSOR_DECODERS, TOPIC_TYPES

PHONE_FRAME = "phone"
MAP_FRAME = "map"
_ZERO = (0.0, 0.0, 0.0)
_STEP_FIELDS = tuple(name for name in events.Step._fields if name not in events.StepDirection._fields)


def seconds(time: Any) -> float:
    return time.sec + time.nanosec / 1e9


def nanoseconds(t: float) -> int:
    whole = math.floor(t)
    return whole * 10**9 + round((t - whole) * 1e9)


class Encoder:
    def __init__(self, message_class: Callable[[str], Any], sequence: Callable[[Array], Any] = np.asarray) -> None:
        """`message_class` looks a class up by name, and `sequence` makes the value of an unbounded array field."""
        self._class = message_class
        self._sequence = sequence

    def time(self, t: float) -> Any:
        sec, nanosec = divmod(nanoseconds(t), 10**9)
        return self._class("builtin_interfaces/msg/Time")(sec=sec, nanosec=nanosec)

    def header(self, t: float, frame: str) -> Any:
        return self._class("std_msgs/msg/Header")(stamp=self.time(t), frame_id=frame)

    def encode(self, topic: str, event: Any) -> Any:
        """Of the topic's type, in the frame that the project's own recordings use."""
        frame, fields = PHONE_FRAME, event._asdict()
        del fields["t"]
        match event:
            case events.Imu():
                fields = self._imu(event)
            case events.Magnetic():
                fields = {"magnetic_field": self._vector(event.field_t), "magnetic_field_covariance": np.zeros(9)}
            case events.Pressure():
                fields = {"fluid_pressure": event.pressure_pa, "variance": 0.0}
            case events.Fix():
                fields = self._fix(event)
            case events.Odometry():
                frame, fields = "odom", self._odometry(event)
            case events.StartPose():
                spread = np.diag([event.position_sigma_m**2] * 2 + [0, 0, 0, event.yaw_sigma_rad**2])
                frame, fields = MAP_FRAME, {"pose": self._pose_with_covariance(event, spread)}
            case events.Scan():
                fields = {"readings": self._readings(event)}
            case events.Step():
                fields = {name: fields[name] for name in _STEP_FIELDS}
            case events.Activity():
                fields["began_at"] = self.time(event.began_at)
            case events.Likelihood():
                frame, fields["measured_at"] = MAP_FRAME, self.time(event.measured_at)
                arrays = {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}
                fields |= {name: self._sequence(value) for name, value in arrays.items()}
            case events.FloorEstimate() | events.Waypoint() | events.Status():
                frame = MAP_FRAME
            case events.Location():
                frame = MAP_FRAME
                del fields["status"]
            case events.Room() | events.RoomEvent():
                frame = MAP_FRAME
        return self._class(TOPIC_TYPES[topic])(header=self.header(event.t, frame), **fields)

    def _vector(self, vector: events.Vector) -> Any:
        return self._class("geometry_msgs/msg/Vector3")(x=vector[0], y=vector[1], z=vector[2])

    def _imu(self, sample: events.Imu) -> dict[str, Any]:
        def covariance(value: object) -> Array:  # REP 145: -1 marks a field that is not given, 0 an unknown variance
            return np.array([-1.0 if value is None else 0.0, *[0.0] * 8])

        x, y, z, w = sample.orientation or (0.0, 0.0, 0.0, 1.0)
        return {
            "orientation": self._class("geometry_msgs/msg/Quaternion")(x=x, y=y, z=z, w=w),
            "orientation_covariance": covariance(sample.orientation),
            "angular_velocity": self._vector(sample.angular_rate or _ZERO),
            "angular_velocity_covariance": covariance(sample.angular_rate),
            "linear_acceleration": self._vector(sample.acceleration),
            "linear_acceleration_covariance": covariance(sample.acceleration),
        }

    def pose(self, x: float, y: float, z: float, yaw: float = 0.0) -> Any:
        turn = self._class("geometry_msgs/msg/Quaternion")(x=0.0, y=0.0, z=math.sin(yaw / 2), w=math.cos(yaw / 2))
        point = self._class("geometry_msgs/msg/Point")(x=float(x), y=float(y), z=float(z))
        return self._class("geometry_msgs/msg/Pose")(position=point, orientation=turn)

    def _pose_with_covariance(self, event: events.Odometry | events.StartPose, covariance: Array) -> Any:
        kind = self._class("geometry_msgs/msg/PoseWithCovariance")
        return kind(pose=self.pose(*event[1:5]), covariance=covariance.astype(float).ravel())

    def _odometry(self, odometry: events.Odometry) -> dict[str, Any]:
        still = self._class("geometry_msgs/msg/Twist")(linear=self._vector(_ZERO), angular=self._vector(_ZERO))
        return {
            "child_frame_id": "base_link",
            "pose": self._pose_with_covariance(odometry, np.zeros(36)),
            "twist": self._class("geometry_msgs/msg/TwistWithCovariance")(twist=still, covariance=np.zeros(36)),
        }

    def _fix(self, fix: events.Fix) -> dict[str, Any]:
        return {
            "status": self._class("sensor_msgs/msg/NavSatStatus")(status=0, service=1),
            "latitude": fix.latitude,
            "longitude": fix.longitude,
            "altitude": math.nan,
            "position_covariance": (np.diag([1.0, 1.0, 4.0]) * fix.accuracy_m**2).ravel(),
            "position_covariance_type": 1,
        }

    def _readings(self, scan: events.Scan) -> list[Any]:
        reading = self._class("indoor_loc/msg/RadioReading")
        numbers = (column.tolist() for column in (scan.rssi_dbm, scan.frequency_mhz.clip(0, 65535), scan.last_seen))
        return [
            reading(id=id_, name=name, rssi_dbm=float(dbm), frequency_mhz=int(mhz), last_seen=self.time(seen))
            for id_, name, dbm, mhz, seen in zip(scan.ids, scan.names, *numbers, strict=True)
        ]


def decode(topic: str, message: Any, receipt_t: float = 0.0) -> Any:
    """The message's event, unchecked; None if it says that it has no value. `receipt_t` stands in for a zero stamp."""
    decoder = SENSOR_DECODERS.get(topic) or _DECODERS[TOPIC_TYPES[topic]]
    event = decoder(message, seconds(message.header.stamp) or receipt_t)
    return events.BleScan._make(event) if topic == "ble/scan" else event


def _xyz(vector: Any) -> events.Vector:
    return vector.x, vector.y, vector.z


def _imu(message: Any, t: float) -> events.Imu | None:
    if message.linear_acceleration_covariance[0] == -1:
        return None
    rate = None if message.angular_velocity_covariance[0] == -1 else _xyz(message.angular_velocity)
    x, y, z = _xyz(message.orientation)
    # Many drivers leave the orientation at its default instead of marking it as missing.
    given = message.orientation_covariance[0] != -1 and any((x, y, z))
    return events.Imu(t, _xyz(message.linear_acceleration), rate, (x, y, z, message.orientation.w) if given else None)


def _fix(message: Any, t: float) -> events.Fix | None:
    variance = (float(message.position_covariance[0]) + float(message.position_covariance[4])) / 2
    accuracy_m = 20.0 if variance <= 0 else math.sqrt(variance)
    return events.Fix(t, message.latitude, message.longitude, accuracy_m) if message.status.status >= 0 else None


def _scan(message: Any, t: float) -> events.Scan:
    readings = message.readings
    numbers = [(reading.rssi_dbm, reading.frequency_mhz, seconds(reading.last_seen) or t) for reading in readings]
    ids, names = tuple(transmitter_id(reading.id) for reading in readings), tuple(reading.name for reading in readings)
    return events.Scan(t, ids, names, *np.array(numbers, dtype=float).reshape(-1, 3).T)


def _likelihood(message: Any, t: float) -> events.Likelihood:
    points, values, totals = map(np.array, (message.points, message.log_likelihoods, message.floor_log_likelihoods))
    measured_at, default = seconds(message.measured_at) or t, message.default_log_likelihood
    rest = default, totals, message.quality, message.source
    return events.Likelihood(t, measured_at, message.site_hash, points, values, *rest)


def _planar(pose: Any) -> tuple[float, float, float, float]:
    """x, y, z and yaw."""
    (x, y, z), w = _xyz(pose.orientation), pose.orientation.w
    return *_xyz(pose.position), math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def _start_pose(message: Any, t: float) -> events.StartPose:
    covariance = np.abs(message.pose.covariance).tolist()
    sigmas = math.sqrt((covariance[0] + covariance[7]) / 2), math.sqrt(covariance[35])
    return events.StartPose(t, *_planar(message.pose.pose), *sigmas)


def _same_fields(kind: Any, but: str = "") -> Callable[[Any, float], Any]:
    return lambda message, t: kind(t, *(getattr(message, name) for name in kind._fields[1:] if name != but))


_DECODERS: dict[str, Callable[[Any, float], Any]] = {
    "sensor_msgs/msg/Imu": _imu,
    "sensor_msgs/msg/MagneticField": lambda message, t: events.Magnetic(t, _xyz(message.magnetic_field)),
    "sensor_msgs/msg/FluidPressure": lambda message, t: events.Pressure(t, message.fluid_pressure),
    "sensor_msgs/msg/NavSatFix": _fix,
    "geometry_msgs/msg/PoseWithCovarianceStamped": _start_pose,
    "nav_msgs/msg/Odometry": lambda message, t: events.Odometry(t, *_planar(message.pose.pose)),
    "indoor_loc/msg/Reception": _same_fields(events.Reception),
    "indoor_loc/msg/ScanFit": _same_fields(events.ScanFit),
    "indoor_loc/msg/Status": _same_fields(events.Status),
    "indoor_loc/msg/Room": _same_fields(events.Room),
    "indoor_loc/msg/RoomEvent": _same_fields(events.RoomEvent),
    "indoor_loc/msg/RadioScan": _scan,
    "indoor_loc/msg/Waypoint": _same_fields(events.Waypoint),
    "indoor_loc/msg/Step": lambda message, t: events.Step(t, *(getattr(message, name) for name in _STEP_FIELDS)),
    "indoor_loc/msg/StepDirection": _same_fields(events.StepDirection),
    "indoor_loc/msg/Activity": lambda message, t: events.Activity(
        t, message.activity, seconds(message.began_at), message.rise_m, message.has_barometer
    ),
    "indoor_loc/msg/Likelihood": _likelihood,
    "indoor_loc/msg/Floor": _same_fields(events.FloorEstimate),
    "indoor_loc/msg/Location": _same_fields(events.Location, but="status"),
}
