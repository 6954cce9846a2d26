"""ROS 2 bags, read and written without ROS."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Final

import numpy as np
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from indoor_loc.errors import IndoorLocError
from indoor_loc.files.resources import shared_folder
from indoor_loc.files.text import read_head
from indoor_loc.messages import TOPIC_TYPES, Encoder, decode, nanoseconds
from indoor_loc.recordings.recording import Recording, Series

_INPUT_TOPICS = ("imu/data", "imu/mag", "pressure", "fix", "wifi/scan", "ble/scan", "truth")
_STORAGE = {"mcap": StoragePlugin.MCAP, "sqlite3": StoragePlugin.SQLITE3}
_METADATA_VERSION: Final = 9  # what Jazzy itself writes


@cache
def typestore() -> Typestore:
    store = get_typestore(Stores.ROS2_JAZZY)
    for path in sorted(shared_folder("msg").glob("*.msg")):
        store.register(get_types_from_msg(path.read_text(encoding="utf-8"), f"indoor_loc/msg/{path.stem}"))
    return store


def read_bag(path: Path) -> Recording:
    recording = Recording(path)
    try:
        with TemporaryDirectory() as scratch:
            found = _read_events(_openable(path, Path(scratch), recording.warnings), recording)
    except IndoorLocError:
        raise
    except Exception as error:  # the library passes on whatever its storage back ends raise
        raise IndoorLocError(f"{path}: the bag is cut off or damaged ({error})") from error

    def series(topic: str, *fields: str) -> Series:
        rows = [
            np.hstack([e.t, *(getattr(e, f) for f in fields)])
            for e in found[topic]
            if getattr(e, fields[0]) is not None
        ]
        return Series(np.array(rows)[:, 0], np.array(rows)[:, 1:]) if rows else Series()

    recording.accelerometer = series("imu/data", "acceleration")
    recording.gyroscope = series("imu/data", "angular_rate")
    recording.orientation = series("imu/data", "orientation")
    recording.magnetometer = series("imu/mag", "field_t")
    recording.barometer = series("pressure", "pressure_pa")
    recording.gnss = series("fix", "latitude", "longitude", "accuracy_m")
    recording.wifi, recording.ble, recording.truth = found["wifi/scan"], found["ble/scan"], found["truth"]
    return recording


def _openable(path: Path, scratch: Path, warnings: list[str]) -> Path:
    if path.is_file():  # the library goes by the file's ending
        alias = scratch / ("bag.mcap" if read_head(path).startswith(b"\x89MCAP") else "bag.db3")
        alias.symlink_to(path.resolve())
        return alias
    if (path / "metadata.yaml").is_file():
        return path
    files = [*path.glob("*.mcap"), *path.glob("*.db3")]
    if len(files) != 1:
        raise IndoorLocError(f"{path}: a folder, but not a ROS 2 bag: it has no metadata.yaml")
    warnings.append(f"{path}: the bag has no metadata.yaml; read {files[0].name} alone")
    return files[0]


def _read_events(path: Path, recording: Recording) -> dict[str, list[Any]]:
    found: dict[str, list[Any]] = defaultdict(list)
    dropped: dict[str, int] = defaultdict(int)
    with Reader(path) as reader:
        roles = _topic_roles({item.topic: item.msgtype for item in reader.connections}, recording)
        if not roles:
            raise IndoorLocError(f"{recording.path}: the bag has none of the topics {', '.join(_INPUT_TOPICS)}")
        for connection, receipt_ns, data in reader.messages(
            [item for item in reader.connections if item.topic in roles]
        ):
            message = typestore().deserialize_cdr(data, connection.msgtype)
            if event := decode(connection.msgtype, message, receipt_ns / 1e9):
                found[roles[connection.topic]].append(event)
            else:
                dropped[connection.topic] += 1
    for topic, count in dropped.items():
        recording.warnings.append(f"{recording.path}: {count} message(s) on {topic} hold no finite value; left out")
    return found


def _topic_roles(types: dict[str, str], recording: Recording) -> dict[str, str]:
    """Which of the bag's topics stands for which input: by name in any namespace, or else by type."""
    roles = {}
    for role in _INPUT_TOPICS:
        typed = sorted((topic for topic in types if types[topic] == TOPIC_TYPES[role]), key=lambda t: (len(t), t))
        named = [topic for topic in typed if f"/{topic}".endswith(f"/{role}")]
        if role != "ble/scan":
            named = named or [topic for topic in typed if not topic.endswith("ble/scan")]
        if len(named) > 1:
            recording.warnings.append(f"{recording.path}: read {named[0]} as {role}, and not {', '.join(named[1:])}")
        if named:
            roles[named[0]] = role
    return roles


class BagWriter:
    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._connections: dict[str, Any] = {}

    def write(self, topic: str, t: float, data: bytes | memoryview) -> None:
        if topic not in self._connections:
            name = "/" + topic.lstrip("/")
            self._connections[topic] = self._writer.add_connection(name, TOPIC_TYPES[topic], typestore=typestore())
        self._writer.write(self._connections[topic], max(nanoseconds(t), 0), data)


@contextmanager
def new_bag(path: Path, storage: str = "mcap", compress: bool = False) -> Iterator[BagWriter]:
    """The bag appears only once it is whole."""
    if path.exists():
        raise IndoorLocError(f"{path}: exists already; remove it or choose another name")
    path.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=f".{path.name}-", dir=path.parent) as scratch:
        writer = Writer(Path(scratch, path.name), version=_METADATA_VERSION, storage_plugin=_STORAGE[storage])
        if compress:
            writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
        with writer:
            yield BagWriter(writer)
        Path(scratch, path.name).rename(path)


def write_bag(recording: Recording, path: Path, storage: str = "mcap", compress: bool = False) -> None:
    encoder = Encoder(typestore().types.__getitem__)
    with new_bag(path, storage, compress) as bag:
        for topic, event in recording.by_topic():
            bag.write(topic, event.t, typestore().serialize_cdr(encoder.encode(topic, event), TOPIC_TYPES[topic]))
