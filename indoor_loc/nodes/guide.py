"""The `guide` node."""

from typing import Any

from std_msgs.msg import String

from indoor_loc.errors import IndoorLocError
from indoor_loc.guidance.guide import Guide
from indoor_loc.guidance.places import Spot, find_place
from indoor_loc.messages import TOPIC_TYPES, decode
from indoor_loc.nodes import displays
from indoor_loc.nodes.ros import TopicNode, run
from indoor_loc.nodes.table import GUIDE
from indoor_loc.site.folder import load_site


class GuideNode(TopicNode):
    def __init__(self) -> None:
        super().__init__(GUIDE)
        if not (folder := str(self.parameter("site", "", "The site's folder."))):
            raise IndoorLocError("the guide node needs the parameter `site`")
        self._site = load_site(folder)
        self._guide = Guide(self._site, bool(self.parameter("step_free", False, "Use no stairs or escalators.")))
        self._route, self._instruction = self.publisher_of("route"), self.publisher_of("instruction")
        self.listen("location", self._on_location)
        self.listen("goal_pose", self._on_goal_pose)
        self.listen("goal_name", self._on_goal_name)

    def _on_goal_pose(self, message: Any) -> None:
        point = message.pose.position
        # RViz always sends a z of 0.
        level = self._site.level_near(point.z) if point.z or self._guide.level is None else self._guide.level
        self._guide.set_goal([Spot(point.x, point.y, level)])

    def _on_goal_name(self, message: Any) -> None:
        try:
            self._guide.set_goal(find_place(self._site.plan, message.data))
        except IndoorLocError as error:
            self._say(str(error))

    def _on_location(self, message: Any) -> None:
        advice = self._guide.on_pose(decode(TOPIC_TYPES["location"], message, 0.0))
        if advice.route is not None:
            poses = [(p.x, p.y, float(self._site.heights_m[p.level]), 0.0) for p in advice.route.points]
            self._route.publish(displays.path_message(message.header, poses))
        if advice.instructions:
            self._say(". ".join(advice.instructions))

    def _say(self, text: str) -> None:
        self.get_logger().info(text)
        self._instruction.publish(String(data=text))


def main() -> None:
    run(GuideNode)


if __name__ == "__main__":
    main()
