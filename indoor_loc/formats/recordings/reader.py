"""Opens a recording of any known format, recognised by its content."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from types import ModuleType

import numpy as np

from indoor_loc.formats.recordings.bags import layout
from indoor_loc.formats.recordings.logs import (
    get_sensor_data,
    mall_trace,
    other_exports,
    phyphox,
    sensor_logger,
    sensor_readout,
)
from indoor_loc.formats.recordings.logs.log_rows import as_the_app_wrote_it, loose_number
from indoor_loc.formats.recordings.logs.other_exports import NotARecordingError as NotARecordingError
from indoor_loc.formats.recordings.logs.segments import first_rows, segment_starts
from indoor_loc.formats.recordings.pins import SUFFIX as PINS_SUFFIX
from indoor_loc.support.archive import is_zip, unpacked
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.recording import Recording
from indoor_loc.support.text import read_head, read_text

_LOG_FORMATS = (mall_trace, get_sensor_data, sensor_readout)
_LOG_SUFFIXES = (".csv", ".json", ".txt", ".gz", ".xz")
_HEAD_LETTERS = 200_000  # of a text, by which its format is told


class _SeveralRecordingsError(IndoorLocError):
    """What to do about it differs between a folder and an archive."""


def read_segments(path: Path, topics: Sequence[str] = ()) -> list[Recording]:
    """The recording as its file has it, not yet validated: one segment, or several where its clock jumps back."""
    if is_zip(path):
        return _read_archive(path, topics)
    if not path.is_dir():
        other_exports.refuse_binary(path)
    if layout.holds_one_bag(path) if path.is_dir() else layout.is_bag_file(path):
        from indoor_loc.formats.recordings.bag import read_bag  # slow to import

        return read_bag(path, topics)
    return _read_folder(path, topics) if path.is_dir() else _read_text_file(path)


def is_recording_file(path: Path) -> bool:
    """Whether it is a bag's file, or another that can be read as a recording."""
    with suppress(IndoorLocError, OSError):
        return path.is_file() and (layout.is_bag_file(path) or bool(read_segments(path)))
    return False


def _read_archive(path: Path, topics: Sequence[str]) -> list[Recording]:
    warnings: list[str] = []
    try:
        with unpacked(path, (".csv", ".json", ".txt", *layout.SUFFIXES), warnings) as folder:
            first, *later = (replace(segment, path=path) for segment in read_segments(_bag_in(folder), topics))
    except NotARecordingError as error:
        raise other_exports.refusal_of_archive(path) from error
    except _SeveralRecordingsError as error:
        raise IndoorLocError(f"{path}: it holds several recordings; unpack it, and name the folder") from error
    return [replace(first, warnings=warnings + first.warnings), *later]


def _read_folder(folder: Path, topics: Sequence[str]) -> list[Recording]:
    """An export, or the one recording that lies in the folder."""
    if _is_export_folder(folder):
        return phyphox.read(folder) if phyphox.recognises_folder(folder) else sensor_logger.read_folder(folder)
    if len(files := layout.storage_files(folder)) > 1:
        raise IndoorLocError(f"{folder}: it holds several bags, such as {files[0].name}; name one of them")
    below = [path for path in _search(folder) if path != folder]
    if len(found := [path for path in below if _may_be_recording(path) or path in files]) > 1:
        raise _SeveralRecordingsError(f"{folder}: it holds several recordings, such as {found[0].name}; name one")
    if not found and (folder / layout.METADATA).is_file():
        raise IndoorLocError(f"{folder}: the bag has a {layout.METADATA}, but no .mcap or .db3 file")
    # A file that is not recognised may still tell what is wrong with it.
    for path in found or [path for path in below if path.suffix.lower() in _LOG_SUFFIXES]:
        with suppress(NotARecordingError):
            return read_segments(path, topics)
    raise other_exports.not_a_recording(folder)


def _read_text_file(path: Path) -> list[Recording]:
    warnings: list[str] = []
    text = read_text(path, warnings=warnings)
    for log_format in _LOG_FORMATS:
        if log_format.KNOWN_ROW.search(text, 0, _HEAD_LETTERS):
            text = as_the_app_wrote_it(text, log_format.KNOWN_ROW, log_format.SEPARATOR)
            first, *later = _log_segments(path, text, log_format)
            return [replace(first, warnings=warnings + first.warnings), *later]
    if sensor_logger.recognises_json(text[:_HEAD_LETTERS]):
        return sensor_logger.read_export(path)
    if phyphox.recognises(text):
        return phyphox.read(path)
    raise other_exports.refusal_of_text(path, text)


