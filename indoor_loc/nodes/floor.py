"""The `floor` node."""

from indoor_loc.floors.tracker import FloorTracker
from indoor_loc.nodes.ros import run
from indoor_loc.nodes.stage_node import Handlers, StageNode


class FloorNode(StageNode):
    def start(self) -> Handlers:
        stage = FloorTracker(self.site, self.settings.floor)
        return {"activity": stage.on_activity, "likelihood": stage.on_likelihood, "initialpose": stage.on_start_pose}


def main() -> None:
    run(lambda: FloorNode("floor").connect())


if __name__ == "__main__":
    main()
