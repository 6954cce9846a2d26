"""A recording's files as bytes, to be read on a machine that shares no disk with this one."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from indoor_loc.errors import IndoorLocError
from indoor_loc.recordings.pins import pins_path
from indoor_loc.recordings.reader import read_recording
from indoor_loc.recordings.recording import Recording


class Parcel(NamedTuple):
    path: Path
    files: dict[Path, bytes] | None = None  # relative to the path; None reads the path itself
    error: str = ""
    pins: bytes = b""

    def read(self) -> Recording:
        if self.error:
            raise IndoorLocError(self.error)
        if self.files is None:
            return read_recording(self.path)
        with TemporaryDirectory() as scratch:
            copy = Path(scratch, self.path.name or "recording")
            for name, content in self.files.items():
                (copy / name).parent.mkdir(parents=True, exist_ok=True)
                (copy / name).write_bytes(content)
            if self.pins:
                pins_path(copy).write_bytes(self.pins)
            try:
                recording = read_recording(copy)
            except IndoorLocError as error:
                raise IndoorLocError(str(error).replace(str(copy), str(self.path))) from error
        recording.path = self.path
        recording.warnings = [warning.replace(str(copy), str(self.path)) for warning in recording.warnings]
        return recording


def packed(path: Path) -> Parcel:
    try:
        files = [file for file in path.rglob("*") if file.is_file()] if path.is_dir() else [path]
        pins = pins_path(path).read_bytes() if pins_path(path).is_file() else b""
        return Parcel(path, {file.relative_to(path): file.read_bytes() for file in files}, pins=pins)
    except OSError as error:
        return Parcel(path, error=f"{path}: cannot be read ({error.strerror})")