def _bag_in(folder: Path) -> Path:
    """The one bag that an archive holds, however deep it lies beside other files; or else the folder itself."""
    bags = [own for own in (folder, *folder.rglob("*")) if own.is_dir() and layout.holds_one_bag(own)]
    if len(bags) > 1:
        raise IndoorLocError(f"{folder}: it holds {len(bags)} bags; unpack it, and name the folder")
    return bags[0] if bags else folder


def _log_segments(path: Path, text: str, log_format: ModuleType) -> list[Recording]:
    """The log, cut where the accelerometer's clock jumps back."""
    recording = log_format.read(path, text)
    if not segment_starts(recording.accelerometer.t):
        return [recording]
    rows = list(log_format.STAMPED_ROW.finditer(text))
    t = np.array([loose_number(row["t"]) for row in rows]) * log_format.STAMP_UNIT_S
    cuts = [rows[row].start() for row in first_rows(t, np.flatnonzero([bool(row["inertial"]) for row in rows]))]
    # Blank lines keep the line numbers of the warnings.
    return [
        log_format.read(path, "\n" * text.count("\n", 0, start) + text[start:end])
        for start, end in pairwise([0, *cuts, len(text)])
    ]


def find_recordings(paths: Sequence[Path]) -> list[Path]:
    """The paths themselves, or what lies below those that are folders. A bag or an export counts as one."""
    found = []
    for path in paths:
        below = list(_search(path))
        if not below:
            raise IndoorLocError(f"{path}: the folder holds no recordings")
        found += below
    return list(dict.fromkeys(found))


def _search(path: Path) -> Iterator[Path]:
    if path.is_dir() and not (_is_bag_folder(path) or _is_export_folder(path)):
        for child in sorted(path.iterdir()):
            if not (child.name.startswith(".") or child.name.endswith(PINS_SUFFIX) or layout.is_side_file(child)):
                yield from _search(child)
    else:
        yield path


def _is_export_folder(folder: Path) -> bool:
    """An export holds no other recordings, though it may hold `meta` or pictures."""
    return _has_tables(folder) and not any(map(_is_recording_of_its_own, folder.iterdir()))


def _has_tables(folder: Path) -> bool:
    return phyphox.recognises_folder(folder) or sensor_logger.recognises_folder(folder)


def _is_recording_of_its_own(path: Path) -> bool:
    if path.name.startswith("."):
        return False
    if path.is_dir():
        return path.name != "meta" and _has_tables(path)
    if path.suffix.lower() in (".csv", ".txt"):
        head = read_head(path, 20_000).replace(b"\0", b"").decode("latin-1").replace("\r", "\n")
        return any(log_format.KNOWN_ROW.search(head) for log_format in _LOG_FORMATS)
    return path.suffix.lower() in (".zip", ".xz", ".gz")


def _is_bag_folder(folder: Path) -> bool:
    """Without its metadata, a folder is a bag unless other recordings lie in it. Notes and pictures may."""
    files = layout.storage_files(folder)
    if len(files) == 1 and layout.is_ros1_name(files[0]):
        return False  # the file is the bag, and gives it its name
    if (folder / layout.METADATA).is_file() and not files:
        return not any(map(_may_be_recording, folder.iterdir()))
    return layout.holds_one_bag(folder) and (
        (folder / layout.METADATA).is_file() or not any(map(_may_be_recording, folder.iterdir()))
    )


def _may_be_recording(path: Path) -> bool:
    if path.name.startswith(".") or path.name.endswith(PINS_SUFFIX):
        return False
    if path.is_dir() or path.suffix.lower() in (".zip", ".gz", ".xz"):
        return True
    try:
        text = read_text(path)[:_HEAD_LETTERS] if path.suffix.lower() in _LOG_SUFFIXES else ""
    except IndoorLocError:
        return False
    is_export = sensor_logger.recognises_json(text) or phyphox.recognises(text)
    return is_export or any(log_format.KNOWN_ROW.search(text) for log_format in _LOG_FORMATS)
