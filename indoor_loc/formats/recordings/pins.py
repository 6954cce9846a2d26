"""Reads and writes pins: ground truth in a file beside a recording, which docs/reference/recordings.md describes."""

import hashlib
import json
import math
from pathlib import Path
from typing import Any, NamedTuple

from indoor_loc.events import Waypoint
from indoor_loc.support.atomic_write import write_atomically
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.limits import FARTHEST_M
from indoor_loc.support.text import read_json

SUFFIX = ".pins.json"
FORMAT_VERSION = 1
_DIGESTED_BYTES = 1 << 20  # from the start of a file; with its size, that tells any two recordings apart


class PinsFile(NamedTuple):
    pins: list[Waypoint]
    is_own: bool = True  # A file that names no recording is taken to belong to the one beside it.
    is_unpinned: bool = False  # Every pin was taken off, so the recording's own ground truth does not count either.


def pins_path(recording: Path) -> Path:
    named = recording if recording.name not in ("", "..") else recording.resolve()
    return named.with_name(named.name + SUFFIX)


def parse_pins(where: object, listed: Any) -> list[Waypoint]:
    try:
        pins = [Waypoint(float(pin["t"]), str(pin["floor"]), float(pin["x"]), float(pin["y"])) for pin in listed]
        if all(math.isfinite(pin.t) and math.hypot(pin.x, pin.y) < FARTHEST_M for pin in pins):
            return sorted(pins)
    except (KeyError, TypeError, ValueError, OverflowError):
        pass
    raise IndoorLocError(f"{where}: `pins` must be a list, and each needs a `floor` and the numbers `t`, `x` and `y`")


def recording_digest(recording: Path) -> str:
    """Of a folder, only the largest file counts, so that notes and indexes may come and go."""
    try:
        files = [file for file in sorted(recording.glob("*")) if file.is_file() and not file.name.startswith(".")]
        largest = max(files, key=lambda file: file.stat().st_size, default=recording)
        with largest.open("rb") as opened:
            return hashlib.sha256(b"%d " % largest.stat().st_size + opened.read(_DIGESTED_BYTES)).hexdigest()[:16]
    except OSError:
        return ""


def read_pins_file(recording: Path) -> PinsFile:
    if not (path := pins_path(recording)).is_file():
        return PinsFile([])
    document = read_json(path)
    version = str(document.get("indoor_loc_pins")).removesuffix(".0") if isinstance(document, dict) else ""
    if not version.isdecimal():
        raise IndoorLocError(f"{path}: not a pins file; it needs `indoor_loc_pins` and `pins`")
    if float(version) > FORMAT_VERSION:
        raise IndoorLocError(f"{path}: written by a newer release of indoor_loc; upgrade to read it")
    digest = document.get("recording")
    pins, is_own = parse_pins(path, document.get("pins")), not digest or digest == recording_digest(recording)
    return PinsFile(pins, is_own, is_own and not pins and document.get("unpinned") is True)


def read_pins(recording: Path) -> list[Waypoint]:
    pins, is_own, _ = read_pins_file(recording)
    if pins and not is_own:
        raise IndoorLocError(
            f"{pins_path(recording)}: these pins were set on another recording of this name; delete the file, "
            "or if it is the same walk saved anew, delete its line `recording`"
        )
    return pins


def pins_file_content(recording: Path, pins: list[Waypoint]) -> bytes:
    listed = [{"t": pin.t, "floor": pin.floor, "x": pin.x, "y": pin.y} for pin in pins]
    document = {"indoor_loc_pins": FORMAT_VERSION, "recording": recording_digest(recording), "pins": listed}
    return json.dumps(document if pins else document | {"unpinned": True}, indent=1).encode()


def write_pins(recording: Path, pins: list[Waypoint]) -> None:
    write_atomically(pins_path(recording), pins_file_content(recording, pins))
