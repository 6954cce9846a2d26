"""The `pdr` node."""

from indoor_loc.nodes.ros import run
from indoor_loc.nodes.stage_node import Handlers, StageNode
from indoor_loc.pdr.dead_reckoning import DeadReckoning


class PdrNode(StageNode):
    def start(self) -> Handlers:
        stage = DeadReckoning(self.settings.pdr)
        return {"imu/data": stage.on_imu, "imu/mag": stage.on_magnetic}


def main() -> None:
    run(lambda: PdrNode("pdr").connect())


if __name__ == "__main__":
    main()
