"""What the stages' nodes share: parameters, translation, restarts of the clock, and diagnostics."""

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from indoor_loc.config import load_settings
from indoor_loc.errors import IndoorLocError
from indoor_loc.messages import TOPIC_TYPES, decode
from indoor_loc.nodes.ros import ENCODER, TopicNode
from indoor_loc.nodes.table import PROGRESS_PERIOD_S, STAGES
from indoor_loc.settings import Settings
from indoor_loc.site.folder import load_site
from indoor_loc.site.site import Site

Handlers = dict[str, Callable[[Any], Any]]
_JUMP_BACK_S = 10.0


class StageNode(TopicNode):
    """A subclass makes its stage in `start`, and names the stage's handler for each input topic."""

    def __init__(self, stage: str) -> None:
        super().__init__(stage)
        self._stage = STAGES[stage]
        self._site_path = str(self.parameter("site", "", "The site's folder."))
        self.settings = self._declare_settings(stage)
        self.outputs = {topic: self.publisher_of(topic) for topic in self._stage.outputs}
        self._progress, self._progress_t = self.publisher_of("progress"), -math.inf
        self._received: Counter[str] = Counter()
        self._dropped: Counter[str] = Counter()
        self._stamps: dict[str, float] = {}
        self._problem = ""
        self._handlers: Handlers = {}

    def start(self) -> Handlers:
        raise NotImplementedError

    def check(self, topic: str, message: Any) -> None:
        """Raises if the message must be refused."""

    def publish(self, event: Any) -> None:
        topic = self._stage.outputs[0]
        self.outputs[topic].publish(ENCODER.encode(topic, event))

    @cached_property
    def site(self) -> Site:
        if not self._site_path:
            raise IndoorLocError(f"the {self.get_name()} node needs the parameter `site`")
        return load_site(self._site_path)

    def connect(self) -> "StageNode":
        """Subscribes last, so that a node which can be seen on its topics is ready for them."""
        self._handlers = self.start()
        for topic in self._stage.inputs:
            self.listen(topic, partial(self._receive, topic))
        self._diagnostics = self.publisher_of("/diagnostics")
        self.create_timer(1.0, self._report)
        return self

    def _declare_settings(self, stage: str) -> Settings:
        method = str(self.parameter("method", "default", "A settings file that ships in config/."))
        config = str(self.parameter("config", "", "A settings file of your own."))
        section = getattr(load_settings(method, config), stage)
        overrides = {
            f"{stage}.{name}": self.parameter(name, getattr(section, name), field.description)
            for name, field in type(section).model_fields.items()
        }
        return load_settings(method, config, overrides)

    def _receive(self, topic: str, message: Any) -> None:
        self._received[topic] += 1
        stamp = message.header.stamp
        receipt_t = 0.0 if stamp.sec or stamp.nanosec else self.get_clock().now().nanoseconds / 1e9
        event = decode(TOPIC_TYPES[topic], message, receipt_t)
        if event is None:
            self._dropped[topic] += 1
            return
        if topic != "initialpose" and event.t < self._stamps.get(topic, -math.inf) - _JUMP_BACK_S:
            self.get_logger().warning(f"time on `{topic}` jumped back to {event.t:.1f} s; starting afresh")
            self._handlers, self._stamps = self.start(), {}
        self._stamps[topic] = event.t
        try:
            self.check(topic, message)
            result = self._handlers[topic](event)
        except IndoorLocError as error:
            self._dropped[topic] += 1
            self._problem = str(error)
            self.get_logger().error(self._problem, throttle_duration_sec=5.0)
            return
        if result is not None:
            self.publish(result)
        if topic == self._stage.inputs[0] and abs(event.t - self._progress_t) >= PROGRESS_PERIOD_S:
            self._progress_t = event.t
            if self._progress.get_subscription_count():
                self._progress.publish(ENCODER.header(event.t, self.get_name()))

    def _report(self) -> None:
        status = DiagnosticStatus(name=self.get_fully_qualified_name(), hardware_id="indoor_loc", message="running")
        if self._problem:
            status.level, status.message, self._problem = DiagnosticStatus.ERROR, self._problem, ""
        elif not self._received:
            status.level, status.message = DiagnosticStatus.WARN, f"nothing yet on {', '.join(self._stage.inputs)}"
        for label, counts in (("received", self._received), ("dropped", self._dropped)):
            status.values += [
                KeyValue(key=f"{topic} {label}", value=str(counts[topic])) for topic in self._stage.inputs
            ]
        report = DiagnosticArray(status=[status])
        report.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(report)
