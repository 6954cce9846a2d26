"""Tracks a walker live: each pose uses only the events up to its own time."""

import math
from collections import deque
from collections.abc import Iterable
from itertools import chain
from typing import Any

from indoor_loc import events
from indoor_loc.events import Imu, Magnetic, Pose, Pressure, Restart, Room, RoomEvent, Scan, StartPose, Status
from indoor_loc.site.site import Site
from indoor_loc.support.limits import LONGEST_FILLED_SILENCE_S, QUEUE_LENGTH
from indoor_loc.support.settings import Settings
from indoor_loc.support.topics import EVENT_TOPICS
from indoor_loc.support.warning_log import WarningLog
from indoor_loc.tracking.filter.stage import FilterStage
from indoor_loc.tracking.graph import STAGES, StageGraph, pacing_sensor, wiring_of
from indoor_loc.tracking.rooms import RoomTracker
from indoor_loc.tracking.validation.stream import StreamValidator

Evidence = events.Step | events.Odometry | events.Activity | events.Likelihood | events.Fix | StartPose | Restart
Input = Imu | Magnetic | Pressure | Scan | Evidence
_LONGEST_POSE_GAP_S = 0.45  # so that a track has at least two rows a second


class Pipeline:
    """Runs all the stages on events that are validated and in order already, as a recording's are."""

    def __init__(
        self,
        site: Site,
        settings: Settings,
        seed: int = 0,
        keep_path: bool = False,
        warning_log: WarningLog | None = None,
    ) -> None:
        self.warning_log = warning_log or WarningLog()
        self._graph = StageGraph(
            STAGES, settings, site=site, seed=seed, path_length=None if keep_path else 0, warning_log=self.warning_log
        )
        self._pose_t = -math.inf

    @property
    def filter_stage(self) -> FilterStage:
        return self._graph.stages["filter"]

    def update(self, event: Input) -> list[Pose]:
        poses: list[Pose] = []
        while _LONGEST_POSE_GAP_S < event.t - self._pose_t < LONGEST_FILLED_SILENCE_S and type(event) is not StartPose:
            self._keep(self.filter_stage.pose_at(self._pose_t + _LONGEST_POSE_GAP_S - 0.05), poses)
        for result in self._graph.update(event):
            self._keep(result, poses)
        return poses

    def run(self, inputs: Iterable[Input]) -> list[Pose]:
        return [*chain.from_iterable(map(self.update, inputs))]

    def _keep(self, result: object, poses: list[Pose]) -> None:
        if isinstance(result, Pose):
            poses.append(result)
            self._pose_t = result.t
        elif isinstance(result, Restart):
            self._pose_t = -math.inf


class Localizer:
    """Takes events as they arrive, and returns poses: the ROS graph, without ROS."""

    def __init__(self, site: Site, settings: Settings | None = None, seed: int = 0) -> None:
        settings = settings or Settings()
        self._pipeline, motion = Pipeline(site, settings, seed), settings.filter.motion
        leads = {pacing_sensor("filter", motion), *wiring_of("filter", motion).leads}
        self._validator = StreamValidator(leads, self._pipeline.warning_log)
        sensors = (events.Odometry, Scan) if motion == "odometry" else (Imu, Magnetic, Pressure, Scan)
        self._missing_sensors: dict[type, None] = dict.fromkeys(sensors)
        self._rooms = RoomTracker(site)
        self._room_events: deque[RoomEvent] = deque(maxlen=QUEUE_LENGTH)
        self._t = 0.0

    def update(self, event: Input) -> list[Pose]:
        """Returns the poses that this event causes: mostly none or one."""
        self._missing_sensors.pop(type(event), None)
        return self._poses(self._validator.take(event))

    def run(self, inputs: Iterable[Input]) -> list[Pose]:
        """Returns the poses for many events. At their end, no event is left waiting for a slower sensor."""
        return [pose for event in inputs for pose in self.update(event)] + self._poses(self._validator.clocks.flush())

    @property
    def status(self) -> Status:
        return self._pipeline.filter_stage.status(self._t)

    @property
    def room(self) -> Room | None:
        """None until there is a pose."""
        return self._rooms.room

    def take_room_events(self) -> list[RoomEvent]:
        """Returns the rooms entered and left since the last call, in order."""
        return [self._room_events.popleft() for _ in range(len(self._room_events))]

    @property
    def warnings(self) -> list[str]:
        """What was dropped, converted or moved so far, and which sensors have been missing."""
        missing = ", ".join(f"`{EVENT_TOPICS[kind]}`" for kind in self._missing_sensors)
        return self._pipeline.warning_log.warnings() + [f"nothing yet on {missing}"] * bool(missing)

    def _poses(self, due: list[Input]) -> list[Pose]:
        poses: list[Pose] = []
        self._track(due, poses)
        return poses

    def _track(self, due: list[Input], poses: list[Any]) -> None:
        for event in due:
            if (found := self._pipeline.update(event)) or type(event) is Restart:
                poses += found
                changes = self._rooms.forget(event.t) if type(event) is Restart else self._rooms.run(found)
                self._room_events.extend(change for change in changes if isinstance(change, RoomEvent))
            if type(event) is not StartPose:
                self._t = event.t
