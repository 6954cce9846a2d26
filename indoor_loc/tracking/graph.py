"""Wires the stages together. The live localizer, the smoother and the ROS nodes all follow from `STAGES`.

A stage is a plain class. Its constructor names what it needs: any of `site`, `settings` (its own section), `seed`,
`path_length` and `warning_log`. Each of its handlers takes one event, and returns an event, a list of them, or None.
"""

import inspect
import pkgutil
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from indoor_loc.events import Restart
from indoor_loc.support.topics import EVENT_TOPICS
from indoor_loc.support.warning_log import WarningLog

if TYPE_CHECKING:  # The launch files import this module with the Python of ROS, which may lack pydantic.
    from indoor_loc.support.settings import Settings

Handler = Callable[[Any], Any]


class Wiring(NamedTuple):
    stage: str  # its module in this package, and its class; as text, so that a node imports only its own stage
    inputs: dict[str, str]  # each topic, with the name of its handler
    outputs: tuple[str, ...]
    leads: tuple[str, ...] = ()  # the inputs whose stamps set its time; other events wait for them

    def stage_class(self) -> Any:
        return pkgutil.resolve_name(f"{__package__}.{self.stage}")

    def handlers_of(self, stage: object) -> dict[str, Handler]:
        return {topic: getattr(stage, handler) for topic, handler in self.inputs.items()}


_EVIDENCE = dict.fromkeys(("likelihood", "wifi/reception", "scan/fit", "floor", "fix", "initialpose"), "update")

# The key names the stage's node, and its section of the settings. An event reaches the stages in this order, so the
# filter has seen each piece of evidence before it gets the floor that follows from it.
STAGES = {
    "pdr": Wiring(
        "pdr.dead_reckoning:DeadReckoning",
        inputs={"imu/data": "on_imu", "imu/mag": "on_magnetic"},
        outputs=("step",),
        leads=("imu/data",),
    ),
    "activity": Wiring(
        "activity.recognizer:ActivityRecognizer",
        inputs={"imu/data": "on_imu", "pressure": "on_pressure"},
        outputs=("activity",),
        leads=("imu/data",),
    ),
    "wifi": Wiring(
        "radio.wifi:WifiLikelihood",
        inputs={"wifi/scan": "update"},
        outputs=("wifi/reception", "scan/fit", "likelihood"),
    ),
    "ble": Wiring(
        "radio.ble:BleLikelihood",
        inputs={"ble/scan": "update"},
        outputs=("scan/fit", "likelihood"),
    ),
    "filter": Wiring(
        "filter.stage:FilterStage",
        inputs={"activity": "update", "step": "update", **_EVIDENCE},
        outputs=("location",),
        leads=("activity", "step"),
    ),
    "floor": Wiring(
        "floor.viterbi:FloorTracker",
        inputs={"activity": "on_activity", "likelihood": "on_likelihood", "initialpose": "on_start_pose"},
        outputs=("floor",),
        leads=("activity",),
    ),
}
_ROBOT_FILTER = STAGES["filter"]._replace(inputs={"odom": "update", "activity": "update", **_EVIDENCE}, leads=("odom",))

_SOURCES = {topic: name for name, wiring in STAGES.items() for topic in wiring.outputs}
# These stages read only sensors, so their results do not depend on any other stage.
SENSING_STAGES = tuple(name for name, wiring in STAGES.items() if _SOURCES.keys().isdisjoint(wiring.inputs))
MOTION_STAGES = ("pdr", "activity")  # the ones among them that need no site


def wiring_of(name: str, motion: str = "steps") -> Wiring:
    """`motion` is the setting of that name: a robot's filter takes odometry in place of steps."""
    return _ROBOT_FILTER if (name, motion) == ("filter", "odometry") else STAGES[name]


def pacing_sensor(name: str, motion: str = "steps") -> str:
    """The sensor topic from which a stage's first input comes, directly or through other stages."""
    topic = next(iter(wiring_of(name, motion).inputs))
    return pacing_sensor(_SOURCES[topic], motion) if topic in _SOURCES else topic


def make_stage(stage_class: Any, **offered: Any) -> Any:
    """Gives the constructor those of the offered arguments that it names."""
    wanted = inspect.signature(stage_class).parameters
    offered = {"seed": 0, "path_length": 0, "warning_log": WarningLog(), **offered}
    return stage_class(**{name: value for name, value in offered.items() if name in wanted})


def as_list(result: Any) -> list[Any]:
    """Turns what a handler returned into a list of events."""
    return result if type(result) is list else [result] if result else []


class StageGraph:
    """Some or all of the stages in one process, each handing its results to the next."""

    def __init__(self, names: Iterable[str], settings: "Settings", **offered: Any) -> None:
        """`offered` holds what the stages' constructors may ask for, besides their settings."""
        self._names, self._settings, self._offered = set(names), settings, offered
        self._start()

    def _start(self) -> None:
        self.stages: dict[str, Any] = {}
        by_topic: dict[str, list[Handler]] = {}
        for name in filter(self._names.__contains__, STAGES):
            wiring, section = wiring_of(name, self._settings.filter.motion), self._settings.of_stage(name)
            stage = self.stages[name] = make_stage(wiring.stage_class(), settings=section, **self._offered)
            for topic, handler in wiring.handlers_of(stage).items():
                by_topic.setdefault(topic, []).append(handler)
        self._handlers = {kind: by_topic[topic] for kind, topic in EVENT_TOPICS.items() if topic in by_topic}

    def update(self, event: Any) -> list[Any]:
        """Returns the events that none of these stages takes: their final results, or the event itself."""
        if (handlers := self._handlers.get(type(event))) is None:
            if type(event) is Restart:
                self._start()
            return [event]
        results = []
        for handler in handlers:
            if result := handler(event):
                for item in as_list(result):
                    results += self.update(item)
        return results

    def run(self, events: Iterable[Any]) -> list[Any]:
        return [result for results in map(self.update, events) for result in results]
