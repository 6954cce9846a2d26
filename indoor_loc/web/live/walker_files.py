"""Writes one walker's track and bag as they grow, under names that overwrite nothing."""

import itertools
import math
import time
import uuid
from pathlib import Path
from typing import TYPE_CHECKING

from indoor_loc.events import Location
from indoor_loc.formats.messages.conversion import Encoder
from indoor_loc.formats.tracks.csv_track import HEADER, track_rows
from indoor_loc.support.errors import naming_failed_writes
from indoor_loc.support.file_lock import try_lock
from indoor_loc.support.growing_file import GrowingFile
from indoor_loc.support.limits import JUMP_BACK_S
from indoor_loc.support.recording import SensorEvent
from indoor_loc.support.topics import EVENT_TOPICS, TOPIC_TYPES
from indoor_loc.web.live.walker import Walker

if TYPE_CHECKING:
    from indoor_loc.formats.recordings.growing_bag import GrowingBag


def new_bag_path(folder: Path, name: str = "") -> Path:
    return folder / "-".join(filter(None, ["walk", time.strftime("%Y%m%d-%H%M%S"), name, uuid.uuid4().hex[:4]]))


class WalkerTrack:
    """`out` is a folder, or a file beside which the track goes. A clock that jumps back begins a new file."""

    def __init__(self, out: Path, walker: Walker, is_first: bool = False) -> None:
        """The first walker's track gets the name of the file itself."""
        self._out, self._walker, self._is_first = out, walker, is_first
        self._file: GrowingFile | None = None
        self._written_t = -math.inf

    def open(self) -> GrowingFile:
        """No walker's name holds a hyphen or begins with a digit, so a number cannot be mistaken for a walker."""
        self.close()
        out, name = self._out, self._walker.name
        if out.is_dir():
            first = out / f"{name}.csv"
        else:
            first = out if self._is_first else out.with_name(f"{out.stem}-{name}.csv")
        later = (first.with_stem(f"{first.stem}-{number}") for number in itertools.count(2))
        with naming_failed_writes(first):
            self._file = next(filter(None, map(_begin_track, itertools.chain([first], later))))
        self._written_t = -math.inf
        return self._file

    def write(self, locations: list[Location]) -> None:
        for location in locations:
            has_jumped = location.t < self._written_t - JUMP_BACK_S
            file = self.open() if has_jumped or not self._file else self._file
            if row := track_rows([location], after_t=self._written_t):
                file.append(row)
                self._written_t = location.t

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()


def _begin_track(path: Path) -> GrowingFile | None:
    """None if the name is taken. A file with no rows is free, unless another server waits to write to it."""
    if path.is_dir() or not _has_no_rows(path):
        return None
    file = GrowingFile(path)
    try:
        if path.is_file() and not (try_lock(file.fileno()) and _has_no_rows(path)):
            file.close()
            return None
        if not path.stat().st_size:
            file.append(HEADER)
    except BaseException:
        file.close()
        raise
    return file


def _has_no_rows(path: Path) -> bool:
    return not path.is_file() or (path.stat().st_size <= len(HEADER) and path.read_bytes() in (b"", HEADER.encode()))


class WalkerBag:
    """It appears when it is closed, and only if it holds something."""

    def __init__(self, folder: Path, walker: Walker) -> None:
        self._path, self._warn = new_bag_path(folder, walker.name), walker.warnings.add
        self._bag: GrowingBag | None = None

    def write(self, events: list[SensorEvent]) -> None:
        from indoor_loc.formats.messages.definitions import typestore  # these are slow to import
        from indoor_loc.formats.recordings.growing_bag import GrowingBag

        encoder = Encoder(typestore().types.__getitem__)
        for event in events:
            self._bag, topic = self._bag or GrowingBag(self._path, self._warn), EVENT_TOPICS[type(event)]
            self._bag.write(
                topic, time.time(), typestore().serialize_cdr(encoder.encode(topic, event), TOPIC_TYPES[topic])
            )

    def close(self) -> None:
        bag, self._bag = self._bag, None
        if bag:
            bag.close()
