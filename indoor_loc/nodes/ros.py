"""Message classes and quality of service by topic, and the life of a node's process."""

import importlib
import importlib.util
import sys
from array import array
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from indoor_loc.errors import IndoorLocError
from indoor_loc.messages import TOPIC_TYPES, Encoder
from indoor_loc.nodes.table import LATCHED_TOPICS, SENSOR_TOPICS

_QUEUE_LENGTH = 1000

if importlib.util.find_spec("tf2_msgs") is None:
    sys.path.append(str(Path(__file__).parents[1] / "_generated"))  # built by pip, where ROS has none


@cache
def message_class(type_name: str) -> Any:
    package, _, name = type_name.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), name)


ENCODER = Encoder(message_class, lambda values: array(values.dtype.char, values.tobytes()))


class TopicNode(Node):
    """A node that knows each of the project's topics by name."""

    def publisher_of(self, topic: str) -> Publisher:
        return self.create_publisher(message_class(TOPIC_TYPES[topic]), topic, _qos(topic))

    def listen(self, topic: str, callback: Callable[[Any], None], raw: bool = False) -> None:
        qos = _qos(topic)
        if topic in SENSOR_TOPICS:
            qos.reliability = ReliabilityPolicy.BEST_EFFORT  # matches publishers of both kinds
        self.create_subscription(message_class(TOPIC_TYPES[topic]), topic, callback, qos, raw=raw)

    def parameter(self, name: str, default: Any, description: str) -> Any:
        """Typed loosely, so that `rate:=4` is as good as `rate:=4.0`."""
        descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
        return self.declare_parameter(name, default, descriptor).value


def _qos(topic: str) -> QoSProfile:
    if topic in LATCHED_TOPICS:
        return QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    return QoSProfile(depth=1 if topic in ("path", "particles", "/clock") else _QUEUE_LENGTH)


def run(make_node: Callable[[], Any], work: Callable[[Any], None] = rclpy.spin) -> None:
    rclpy.init()
    try:
        work(make_node())
    except (KeyboardInterrupt, ExternalShutdownException):
        pass
    except IndoorLocError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except Exception:
        if rclpy.ok():  # otherwise a signal closed the context under a callback
            raise
    finally:
        with suppress(KeyboardInterrupt):
            rclpy.try_shutdown()
