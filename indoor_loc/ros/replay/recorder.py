"""Listens to the running nodes, and keeps their track, their particles or a bag of every topic."""

import bisect
import time
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from indoor_loc.events import LOCATING, Array, Location, Status
from indoor_loc.formats.messages.conversion import decode, seconds
from indoor_loc.formats.recordings.growing_bag import GrowingBag
from indoor_loc.ros.topic_node import TopicNode
from indoor_loc.support.topics import SENSOR_TOPICS, TOPIC_TYPES


class Keep(NamedTuple):
    """Which outputs the recorder keeps."""

    track: bool = True
    particles: bool = False
    bag: Path | None = None
    sensors_only: bool = False  # in the bag, of a live walk that has no `/clock`


class RecorderNode(TopicNode):
    def __init__(self, namespace: str, keep: Keep, bag: GrowingBag | None) -> None:
        super().__init__("recorder", namespace=namespace)
        self._locations: list[Location] = []
        self._statuses: list[Status] = []
        self.particles: list[Array] = []
        self.t: float | None = None
        self._bag = bag
        self._before_clock: list[tuple[str, bytes]] = []
        self.listen("/clock", self._on_clock)
        if keep.track:
            self.listen("location", lambda message: self._locations.append(decode("location", message)))
            self.listen("status", lambda message: self._statuses.append(decode("status", message)))
        if keep.particles:
            self.listen("particles", self._on_particles)
        if bag and keep.sensors_only:
            for topic in SENSOR_TOPICS:
                self.listen(topic, partial(self._write_now, bag, topic), raw=True)
        elif bag:
            for topic in TOPIC_TYPES.keys() - {"/clock"}:
                self.listen(topic, partial(self._write, topic), raw=True)

    @property
    def track(self) -> list[Location]:
        """The status comes on a topic of its own, and only when it changes."""
        statuses = sorted(self._statuses, key=lambda status: status.t)
        times, states = [status.t for status in statuses], [LOCATING, *(status.state for status in statuses)]
        return [row._replace(status=states[bisect.bisect_right(times, row.t)]) for row in self._locations]

    def _on_clock(self, message: Any) -> None:
        self.t = seconds(message.clock)
        while self._before_clock:
            self._write(*self._before_clock.pop(0))

    def _on_particles(self, message: Any) -> None:
        self.particles.append(np.array([(p.position.x, p.position.y, p.position.z) for p in message.poses]))

    def _write_now(self, bag: GrowingBag, topic: str, data: bytes) -> None:
        bag.write(topic, time.time(), data)

    def _write(self, topic: str, data: bytes) -> None:
        if self.t is None:
            self._before_clock.append((topic, data))
        elif self._bag:
            self._bag.write(topic, self.t, data)
