"""Runs a graph of nodes to its end, and keeps what it published."""

import os
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from typing import Any, NamedTuple

import rclpy
from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from indoor_loc.events import Array, Location
from indoor_loc.formats.recordings.growing_bag import GrowingBag
from indoor_loc.ros.names import OWN_CLOCK, PLAYER
from indoor_loc.ros.replay.processes import Graph, node_processes
from indoor_loc.ros.replay.recorder import Keep, RecorderNode
from indoor_loc.support.errors import IndoorLocError


class Result(NamedTuple):
    track: list[Location]
    particles: list[Array]
    interrupted: bool


def run_graph(graph: Graph, domain: int, keep: Keep, on_time: Callable[[float], None] = lambda _: None) -> Result:
    """Runs until a node ends or Ctrl-C comes, which loses nothing. `on_time` is called with the player's clock."""
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    signals: list[int] = []
    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            stack.callback(signal.signal, number, signal.signal(number, lambda caught, _: signals.append(caught)))
        bag = stack.enter_context(closing(GrowingBag(keep.bag, _warn))) if keep.bag else None
        arguments = ["--ros-args", "-r", ":=".join(OWN_CLOCK)]
        rclpy.init(args=arguments, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.try_shutdown)
        try:
            recorder, executor = RecorderNode(graph.namespace.strip("/"), keep, bag), SingleThreadedExecutor()
        except InvalidNamespaceException as error:
            raise IndoorLocError(str(error)) from error
        stack.callback(recorder.destroy_node)
        executor.add_node(recorder)
        processes = stack.enter_context(node_processes(graph, domain))
        while not signals and not processes.ended():
            executor.spin_once(timeout_sec=0.1)
            if recorder.t is not None:
                on_time(recorder.t)
        ended = processes.ended()
    for name, status in ended.items():
        if not signals and (status or name != PLAYER):
            raise IndoorLocError(f"the {name} node stopped early, with status {status}; its message is above")
    return Result(recorder.track, recorder.particles, bool(signals))


def _warn(text: str) -> None:
    with suppress(OSError):  # the log may lie on the disk that is full
        print(f"warning: {text}", file=sys.stderr)


def run_walkers(parameters: dict[str, Any], namespace: str, domain: int) -> None:
    """Runs the `walkers` node in this very process, until Ctrl-C."""
    from indoor_loc.ros.nodes.walkers import WalkersNode

    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    rclpy.init(args=[], domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
    overrides = [Parameter(name, value=value) for name, value in parameters.items()]
    try:
        WalkersNode(namespace=namespace.strip("/"), parameter_overrides=overrides).serve()
    except InvalidNamespaceException as error:
        raise IndoorLocError(str(error)) from error
    finally:
        rclpy.try_shutdown()
