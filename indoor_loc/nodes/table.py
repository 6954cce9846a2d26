"""The graph, once: for the nodes, the launch files and `replay`. It needs no ROS to import."""

from typing import NamedTuple


class Stage(NamedTuple):
    inputs: tuple[str, ...]  # `progress` follows the first
    outputs: tuple[str, ...]


# The key names the node, its executable, its module here and its section of the settings.
STAGES = {
    "pdr": Stage(("imu/data", "imu/mag"), ("step",)),
    "activity": Stage(("imu/data", "pressure"), ("activity",)),
    "wifi": Stage(("wifi/scan",), ("likelihood",)),
    "ble": Stage(("ble/scan",), ("likelihood",)),
    "floor": Stage(("activity", "likelihood", "initialpose"), ("floor",)),
    "filter": Stage(
        ("activity", "step", "likelihood", "floor", "fix", "initialpose"), ("location", "pose", "odom", "/tf")
    ),
}
PROGRESS_PERIOD_S = 0.2
PLAYER = "player"
GUIDE = "guide"
PHONE = "phone"
DISPLAY_TOPICS = ("path", "particles", "grid", "mesh")
SENSOR_TOPICS = ("imu/data", "imu/mag", "pressure", "fix", "wifi/scan", "ble/scan")
LATCHED_TOPICS = ("mesh", "truth/path", "route", "instruction")
