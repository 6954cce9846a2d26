"""Starts and stops nodes as processes, as the launch files do, but without needing ROS's launch tools."""

import os
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import yaml

from indoor_loc.ros.names import LOCALIZER, OWN_CLOCK, PHONE, STAGES_WITHOUT_EXECUTABLE
from indoor_loc.support.atomic_write import write_atomically
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.settings import Settings
from indoor_loc.tracking.graph import STAGES

_SAFE_DOMAINS = 101  # higher ids map onto the ports that Linux hands out
_STOP_TIMEOUT_S = 10.0  # a judgement: a node that takes longer to end is killed


class Graph(NamedTuple):
    nodes: dict[str, dict[str, Any]]  # each with its parameters
    namespace: str = ""
    one_process: bool = False

    def executables(self) -> list[str]:
        return list(dict.fromkeys(LOCALIZER if self.one_process and name in STAGES else name for name in self.nodes))


def stage_parameters(site: Path, settings: Settings, seed: int, use_sim_time: bool) -> dict[str, dict[str, Any]]:
    shared = {"site": str(site.resolve()), "use_sim_time": use_sim_time}
    nodes = {name: {**shared, **settings.of_stage(name).model_dump()} for name in STAGES}
    nodes["filter"]["seed"] = seed
    return nodes


@contextmanager
def private_domain() -> Iterator[int]:
    """Claims a domain id that no other replay on this machine holds."""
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


class Processes:
    def __init__(self, graph: Graph, domain: int, scratch: Path) -> None:
        self._scratch = scratch
        self._environment = {**os.environ, "ROS_DOMAIN_ID": str(domain), "OPENBLAS_NUM_THREADS": "1"}
        sections = {f"/**/{name}": {"ros__parameters": parameters} for name, parameters in graph.nodes.items()}
        write_atomically(scratch / "parameters.yaml", yaml.safe_dump(sections).encode())
        self._arguments = ["--ros-args", "--params-file", "parameters.yaml", "-r", ":=".join(OWN_CLOCK)]
        self._arguments += ["-r", f"__ns:=/{graph.namespace.strip('/')}"]
        self.running: dict[str, subprocess.Popen] = {}

    def start(self, name: str) -> None:
        executable, *stages = (LOCALIZER, name) if name in STAGES_WITHOUT_EXECUTABLE else (name,)
        program = f"from indoor_loc.ros.nodes.{executable} import main; main()"
        command = [sys.executable, "-c", program, *stages, *self._arguments]
        output = None if name == PHONE else 2  # its URLs are results, and the others only log
        # Away from the working directory, where a checkout could hide the installed package.
        self.running[name] = subprocess.Popen(command, env=self._environment, cwd=self._scratch, stdout=output)

    def kill(self, name: str) -> None:
        self.running[name].kill()
        self.running[name].wait()

    def ended(self) -> dict[str, int]:
        return {name: process.returncode for name, process in self.running.items() if process.poll() is not None}

    def stop(self) -> None:
        for process in self.running.values():
            process.terminate()
        for name, process in self.running.items():
            with suppress(subprocess.TimeoutExpired):
                process.wait(_STOP_TIMEOUT_S)
            self.kill(name)


@contextmanager
def node_processes(graph: Graph, domain: int) -> Iterator[Processes]:
    with TemporaryDirectory() as scratch:
        processes = Processes(graph, domain, Path(scratch))
        try:
            for name in graph.executables():
                processes.start(name)
            yield processes
        finally:
            processes.stop()
