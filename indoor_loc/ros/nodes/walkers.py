"""The `walkers` node tracks every phone that pushes to it, all in one process, and serves their positions."""

import gc
import resource
import secrets
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from rclpy.executors import SingleThreadedExecutor

from indoor_loc.ros.names import WALKERS
from indoor_loc.ros.outputs.walker_topics import WalkerTopics
from indoor_loc.ros.package_node import PackageNode
from indoor_loc.ros.spinning import run
from indoor_loc.ros.topic_node import TopicNode
from indoor_loc.support.config import load_settings
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.limits import MAX_STREAMS
from indoor_loc.support.workers import reduce_garbage_collection
from indoor_loc.tracking.filter.factory import warm_up_kernels
from indoor_loc.tracking.walker_localizer import WalkerLocalizer
from indoor_loc.web.live.app import live_app
from indoor_loc.web.live.tracked_walker import TrackedWalker
from indoor_loc.web.live.tracker import Tracker
from indoor_loc.web.live.walker import Walker
from indoor_loc.web.live.walker_files import WalkerBag, WalkerTrack
from indoor_loc.web.live.walkers import Walkers
from indoor_loc.web.server import is_loopback, serving

_FINISH_S = 3.0  # for what still waits at the end; ROS's launch kills a node that takes ten
_SWITCH_INTERVAL_S = 0.002  # with Python's 5 ms, a walker's backlog would starve the threads that take the pushes


class WalkersNode(PackageNode):
    def __init__(self, kind: str = WALKERS, **options: Any) -> None:
        super().__init__(kind, **options)
        given = self.parameters
        self._settings = load_settings(given.method, given.config)
        self._token = given.token or ("" if is_loopback(given.host) else secrets.token_hex(10))
        self.out, self._keep = (Path(path) if path else None for path in (given.out, given.keep))
        self.walkers = Walkers(given.max_walkers, given.idle_s, self.get_namespace())
        self.tracker = Tracker(self.walkers, self._tracked, lambda text: self.get_logger().info(text))
        self.app = live_app(self.site, self.walkers, self._token)
        self._topics_node = TopicNode(
            f"{self.get_name()}_topics",
            context=self.context,
            namespace=self.get_namespace(),
            cli_args=["--ros-args", "-r", f"__node:={self.get_name()}_topics"],
            start_parameter_services=False,
        )
        self._transforms = self._topics_node.publisher_of("/tf")
        is_file = self.out and (self.out.suffix.lower() == ".csv" or (self.out.exists() and not self.out.is_dir()))
        try:
            for folder in filter(None, [self._keep, self.out.parent if self.out and is_file else self.out]):
                folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise IndoorLocError(f"{error.filename}: {error.strerror}") from error
        self.prepare()
        self.announce()

    def prepare(self) -> None:
        """Loads the kernels, so that none stalls everybody in the middle of a walk."""
        warm_up_kernels(self.site, self._settings.filter)
        self._new_localizer()

    def serve(self) -> None:
        """Serves until a signal comes, and then finishes the walkers' files."""
        given, signals, executor = self.parameters, list[int](), SingleThreadedExecutor(context=self.context)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda caught, _: signals.append(caught))
        _tune_process()
        executor.add_node(self)
        with serving(self.app, given.host, given.port, given.max_walkers, MAX_STREAMS) as address:
            self.on_listening(address)
            with ThreadPoolExecutor(1) as pool:
                tracking = pool.submit(self.tracker.run, _FINISH_S)
                try:
                    while not signals and not tracking.done():
                        executor.spin_once(0.2)
                finally:
                    self.walkers.close()
            self.on_closed()
            tracking.result()

    def on_listening(self, address: str) -> None:
        query = f"?token={quote(self._token, safe='')}" if self._token else ""
        print(f"Push URL for Sensor Logger: {address}/data{query}\nLive view: {address}/{query}", flush=True)
        path = f"/{quote(self._token, safe='')}".lower() if self._token else ""
        print(f"Server address for FIND3's scanner: {address}{path}", flush=True)
        if is_loopback(self.parameters.host):
            print("Only this machine can reach it. For a phone, set the host to 0.0.0.0.", flush=True)

    def on_closed(self) -> None:
        for walker in self.walkers.present.values():
            if count := len(walker.batches) + bool(walker.due):
                self.get_logger().warning(f"{walker.name}: {count} batch(es) were still waiting, and are not tracked")

    def tick(self) -> None:
        present, now_s = self.walkers.present.values(), time.monotonic()
        self.diagnostics.values |= {
            "walkers": len(present),
            "batches count": sum(walker.batches.received for walker in present),
            "batches dropped: repeated": sum(walker.batches.repeated for walker in present),
            "batches waiting": sum(len(walker.batches) for walker in present),
            "walkers with warnings": ", ".join(walker.name for walker in present if walker.warnings.shown(now_s)),
        }
        texts = [f"{walker.name}: {text}" for walker in present for text in walker.warnings.take_unlogged()]
        for text in texts + self.walkers.refusals.take_unlogged():
            self.get_logger().warning(text.encode(errors="replace").decode())
        super().tick()

    def destroy_node(self) -> None:
        self._topics_node.destroy_node()
        super().destroy_node()

    def _new_localizer(self) -> WalkerLocalizer:
        return WalkerLocalizer(self.site, self._settings, self.parameters.seed)

    def _tracked(self, walker: Walker) -> TrackedWalker:
        topics = WalkerTopics(self._topics_node, walker.namespace, self.site, self.parameters, self._transforms)
        track = WalkerTrack(self.out, walker) if self.out else None
        bag = WalkerBag(self._keep, walker) if self._keep else None
        return TrackedWalker(walker, self.site, self._new_localizer, topics, track, bag)


def _tune_process() -> None:
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    reduce_garbage_collection()
    gc.freeze()  # so that a collection, which stops all walkers, skips the libraries and the site
    with suppress(OSError, ValueError):  # each walker has sockets and files, and the usual limit is 1024
        resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)


def main() -> None:
    run(lambda: WalkersNode().serve())
