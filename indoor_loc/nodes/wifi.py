"""The `wifi` node."""

from indoor_loc.nodes.ros import run
from indoor_loc.nodes.stage_node import Handlers, StageNode
from indoor_loc.radio.wifi import WifiLikelihood


class WifiNode(StageNode):
    def start(self) -> Handlers:
        stage = WifiLikelihood(self.site, self.settings.wifi)
        return {"wifi/scan": stage.on_scan}


def main() -> None:
    run(lambda: WifiNode("wifi").connect())


if __name__ == "__main__":
    main()
