"""Opens a recording for use: `formats` reads it, and `tracking.validation` checks what was read."""

import os
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from indoor_loc.formats.recordings.bags.layout import journals_of
from indoor_loc.formats.recordings.pins import pins_path, read_pins, read_pins_file
from indoor_loc.formats.recordings.reader import read_segments
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.recording import Recording
from indoor_loc.tracking.validation.recording import validate_recording

_PIN_SLACK_S = 60.0  # a judgement: a pin that is further outside the recording is on another clock


def read_recording(path: Path | str, topics: Sequence[str] = ()) -> Recording:
    """Reads any format of docs/reference/recordings.md. Pins beside the file replace its own ground truth.

    `topics` choose among a bag's topics, each as `NAME` or `SENSOR=NAME`. Other formats ignore them.
    """
    path = Path(path)
    recording = validate_recording(read_segments(path, [topics] if isinstance(topics, str) else topics))
    if pins := read_pins(path):
        first_t, last_t = recording.span()
        if pins[0].t < first_t - _PIN_SLACK_S or pins[-1].t > last_t + _PIN_SLACK_S:
            span = f"{first_t:.0f} to {last_t:.0f} s"
            raise IndoorLocError(f"{pins_path(path)}: a pin's `t` is outside the recording, {span}")
        recording.truth = pins
    elif read_pins_file(path).is_unpinned:
        recording.truth = []
    return recording


class PackedRecording(NamedTuple):
    """A recording's files as bytes, to be read on a machine that shares no disk with this one."""

    path: Path
    files: dict[Path, bytes] | None = None  # relative to the path; None reads the path itself
    error: str = ""
    pins: bytes = b""

    def read(self, topics: Sequence[str] = ()) -> Recording:
        if self.error:
            raise IndoorLocError(self.error)
        if self.files is None:
            return read_recording(self.path, topics)
        with TemporaryDirectory() as scratch:
            copy = Path(scratch, self.path.name or "recording")
            for name, content in self.files.items():
                file = Path(os.path.normpath(copy / name))
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(content)
            if self.pins:
                pins_path(copy).write_bytes(self.pins)
            try:
                recording = read_recording(copy, topics)
            except IndoorLocError as error:
                raise IndoorLocError(str(error).replace(str(copy), str(self.path))) from error
        recording.path = self.path
        recording.warnings = [warning.replace(str(copy), str(self.path)) for warning in recording.warnings]
        return recording


def pack_recording(path: Path) -> PackedRecording:
    try:
        files = [file for file in path.rglob("*") if file.is_file()] if path.is_dir() else [path, *journals_of(path)]
        pins = pins_path(path).read_bytes() if pins_path(path).is_file() else b""
        contents = {Path(os.path.relpath(file, path)): file.read_bytes() for file in files}
        return PackedRecording(path, contents, pins=pins)
    except OSError as error:
        return PackedRecording(path, error=f"{path}: cannot be read ({error.strerror})")
