"""Runs the nodes as separate processes, as the launch files do, but with no launch tools."""

import os
import signal
import socket
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import rclpy
import yaml
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from indoor_loc.errors import IndoorLocError
from indoor_loc.events import Array, Location
from indoor_loc.nodes.recorder import RecorderNode
from indoor_loc.nodes.table import PHONE, PLAYER, STAGES
from indoor_loc.recordings.bag import new_bag
from indoor_loc.settings import Settings

_SAFE_DOMAINS = 101  # higher ids map onto the ports that Linux hands out
_STOP_TIMEOUT_S = 5.0


class Replay(NamedTuple):
    site: Path
    recording: Path
    settings: Settings
    seed: int = 0
    rate: float = 1.0
    record: Path | None = None
    keep_particles: bool = False


class Result(NamedTuple):
    track: list[Location]
    particles: list[tuple[float, Array]]
    interrupted: bool


@contextmanager
def private_domain() -> Iterator[int]:
    """A domain id that no other replay on this machine holds."""
    for offset in range(_SAFE_DOMAINS):
        domain = 1 + (os.getpid() + offset) % _SAFE_DOMAINS
        with socket.socket(socket.AF_UNIX) as claim:
            try:
                claim.bind(f"\0indoor_loc domain {domain}")
            except OSError:
                continue
            yield domain
            return
    raise IndoorLocError("every ROS domain id is taken by another replay")


def run_replay(replay: Replay, domain: int, on_time: Callable[[float], None]) -> Result:
    """`on_time` hears how far the recording has played."""
    player = {"site": str(replay.site.resolve()), "bag": str(replay.recording.resolve()), "rate": replay.rate}
    nodes = {**stage_parameters(replay.site, replay.settings, replay.seed, use_sim_time=True), PLAYER: player}
    return run_nodes(nodes, domain, replay.record, replay.keep_particles, on_time)


def run_nodes(
    nodes: dict[str, dict[str, Any]],
    domain: int,
    record: Path | None = None,
    keep_particles: bool = False,
    on_time: Callable[[float], None] = lambda _: None,
) -> Result:
    """Until one of them ends. Ctrl-C ends them early, and loses nothing."""
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    signals: list[int] = []
    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            stack.callback(signal.signal, number, signal.signal(number, lambda caught, _: signals.append(caught)))
        bag = stack.enter_context(new_bag(record)) if record else None
        rclpy.init(args=[], domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.try_shutdown)
        recorder, executor = RecorderNode(bag, keep_particles), SingleThreadedExecutor()
        stack.callback(recorder.destroy_node)
        executor.add_node(recorder)
        processes = stack.enter_context(node_processes(nodes, domain))
        while not signals and all(process.poll() is None for process in processes.values()):
            executor.spin_once(timeout_sec=0.1)
            if recorder.t is not None:
                on_time(recorder.t)
        ended = {name: process.returncode for name, process in processes.items() if process.poll() is not None}
    for name, status in ended.items():
        if not signals and (status or name != PLAYER):
            raise IndoorLocError(f"the {name} node stopped early, with status {status}; its message is above")
    return Result(recorder.track, recorder.particles, bool(signals))


def stage_parameters(site: Path, settings: Settings, seed: int, use_sim_time: bool) -> dict[str, dict[str, Any]]:
    shared = {"site": str(site.resolve()), "use_sim_time": use_sim_time}
    nodes = {name: {**shared, **getattr(settings, name).model_dump()} for name in STAGES}
    nodes["filter"]["seed"] = seed
    return nodes


@contextmanager
def node_processes(nodes: dict[str, dict[str, Any]], domain: int) -> Iterator[dict[str, subprocess.Popen]]:
    """Starts each named node with its parameters, and stops them all at the end."""
    environment = {**os.environ, "ROS_DOMAIN_ID": str(domain), "OPENBLAS_NUM_THREADS": "1"}
    processes: dict[str, subprocess.Popen] = {}
    with TemporaryDirectory() as scratch:
        try:
            for name, parameters in nodes.items():
                path = Path(scratch, f"{name}.yaml")
                path.write_text(yaml.safe_dump({name: {"ros__parameters": parameters}}), encoding="utf-8")
                command = [sys.executable, "-m", f"indoor_loc.nodes.{name}", "--ros-args", "--params-file", str(path)]
                # Away from the working directory, where a checkout could hide the installed package.
                output = None if name == PHONE else 2  # its URLs are results, and the others only log
                processes[name] = subprocess.Popen(command, env=environment, cwd=scratch, stdout=output)
            yield processes
        finally:
            for process in processes.values():
                process.terminate()
            for process in processes.values():
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_STOP_TIMEOUT_S)
                process.kill()
                process.wait()
