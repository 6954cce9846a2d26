"""The `filter` node."""

import math
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped, Vector3
from nav_msgs.msg import Odometry

from indoor_loc.errors import IndoorLocError
from indoor_loc.events import Activity, Pose, Step
from indoor_loc.filters.choice import make_filter, rehearse
from indoor_loc.filters.grid.filter import GridFilter
from indoor_loc.messages import TOPIC_TYPES
from indoor_loc.nodes import displays
from indoor_loc.nodes.ros import ENCODER, message_class, run
from indoor_loc.nodes.stage_node import Handlers, StageNode
from indoor_loc.nodes.table import DISPLAY_TOPICS
from indoor_loc.pdr.odometer import Odometer

_SHOWN_PARTICLES = 500
_PATH_POSES = 600
_DISPLAY_PERIOD_S = 1.0
_HEIGHT_VARIANCE_M2 = 1.0


class FilterNode(StageNode):
    def __init__(self) -> None:
        super().__init__("filter")
        self._map_frame = self.parameter("global_frame_id", "map", "The site's frame.")
        self._odom_frame = self.parameter("odom_frame_id", "odom", "The frame of dead reckoning.")
        self._base_frame = self.parameter("base_frame_id", "base_link", "The walker's frame.")
        self._seed = self.parameter("seed", 0, "Seed of the random numbers.")
        if not isinstance(self._seed, int) or self._seed < 0:
            raise IndoorLocError(f"seed is {self._seed!r}, expected a whole number from 0 up")
        self._displays = {topic: self.publisher_of(topic) for topic in DISPLAY_TOPICS}
        self._displays["mesh"].publish(displays.mesh_markers(self.site, self._map_frame))
        rehearse(self.site, self.settings.filter)

    def start(self) -> Handlers:
        self._filter = make_filter(self.site, self.settings.filter, self._seed, _PATH_POSES)
        self._odometer = Odometer()
        self._displayed_t = -math.inf
        return {
            "step": self._on_step,
            "activity": self._on_activity,
            "likelihood": self._filter.on_likelihood,
            "floor": self._filter.on_floor,
            "fix": self._filter.on_fix,
            "initialpose": self._filter.on_start_pose,
        }

    def check(self, topic: str, message: Any) -> None:
        if topic == "initialpose" and message.header.frame_id not in ("", self._map_frame):
            raise IndoorLocError(f"`initialpose` is in frame {message.header.frame_id!r}, not {self._map_frame!r}")

    def _on_step(self, step: Step) -> Pose | None:
        self._odometer.on_step(step)
        return self._filter.on_step(step)

    def _on_activity(self, activity: Activity) -> Pose | None:
        self._odometer.on_activity(activity)
        return self._filter.on_activity(activity)

    def publish(self, pose: Any) -> None:
        location = ENCODER.encode("location", self.site.location_of(pose))
        location.header.frame_id = self._map_frame
        estimate = PoseWithCovarianceStamped(header=location.header)
        estimate.pose.pose = displays.pose_message(pose.x, pose.y, pose.z, pose.yaw)
        spread = [pose.cov_xx, pose.cov_xy, pose.cov_xy, pose.cov_yy, _HEIGHT_VARIANCE_M2, self._filter.yaw_variance]
        estimate.pose.covariance[[0, 1, 6, 7, 14, 35]] = spread
        self._publish_odometry(pose)
        self.outputs["pose"].publish(estimate)
        self.outputs["location"].publish(location)
        self._publish_displays(pose)

    def _publish_odometry(self, pose: Pose) -> None:
        walked = self._odometer
        odometry = Odometry(header=ENCODER.header(pose.t, self._odom_frame), child_frame_id=self._base_frame)
        odometry.pose.pose = displays.pose_message(walked.x, walked.y, walked.z, walked.yaw)
        odometry.twist.twist.linear.x = walked.speed_m_s(pose.t)
        # map -> odom is whatever carries the dead-reckoned pose onto the estimate (REP 105).
        turn = pose.yaw - walked.yaw
        x = pose.x - (walked.x * math.cos(turn) - walked.y * math.sin(turn))
        y = pose.y - (walked.x * math.sin(turn) + walked.y * math.cos(turn))
        transforms = [
            _transform(pose.t, self._map_frame, self._odom_frame, displays.pose_message(x, y, pose.z - walked.z, turn)),
            _transform(pose.t, self._odom_frame, self._base_frame, odometry.pose.pose),
        ]
        self.outputs["/tf"].publish(message_class(TOPIC_TYPES["/tf"])(transforms=transforms))
        self.outputs["odom"].publish(odometry)

    def _publish_displays(self, pose: Pose) -> None:
        if pose.t - self._displayed_t < _DISPLAY_PERIOD_S:
            return
        self._displayed_t, header = pose.t, ENCODER.header(pose.t, self._map_frame)
        if self._displays["particles"].get_subscription_count():
            self._displays["particles"].publish(displays.pose_array(header, self._filter.sample(_SHOWN_PARTICLES)))
        if isinstance(self._filter, GridFilter) and self._displays["grid"].get_subscription_count():
            self._displays["grid"].publish(displays.occupancy_grid(header, pose.z, *self._filter.picture()))
        if self._displays["path"].get_subscription_count():
            self._displays["path"].publish(
                displays.path_message(header, [(p.x, p.y, p.z, p.yaw) for p in self._filter.path()])
            )


def _transform(t: float, parent: str, child: str, pose: Any) -> TransformStamped:
    message = TransformStamped(header=ENCODER.header(t, parent), child_frame_id=child)
    message.transform.translation = Vector3(x=pose.position.x, y=pose.position.y, z=pose.position.z)
    message.transform.rotation = pose.orientation
    return message


def main() -> None:
    run(lambda: FilterNode().connect())


if __name__ == "__main__":
    main()
