"""The `ble` node."""

from indoor_loc.nodes.ros import run, spin
from indoor_loc.nodes.stage_node import Handlers, StageNode
from indoor_loc.radio.ble import BleLikelihood


class BleNode(StageNode):
    def start(self) -> Handlers:
        self._stage = BleLikelihood(self.site, self.settings)
        return {"ble/scan": self._stage.on_scan}

    def tick(self) -> None:
        self.health.values["beacons heard"], self.health.values["beacons known"] = self._stage.reception[1:]
        super().tick()


def main() -> None:
    run(lambda: spin(BleNode("ble").connect()))


if __name__ == "__main__":
    main()
