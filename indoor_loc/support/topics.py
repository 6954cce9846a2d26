"""Names the topics, with the event and the ROS message that each one carries."""

from collections.abc import Callable
from typing import Any

from indoor_loc import events

SENSOR_TOPICS = ["imu/data", "imu/mag", "pressure", "fix", "odom", "wifi/scan", "ble/scan"]
LATCHED_TOPICS = (
    *("pose", "status", "room", "floor", "floor/stated", "floor/map"),
    *("mesh", "truth/path", "route", "instruction"),
)
# Their publishers keep their recent messages, for a stage that was suspended.
KEPT_TOPICS = ("step", "step/direction", "activity", "likelihood", "wifi/reception", "scan/fit")

TOPIC_TYPES = {
    "imu/data": "sensor_msgs/msg/Imu",
    "imu/mag": "sensor_msgs/msg/MagneticField",
    "pressure": "sensor_msgs/msg/FluidPressure",
    "fix": "sensor_msgs/msg/NavSatFix",
    "wifi/scan": "indoor_loc/msg/RadioScan",
    "ble/scan": "indoor_loc/msg/RadioScan",
    "truth": "indoor_loc/msg/Waypoint",
    "initialpose": "geometry_msgs/msg/PoseWithCovarianceStamped",
    "step": "indoor_loc/msg/Step",
    "step/direction": "indoor_loc/msg/StepDirection",
    "activity": "indoor_loc/msg/Activity",
    "likelihood": "indoor_loc/msg/Likelihood",
    "wifi/reception": "indoor_loc/msg/Reception",
    "scan/fit": "indoor_loc/msg/ScanFit",
    "floor": "indoor_loc/msg/Floor",
    "floor/stated": "indoor_loc/msg/Floor",
    "floor/map": "nav_msgs/msg/OccupancyGrid",
    "status": "indoor_loc/msg/Status",
    "fix/filtered": "sensor_msgs/msg/NavSatFix",
    "location": "indoor_loc/msg/Location",
    "room": "indoor_loc/msg/Room",
    "room/events": "indoor_loc/msg/RoomEvent",
    "pose": "geometry_msgs/msg/PoseWithCovarianceStamped",
    "odom": "nav_msgs/msg/Odometry",
    "path": "nav_msgs/msg/Path",
    "particles": "geometry_msgs/msg/PoseArray",
    "grid": "nav_msgs/msg/OccupancyGrid",
    "mesh": "visualization_msgs/msg/MarkerArray",
    "truth/path": "nav_msgs/msg/Path",
    "goal_pose": "geometry_msgs/msg/PoseStamped",
    "goal_name": "std_msgs/msg/String",
    "route": "nav_msgs/msg/Path",
    "instruction": "std_msgs/msg/String",
    "progress": "std_msgs/msg/Header",
    "/tf": "tf2_msgs/msg/TFMessage",
    "/tf_static": "tf2_msgs/msg/TFMessage",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
    "/clock": "rosgraph_msgs/msg/Clock",
}

# The topic that carries each kind of input to a stage.
EVENT_TOPICS: dict[type, str] = {
    events.Imu: "imu/data",
    events.Magnetic: "imu/mag",
    events.Pressure: "pressure",
    events.Fix: "fix",
    events.Odometry: "odom",
    events.Scan: "wifi/scan",
    events.BleScan: "ble/scan",
    events.StartPose: "initialpose",
    events.Step: "step",
    events.StepDirection: "step/direction",
    events.Activity: "activity",
    events.Likelihood: "likelihood",
    events.Reception: "wifi/reception",
    events.ScanFit: "scan/fit",
    events.FloorEstimate: "floor",
}

# For each topic that `add_sensor` has added: the function from a message and its time to the event.
SENSOR_DECODERS: dict[str, Callable[[Any, float], Any]] = {}


def add_sensor(topic: str, message_type: str, event: type, decode: Callable[[Any, float], Any]) -> None:
    """Makes a new sensor's topic known. The module of the stage that reads it calls this, as CONTRIBUTING.md shows."""
    EVENT_TOPICS[event], TOPIC_TYPES[topic], SENSOR_DECODERS[topic] = topic, message_type, decode
    SENSOR_TOPICS.append(topic)
