"""Reads a ROS 1 or ROS 2 bag as a recording, and writes a ROS 2 bag. Neither needs ROS."""

import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Final

import numpy as np
from rosbags.interfaces import Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from indoor_loc.events import Imu, Magnetic
from indoor_loc.formats.messages.conversion import Encoder, nanoseconds
from indoor_loc.formats.messages.definitions import typestore
from indoor_loc.formats.recordings.bags.contents import INPUTS, Contents, Sample
from indoor_loc.formats.recordings.bags.sensors import samples_of
from indoor_loc.formats.recordings.bags.topic_choice import choose_topics
from indoor_loc.formats.recordings.logs.segments import first_rows
from indoor_loc.support.errors import IndoorLocError, naming_failed_writes
from indoor_loc.support.limits import QUEUE_LENGTH
from indoor_loc.support.recording import Recording
from indoor_loc.support.topics import LATCHED_TOPICS, TOPIC_TYPES

_STORAGE = {"mcap": StoragePlugin.MCAP, "sqlite3": StoragePlugin.SQLITE3}
_METADATA_VERSION: Final = 8  # the last whose QoS Humble can parse; later distributions read it too


def read_bag(path: Path, wishes: Sequence[str] = ()) -> list[Recording]:
    """One recording, or one for each segment where the stamps jump back. `wishes` choose among the topics."""
    try:
        contents = Contents(path)
    except OSError as error:
        raise IndoorLocError(f"{path}: the bag cannot be read ({error})") from error
    warnings = contents.warnings
    if not (topics := choose_topics(path, contents, wishes, warnings)):
        kinds = ", ".join(name.split("/")[-1] for name in INPUTS)
        causes = [warning.removeprefix(f"{path}: ") for warning in warnings]
        raise IndoorLocError(
            f"{path}: {'; '.join([*causes, 'the bag has no message to use'])}; expected any of {kinds}"
        )
    taken = set(topics.values())
    for topic, count in contents.unstamped.items():
        if topic in taken:
            warnings.append(f"{path}: {count} stamp(s) on {topic} are zero; the time of receipt is used")
    samples = _in_phone_axes([own for own in contents.samples if own.topic in taken], contents.static_transforms)
    busiest, _ = Counter(sample.topic for sample in samples).most_common(1)[0]
    t = np.array([sample.event.t for sample in samples])
    cuts = first_rows(t, np.flatnonzero([sample.topic == busiest for sample in samples]))
    segments = [_recording(path, samples[start:end], topics) for start, end in pairwise([0, *cuts, len(samples)])]
    segments[0].warnings = warnings
    return segments


def _recording(path: Path, samples: list[Sample], topics: dict[str, str]) -> Recording:
    events = defaultdict(list)
    for sample in samples:
        events[sample.topic].append(sample.event)
    sensors = {sensor: samples_of(sensor, events[topic]) for sensor, topic in topics.items()}
    return Recording(path, topics=topics, **sensors)


def _in_phone_axes(samples: list[Sample], static_transforms: list[Any]) -> list[Sample]:
    transforms = [item for message in static_transforms for item in message.transforms]
    frames = {frame.lstrip("/") for item in transforms for frame in (item.header.frame_id, item.child_frame_id)}
    if not (bases := sorted(frame for frame in frames if frame.split("/")[-1] == "base_link")):
        return samples
    from indoor_loc.formats.messages.mounting import Mountings  # slow to import

    mountings = Mountings(*bases)
    for message in static_transforms:
        mountings.on_static_transforms(message)
    return [
        own._replace(event=mountings.in_phone_axes(own.event, own.frame)) if type(own.event) in (Imu, Magnetic) else own
        for own in samples
    ]


def _offered_qos(topic: str) -> Qos:
    """What `ros2 bag play` is to offer. Without it, the player's volatile publisher matches no latched subscriber."""
    is_latched, unlimited = topic in (*LATCHED_TOPICS, "/tf_static"), QosTime(0, 0)
    return Qos(
        history=QosHistory.KEEP_LAST,
        depth=1 if topic in LATCHED_TOPICS else QUEUE_LENGTH,
        reliability=QosReliability.RELIABLE,
        durability=QosDurability.TRANSIENT_LOCAL if is_latched else QosDurability.VOLATILE,
        deadline=unlimited,
        lifespan=unlimited,
        liveliness=QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unlimited,
        avoid_ros_namespace_conventions=False,
    )


class BagWriter:
    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._connections: dict[str, Any] = {}

    def write(self, topic: str, t: float, data: bytes | memoryview) -> None:
        if topic not in self._connections:
            name, offered = "/" + topic.lstrip("/"), [_offered_qos(topic)]
            self._connections[topic] = self._writer.add_connection(
                name, TOPIC_TYPES[topic], typestore=typestore(), offered_qos_profiles=offered
            )
        self._writer.write(self._connections[topic], max(nanoseconds(t), 0), data)


def check_bag_destination(path: Path) -> None:
    with naming_failed_writes(path):
        if path.exists():
            raise IndoorLocError(f"{path}: exists already; remove it or choose another name")
        path.parent.mkdir(parents=True, exist_ok=True)


def rosbag_writer(folder: Path, storage: str = "mcap") -> Writer:
    return Writer(folder, version=_METADATA_VERSION, storage_plugin=_STORAGE[storage])


@contextmanager
def new_bag(path: Path, storage: str = "mcap", compress: bool = False) -> Iterator[BagWriter]:
    """The bag appears only once it is whole."""
    check_bag_destination(path)
    with naming_failed_writes(path), TemporaryDirectory(prefix=f".{path.name}-", dir=path.parent) as scratch:
        writer = rosbag_writer(Path(scratch, path.name), storage)
        if compress:
            writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
        try:
            with writer:
                yield BagWriter(writer)
        except sqlite3.OperationalError as error:  # this is how SQLite tells of a full disk
            raise OSError(str(error)) from error
        Path(scratch, path.name).rename(path)


def write_bag(recording: Recording, path: Path, storage: str = "mcap", compress: bool = False) -> None:
    encoder = Encoder(typestore().types.__getitem__)
    with new_bag(path, storage, compress) as bag:
        for topic, event in recording.by_topic():
            bag.write(topic, event.t, typestore().serialize_cdr(encoder.encode(topic, event), TOPIC_TYPES[topic]))
