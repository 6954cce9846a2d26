"""Reads the phyphox app's exports. Files are named in the user's language, so a header's units tell its sensor."""

import codecs
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from indoor_loc.events import Array
from indoor_loc.formats.recordings.logs.csv_table import Table, plain_header, read_table
from indoor_loc.formats.recordings.logs.segments import rows_by_segment, segment_spans
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.recording import Recording, Series
from indoor_loc.support.text import read_head

_TIME = re.compile(r"[(\[]s[)\]]|^(time|t)( #\d+)?$")  # a column's name
_USUAL_TIME = re.compile(r"(?i)time ?\(s\)")
# The axis ends a name or is its first word: "Acceleration x", "accX", "X acceleration".
_AXIS = re.compile(r"(?:^|(?<=[ _-]))[xyz](?=[ _-])|[xyz](?= ?[(\[])")
# The pattern of a unit, how many columns have it, and the factor to SI.
_UNITS = {
    "accelerometer": (r"m/s(\^?2|²)", 3, 1.0),
    "gyroscope": ("rad/s", 3, 1.0),
    "magnetometer": (r"(\S{1,2}|micro)t", 3, 1e-6),
    "barometer": ("hpa", 1, 100.0),
}


def recognises(text: str) -> bool:
    """In an experiment of the user's own, the columns may have any names."""
    head = plain_header(text[:1000])
    has_time = re.search(r'(?m)[(\[]s[)\]]|^"?(time|t)"?[,;\t]', head)
    units = "|".join(unit for unit, _, _ in _UNITS.values())
    return bool(_USUAL_TIME.search(head) or (has_time and re.search(rf"[(\[]({units})[)\]]", head)))


def _files(folder: Path) -> list[Path]:
    files = [path for path in sorted(folder.iterdir()) if path.suffix.lower() == ".csv" and path.is_file()]
    return [path for path in files if recognises(_head(path))]


def _head(path: Path) -> str:
    head = read_head(path, 2000)
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return head.decode("utf-16", "replace")
    return head.replace(b"\0", b"").decode("utf-8", "replace")


def recognises_folder(folder: Path) -> bool:
    return any((folder / "meta" / name).is_file() for name in ("device.csv", "time.csv")) or bool(_files(folder))


def read(path: Path) -> list[Recording]:
    """The segments of an export's folder, or of one of its files."""
    recording = Recording(path)
    starts = _starts(path / "meta" / "time.csv", recording.warnings)
    found: dict[str, list[Series]] = {}
    has_columns = False
    for file in _files(path) if path.is_dir() else [path]:
        table = read_table(file, f".*(?:{_TIME.pattern})", recording.warnings)
        for sensor, names, scale in _sensors(table):
            has_columns = True
            if (
                sensor == "accelerometer" and file.stem.lower() == "gravity"
            ):  # its columns are named like the true one's
                continue
            numbers = table.numbers([_time_of(table, names[0]), *names])
            numbers = numbers[~np.isnan(numbers).all(axis=1)]  # the app pads a table's shorter columns
            offsets_s = starts[(np.searchsorted(starts[:, 0], numbers[:, 0], "right") - 1).clip(0), 1]
            if len(numbers):
                found.setdefault(sensor, []).append(Series(numbers[:, 0] + offsets_s, numbers[:, 1:] * scale))
    if not has_columns:
        raise IndoorLocError(
            f"{path}: no column of this phyphox export names a sensor's unit. Name them like `Time (s)` and "
            "`Acceleration x (m/s^2)`, or record with Add simple experiment, and export as CSV"
        )
    for sensor, candidates in found.items():
        # Of several accelerations, the one with gravity and motion; of several of another kind, the first.
        chosen = max(candidates, key=_total_acceleration) if sensor == "accelerometer" else candidates[0]
        setattr(recording, sensor, chosen)
    if len(recording.gnss.t):
        valid = np.isfinite(recording.gnss.values).all(axis=1) & (recording.gnss.values[:, 2] > 0)
        recording.gnss = Series(recording.gnss.t[valid], recording.gnss.values[valid])
    return _segments(recording)


def _segments(recording: Recording) -> list[Recording]:
    series = recording.series()
    spans = segment_spans(max((own.t for own in series.values()), key=len))
    if len(spans) < 2:
        return [recording]
    segments = [Recording(recording.path, warnings=[] if n else recording.warnings) for n in range(len(spans))]
    for sensor, (t, values) in series.items():
        for segment, rows in zip(segments, rows_by_segment(t, spans), strict=True):
            setattr(segment, sensor, Series(t[rows], values[rows]))
    return segments


def _total_acceleration(series: Series) -> tuple[bool, float]:
    sizes = np.nan_to_num(np.linalg.norm(series.values, axis=1))
    return bool(np.median(sizes) > 6), float(sizes.std())


def _sensors(table: Table) -> Iterator[tuple[str, list[str], float]]:
    """Each sensor in the table, with its columns and their factor to SI."""
    for sensor, (unit, count, scale) in _UNITS.items():
        names = [name for name in table.columns if re.search(rf"[(\[]{unit}[)\]]", name)]
        vectors: dict[str, dict[str, str]] = defaultdict(dict)
        for name in names:
            if count == 1:
                yield sensor, [name], scale
            elif (axis := _AXIS.search(name)) and not name.startswith("gravity"):
                vectors[_AXIS.sub("", name, count=1).partition(" #")[0]].setdefault(axis[0], name)
        yield from ((sensor, [axes[axis] for axis in "xyz"], scale) for axes in vectors.values() if len(axes) == 3)
    prefixes = "latitude", "longitude", "horizontal acc"
    place = [next((name for name in table.columns if name.startswith(prefix)), "") for prefix in prefixes]
    if all(place):
        yield "gnss", place, 1.0


def _time_of(table: Table, column: str) -> str:
    """Where sensors share a table, each has its own time before its values."""
    names = list(table.columns)
    times = [name for name in names if _USUAL_TIME.search(name)] or [name for name in names if _TIME.search(name)]
    return next((name for name in reversed(times) if names.index(name) < names.index(column)), (times or ["time"])[0])


def _starts(path: Path, warnings: list[str]) -> Array:
    """For each start: the experiment's time, which stops during pauses, and what makes Unix time of it."""
    table = read_table(path, "event", warnings) if path.is_file() else Table("", {})
    times = table.numbers(("experiment time", "system time"))
    times = times[[event.strip().upper() == "START" for event in table.texts("event")]]
    times = times[np.isfinite(times).all(axis=1)]
    return np.column_stack([times[:, 0], times[:, 1] - times[:, 0]]) if len(times) else np.zeros((1, 2))
