"""The `phone` node publishes what the first phone pushes, for the stages' nodes. It tracks further phones itself."""

import math
import time
from typing import Any

import numpy as np

from indoor_loc.events import LOCATING
from indoor_loc.formats.messages.conversion import decode, seconds
from indoor_loc.ros.names import PHONE
from indoor_loc.ros.nodes.walkers import WalkersNode
from indoor_loc.ros.replay.playback import SETTLE_S, listen_for_connected_stages
from indoor_loc.ros.spinning import run
from indoor_loc.ros.topic_node import ENCODER
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.topics import EVENT_TOPICS, SENSOR_TOPICS
from indoor_loc.tracking.graph import MOTION_STAGES
from indoor_loc.web.live.walker_files import WalkerTrack

# These are judgements. A backlog is played no faster than the stages that read the IMU can take it.
_TICK_S = 0.02
_CATCH_UP_RATE = 8.0  # seconds of backlog per second, at most
_LARGEST_LEAD_S = 0.3  # over the slowest of those stages
_STAGE_TIMEOUT_S = 2.0  # a stage that is silent for longer is not waited for
_REPORT_TIMEOUT_S = 10.0  # for stages that are there, but whose diagnostics do not come


class PhoneNode(WalkersNode):
    def __init__(self, **options: Any) -> None:
        super().__init__(PHONE, **options)

    def prepare(self) -> None:
        """Kernels are left to the filter's node, which compiles the same ones into the same cache."""
        self._walker = self.walkers.reserve_first()
        self._imu_t = -math.inf
        self._reached: dict[str, tuple[float, float]] = {}  # by stage: the stamp, and when it was reported
        self._status: Any = None
        self._track: WalkerTrack | None = None
        self._outputs = {topic: self.publisher_of(topic) for topic in {*SENSOR_TOPICS, "initialpose"} - {"odom"}}
        self.listen("status", self._on_status)
        self.listen("progress", self._on_progress)
        self.listen("location", self._on_location)
        self.listen("room", lambda message: setattr(self._walker, "room", decode("room", message)))
        self.listen("particles", self._on_particles)
        self._unconnected, _ = listen_for_connected_stages(self)
        self._play_at_s = math.inf
        self.every(_TICK_S, self._publish_due)

    def on_listening(self, address: str) -> None:
        """The track's file is made only now, so that a start which fails leaves none."""
        if out := self.out:
            self._track = WalkerTrack(out, self._walker, is_first=True)
            if not out.is_dir() and (path := self._track.open().path) != out:
                self.get_logger().info(f"{out} is taken, so the track goes to {path}")
        super().on_listening(address)

    def on_closed(self) -> None:
        if self._track:
            self._track.close()
        super().on_closed()

    def _on_status(self, message: Any) -> None:
        self._status, self._walker.status = message, decode("status", message)

    def _on_location(self, message: Any) -> None:
        if self._status and not self.is_of_this_site(self._status, "status"):
            return
        location = decode("location", message)._replace(status=self._status.state if self._status else LOCATING)
        self._walker.move_along([location])
        try:
            if self._track:
                self._track.write([location])
        except IndoorLocError as error:
            self._walker.warnings.add(str(error))

    def _on_particles(self, message: Any) -> None:
        self._walker.particles = np.array([(p.position.x, p.position.y, p.position.z) for p in message.poses])

    def _on_progress(self, header: Any) -> None:
        if header.frame_id in MOTION_STAGES:
            self._reached[header.frame_id] = seconds(header.stamp), time.monotonic()

    def _is_ahead(self) -> bool:
        since_s = time.monotonic() - _STAGE_TIMEOUT_S
        return any(
            t < self._imu_t - _LARGEST_LEAD_S and reported_s > since_s for t, reported_s in self._reached.values()
        )

    def _are_stages_connected(self) -> bool:
        """That this node sees them is not enough. Until they see each other, the walk's beginning would be lost."""
        now_s = time.monotonic()
        if not self.absent_stages():
            self._play_at_s = min(self._play_at_s, now_s + (_REPORT_TIMEOUT_S if self._unconnected else SETTLE_S))
        return now_s >= self._play_at_s

    def _publish_due(self) -> None:
        if not self._reached and self._are_stages_connected():
            self._reached = dict.fromkeys(MOTION_STAGES, (-math.inf, time.monotonic()))
        if not self._reached or self._is_ahead():
            return
        while self._walker.starts:
            message = ENCODER.encode("initialpose", self._walker.starts.pop())
            message.header.frame_id = ""  # whatever the filter calls the site's frame
            self._outputs["initialpose"].publish(message)
        self._walker.refill(time.monotonic())
        due = self._walker.due
        until_t = due[0].t + _CATCH_UP_RATE * _TICK_S if due else -math.inf
        while due and due[0].t < until_t:
            topic = EVENT_TOPICS[type(event := due.popleft())]
            self._outputs[topic].publish(ENCODER.encode(topic, event))
            self.diagnostics.count(topic, event.t)
            self._imu_t = event.t if topic == "imu/data" else self._imu_t


def main() -> None:
    run(lambda: PhoneNode().serve())
