"""The `player` node: publishes a recording with `/clock`, once the stages are listening, and then ends."""

import math
import time
from collections.abc import Callable
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rosgraph_msgs.msg import Clock

from indoor_loc.errors import IndoorLocError
from indoor_loc.messages import MAP_FRAME, seconds
from indoor_loc.nodes import displays
from indoor_loc.nodes.ros import ENCODER, TopicNode, run
from indoor_loc.nodes.table import PLAYER, PROGRESS_PERIOD_S, SENSOR_TOPICS, STAGES
from indoor_loc.recordings.reader import read_recording
from indoor_loc.site.folder import load_site

# The first start compiles the kernels, which takes a while on a small board.
_CONNECT_TIMEOUT_S = 180.0
_SETTLE_S = 1.0
_CLOCK_PERIOD_S = 0.05
_LARGEST_LEAD_S = 0.6
_PATIENCE_S = 5.0


class PlayerNode(TopicNode):
    def __init__(self) -> None:
        super().__init__(PLAYER)
        bag = str(self.parameter("bag", "", "The bag or phone log to play."))
        site = str(self.parameter("site", "", "With a site, the truth is also shown as a path."))
        self._rate = self.parameter("rate", 1.0, "Seconds of recording per second.")
        if not bag:
            raise IndoorLocError("the player node needs the parameter `bag`")
        if not isinstance(self._rate, int | float) or not self._rate > 0:
            raise IndoorLocError(f"rate is {self._rate!r}, expected a number above 0")
        self._recording = read_recording(bag)
        self._outputs = {topic: self.publisher_of(topic) for topic in (*SENSOR_TOPICS, "truth", "truth/path", "/clock")}
        self._answered: dict[str, float] = {}
        self._sent: dict[str, float] = {}
        self.listen("progress", self._note_answer)
        self._spinner = SingleThreadedExecutor()
        self._spinner.add_node(self)
        if site:
            self._show_truth(site)

    def _note_answer(self, header: Any) -> None:
        self._answered[header.frame_id] = seconds(header.stamp)

    def _show_truth(self, folder: str) -> None:
        site = load_site(folder)
        try:
            points = [site.plan.to_map(waypoint) for waypoint in self._recording.truth]
        except IndoorLocError as error:
            self.get_logger().warning(f"the truth is not shown: {error}")
            return
        poses = [(x, y, float(site.heights_m[level]), 0.0) for level, x, y in points]
        self._outputs["truth/path"].publish(displays.path_message(ENCODER.header(0.0, MAP_FRAME), poses))

    def play(self) -> None:
        if not self._wait(lambda: not self._unconnected(), _CONNECT_TIMEOUT_S):
            raise IndoorLocError(
                f"too few nodes listen to {', '.join(self._unconnected())}; are all the stages running?"
            )
        self._wait(lambda: False, _SETTLE_S)
        self.get_logger().info(f"playing {self._recording.duration_s:.0f} s at rate {self._rate:g}")
        items = self._recording.by_topic()
        zero = time.monotonic() - items[0][1].t / self._rate
        clock_at = clock_t = -math.inf
        for topic, event in items:
            time.sleep(max(zero + event.t / self._rate - time.monotonic(), 0))
            if time.monotonic() - clock_at > _CLOCK_PERIOD_S or event.t - clock_t > PROGRESS_PERIOD_S:
                self._outputs["/clock"].publish(Clock(clock=ENCODER.time(max(event.t, 0))))
                self._let_stages_catch_up()
                clock_at, clock_t = time.monotonic(), event.t
                zero = max(zero, clock_at - event.t / self._rate - _CLOCK_PERIOD_S)
            self._outputs[topic].publish(ENCODER.encode(topic, event))
            self._sent[topic] = event.t
        self._let_stages_catch_up()
        self._wait(lambda: False, _SETTLE_S)

    def _let_stages_catch_up(self) -> None:
        """A slow machine then plays slower than asked, and no stage falls behind the others."""
        due = {
            name: self._sent.get(f"{name}/scan" if name in ("wifi", "ble") else "imu/data", -math.inf) - _LARGEST_LEAD_S
            for name in STAGES
        }
        if not self._wait(lambda: all(t >= due.get(name, t) for name, t in self._answered.items()), _PATIENCE_S):
            self._answered.clear()

    def _unconnected(self) -> list[str]:
        wanted = [topic for stage in STAGES.values() for topic in stage.inputs]

        def listeners(topic: str) -> int:
            if topic in self._outputs:
                return self._outputs[topic].get_subscription_count()
            return self.count_subscribers(self.resolve_topic_name(topic))

        present = {name for name, space in self.get_node_names_and_namespaces() if space == self.get_namespace()}
        # The recorder listens too, so counts alone could be met too early; a stage subscribes last, then reports.
        reporting = {info.node_name for info in self.get_publishers_info_by_topic("/diagnostics")} & present
        waiting = [topic for name, stage in STAGES.items() if name not in reporting for topic in stage.inputs]
        return sorted({*waiting, *(topic for topic in wanted if listeners(topic) < wanted.count(topic))})

    def _wait(self, condition: Callable[[], bool], timeout_s: float) -> bool:
        deadline = time.monotonic() + timeout_s
        while not condition():
            if time.monotonic() > deadline:
                return False
            self._spinner.spin_once(timeout_sec=0.02)
        self._spinner.spin_once(timeout_sec=0)
        return True


def main() -> None:
    run(PlayerNode, PlayerNode.play)


if __name__ == "__main__":
    main()
