"""The `activity` node."""

from indoor_loc.activity.recognizer import ActivityRecognizer
from indoor_loc.nodes.ros import run, spin
from indoor_loc.nodes.stage_node import Handlers, StageNode


class ActivityNode(StageNode):
    def start(self) -> Handlers:
        stage = ActivityRecognizer(self.settings)
        return {"imu/data": stage.on_imu, "pressure": stage.on_pressure}


def main() -> None:
    run(lambda: spin(ActivityNode("activity").connect()))


if __name__ == "__main__":
    main()
