"""The `ble` node."""

from indoor_loc.nodes.ros import run
from indoor_loc.nodes.stage_node import Handlers, StageNode
from indoor_loc.radio.ble import BleLikelihood


class BleNode(StageNode):
    def start(self) -> Handlers:
        stage = BleLikelihood(self.site, self.settings.ble)
        return {"ble/scan": stage.on_scan}


def main() -> None:
    run(lambda: BleNode("ble").connect())


if __name__ == "__main__":
    main()
