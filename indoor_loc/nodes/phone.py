"""The `phone` node: publishes what Sensor Logger pushes, and serves the live view."""

import math
import secrets
import time
from collections import deque
from typing import Any
from urllib.parse import quote

import numpy as np
import rclpy
from geometry_msgs.msg import PoseWithCovarianceStamped

from indoor_loc.errors import IndoorLocError
from indoor_loc.events import StartPose
from indoor_loc.messages import TOPIC_TYPES, decode
from indoor_loc.nodes import displays
from indoor_loc.nodes.ros import ENCODER, TopicNode, run
from indoor_loc.nodes.table import PHONE, SENSOR_TOPICS
from indoor_loc.recordings.push import PushedEvents
from indoor_loc.recordings.recording import EVENT_TOPICS, SensorEvent
from indoor_loc.site.folder import load_site
from indoor_loc.web.live import LiveView, live_app
from indoor_loc.web.server import LOOPBACK, is_loopback, serving

_TICK_S = 0.02
# A backlog is played at most this fast, so that the stages keep step with each other.
_CATCH_UP_RATE = 8.0


class PhoneNode(TopicNode):
    def __init__(self) -> None:
        super().__init__(PHONE)
        if not (folder := str(self.parameter("site", "", "The site's folder."))):
            raise IndoorLocError("the phone node needs the parameter `site`")
        self._host = str(self.parameter("host", LOOPBACK, "The address to listen on; 0.0.0.0 is all of them."))
        self._port = self.parameter("port", 8000, "The port to listen on; 0 picks a free one.")
        if not isinstance(self._port, int):
            raise IndoorLocError(f"port is {self._port!r}, expected a whole number")
        token = str(self.parameter("token", "", "What each request must carry; made up if needed and not given."))
        self._token = token or ("" if is_loopback(self._host) else secrets.token_urlsafe(12))
        self._view, self._converter = LiveView(load_site(folder)), PushedEvents()
        self._due: deque[SensorEvent] = deque()
        self._has_begun = False
        self._outputs = {topic: self.publisher_of(topic) for topic in (*SENSOR_TOPICS, "initialpose")}
        self.listen("location", lambda message: self._view.on_location(decode(TOPIC_TYPES["location"], message, 0.0)))
        self.listen("particles", self._on_particles)
        self.create_timer(_TICK_S, self._tick, clock=rclpy.clock.Clock())

    def serve(self) -> None:
        with serving(live_app(self._view, self._token), self._host, self._port) as address:
            query = f"?token={quote(self._token, safe='')}" if self._token else ""
            print(f"Push URL for Sensor Logger: {address}/data{query}\nLive view: {address}/{query}", flush=True)
            if is_loopback(self._host):
                print("Only this machine can reach it. For a phone, set the host to 0.0.0.0.", flush=True)
            rclpy.spin(self)

    def _on_particles(self, message: Any) -> None:
        self._view.on_particles(np.array([(p.position.x, p.position.y, p.position.z) for p in message.poses]))

    def _tick(self) -> None:
        # The floor node and the filter are the last to be ready, and subscribe only then.
        self._has_begun |= self._outputs["initialpose"].get_subscription_count() >= 2
        if not self._has_begun:
            return
        while self._view.starts:
            self._publish_start(self._view.starts.pop())
        if not self._due and (batch := self._view.batches.take(time.monotonic())):
            self._due.extend(self._converter.of(batch))
            self._view.sensors = sorted({*self._view.sensors, *batch.tables})
        until_t = self._due[0].t + _CATCH_UP_RATE * _TICK_S if self._due else -math.inf
        while self._due and self._due[0].t < until_t:
            topic = EVENT_TOPICS[type(event := self._due.popleft())]
            self._outputs[topic].publish(ENCODER.encode(topic, event))

    def _publish_start(self, start: StartPose) -> None:
        message = PoseWithCovarianceStamped()
        message.pose.pose = displays.pose_message(start.x, start.y, start.z, start.yaw)
        message.pose.covariance[[0, 7, 35]] = (
            start.position_sigma_m**2,
            start.position_sigma_m**2,
            start.yaw_sigma_rad**2,
        )
        self._outputs["initialpose"].publish(message)


def main() -> None:
    run(PhoneNode, PhoneNode.serve)


if __name__ == "__main__":
    main()
