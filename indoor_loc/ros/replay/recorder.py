"""Listens to the running nodes, and keeps their track, their particles or a bag of every topic."""

import time
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from indoor_loc.events import Array, Location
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
        self.track: list[Location] = []
        self.particles: list[Array] = []
        self.t: float | None = None
        self._bag = bag
        self._before_clock: list[tuple[str, bytes]] = []
        self.listen("/clock", self._on_clock)
        if keep.track:
            self.listen("location", lambda message: self.track.append(decode("location", message)))
        if keep.particles:
            self.listen("particles", self._on_particles)
        if bag and keep.sensors_only:
            for topic in SENSOR_TOPICS:
                self.listen(topic, partial(self._write_now, bag, topic), raw=True)
        elif bag:
            for topic in TOPIC_TYPES.keys() - {"/clock"}:
                self.listen(topic, partial(self._write, topic), raw=True)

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
