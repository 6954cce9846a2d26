"""The `pdr` node."""

import math
from typing import Any

from scipy.spatial.transform import Rotation

from indoor_loc.events import Imu, Magnetic, Vector
from indoor_loc.intake.values import is_finite
from indoor_loc.nodes.frames import FrameTree
from indoor_loc.nodes.ros import run, spin
from indoor_loc.nodes.stage_node import Handlers, StageNode
from indoor_loc.pdr.dead_reckoning import DeadReckoning

# The base frame has x ahead and y to the left; a phone has x to the right and y ahead.
_BASE_TO_PHONE = Rotation.from_euler("z", 90, degrees=True)
_MOST_SENSOR_FRAMES = 16


class PdrNode(StageNode):
    """A sensor whose frame has a static transform to the base frame is turned into a phone's axes."""

    def __init__(self, kind: str, **options: Any) -> None:
        super().__init__(kind, **options)
        self._frames = FrameTree()
        self._mountings: dict[str, Rotation | None] = {}
        self.listen("/tf_static", self._on_static_transforms)

    def start(self) -> Handlers:
        stage = DeadReckoning(self.settings)
        return {"imu/data": stage.on_imu, "imu/mag": stage.on_magnetic}

    def placed(self, topic: str, event: Any, message: Any) -> Any:
        if isinstance(event, Imu):
            self.health.values["gyroscope"] = "missing" if event.angular_rate is None else "present"
            self.health.values["orientation"] = "missing" if event.orientation is None else "present"
        if (turn := self._mounting(message.header.frame_id)) is None or not is_finite(event):
            return event

        def turned(vector: Vector) -> Vector:
            return tuple(turn.apply(vector).tolist())

        if isinstance(event, Magnetic):
            return Magnetic(event.t, turned(event.field_t))
        orientation = event.orientation
        if orientation and 0.9 < math.hypot(*orientation) < 1.1:
            orientation = tuple((Rotation.from_quat(orientation) * turn.inv()).as_quat().tolist())
        return Imu(event.t, turned(event.acceleration), event.angular_rate and turned(event.angular_rate), orientation)

    def _mounting(self, frame: str) -> Rotation | None:
        if frame not in self._mountings:
            if len(self._mountings) > _MOST_SENSOR_FRAMES:
                self._mountings.clear()
            found = self._frames.between(self.parameters.base_frame_id, frame)
            self._mountings[frame] = None if found is None else _BASE_TO_PHONE * found.turn
            self.health.values["mounting"] = "as a phone" if found is None else "from TF"
        return self._mountings[frame]

    def _on_static_transforms(self, message: Any) -> None:
        self._frames.on_message(message)
        self._mountings.clear()


def main() -> None:
    run(lambda: spin(PdrNode("pdr").connect()))


if __name__ == "__main__":
    main()
