"""Reads a CSV file with a header into columns, whatever its separator and decimal mark."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from indoor_loc.events import Array
from indoor_loc.formats.recordings.logs.log_rows import loose_number
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.text import EmptyFileError, read_text

_SEPARATORS = "\t;,"
_MAX_TITLE_LINES = 10  # a judgement: how far down the header is looked for
_ADDRESS = re.compile(r"(?i)[0-9a-f]{1,2}([:-][0-9a-f]{1,2}){5}")
_MIN_TIME_LETTERS = 10  # both apps write longer times, and a shorter one could be the end of any value
_FROM_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {0x3000: 0x20, 0x3010: 0x5B, 0x3011: 0x5D}
_MAX_LINE_ENDS_IN_NAME = 32  # a network's name has no more bytes


class Table(NamedTuple):
    """Columns by their name in lower case."""

    where: str
    columns: dict[str, Sequence[Any]]

    def texts(self, name: str) -> list[str]:
        count = len(next(iter(self.columns.values()), ()))
        return ["" if value is None else str(value) for value in self.columns.get(name, [""] * count)]

    def numbers(self, names: Sequence[str]) -> Array:
        """(rows, names), with NaN for what cannot be read."""
        if not self.columns:
            return np.zeros((0, len(names)))
        if missing := [name for name in names if name not in self.columns]:
            raise IndoorLocError(f"{self.where}: it has no column {missing[0]!r}, only {', '.join(self.columns)}")
        return np.column_stack([_numbers(self.columns[name]) for name in names])


def _numbers(values: Sequence[Any]) -> Array:
    try:
        return np.fromiter(map(float, values), float, len(values))
    except (TypeError, ValueError, OverflowError):
        return np.array([loose_number(str(value)) for value in values])


def plain_header(text: str) -> str:
    """In lower case, and with ASCII for the full-width brackets and letters of Chinese and Japanese."""
    return text.translate(_FROM_FULL_WIDTH).lower()


def read_table(path: Path, header_pattern: str, warnings: list[str]) -> Table:
    """The header is the first row in which a name starts with that pattern. A file without one has no columns."""
    try:
        text = read_text(path, warnings=warnings)
    except EmptyFileError:
        return Table(str(path), {})
    for skipped, line in enumerate(text.split("\n", _MAX_TITLE_LINES)[:_MAX_TITLE_LINES]):
        separator = max(_SEPARATORS, key=line.count)
        names = [plain_header(name).strip().strip('"') for name in line.split(separator)]
        if sum(map(bool, names)) > 1 and any(re.match(header_pattern, name) for name in names):
            return _table(path, text.split("\n", skipped)[-1], separator, warnings)
    return Table(str(path), {})


def _table(path: Path, text: str, separator: str, warnings: list[str]) -> Table:
    try:
        header, *rows = (row for row in csv.reader(io.StringIO(text), delimiter=separator) if any(row))
    except csv.Error as error:
        raise IndoorLocError(f"{path}: not readable as CSV ({error})") from error
    width = max(number for number, name in enumerate(header, 1) if name.strip())
    names = [plain_header(name).strip() for name in header[:width]]
    if "ssid" in names and any(len(row) != len(header) or _has_swallowed_rows(row) for row in rows):
        rows = _with_raw_names(text.split("\n")[1:], separator, names) or rows
    if any(len(row) >= 2 * width - 1 for row in rows):
        rows = [part for row in rows for part in _split_run_on(row, width)]
    whole = [row for row in rows if len(row) >= width]
    if len(whole) < len(rows):
        warnings.append(f"{path}: {len(rows) - len(whole)} row(s) are cut short, and left out")
    if any(any(map(str.strip, row[width:])) for row in whole[:100]):
        question = "are commas both separator and decimal mark?"
        raise IndoorLocError(f"{path}: its rows have more fields than its header; {question}")
    columns = list(zip(*whole, strict=False)) or [()] * width
    # A name that comes again, as each sensor's time may, gets its column's number.
    names = [f"{name} #{number}" if name in names[:number] else name for number, name in enumerate(names)]
    return Table(str(path), dict(zip(names, columns, strict=False)))


def _has_swallowed_rows(row: list[str]) -> bool:
    """A stray quote makes one field of everything up to the next."""
    return any("\n" in field and _ADDRESS.search(field) for field in row)


def _with_raw_names(lines: list[str], separator: str, names: list[str]) -> list[list[str]]:
    """The rows of a table whose networks' names hold separators, quotes or line ends that were not escaped.

    Empty if that does not explain the table, as when it has rows that are cut short or run on.
    """
    if "bssid" not in names:
        return []
    rows: list[list[str]] = []
    column, pending = names.index("ssid"), []
    for line in filter(str.strip, lines):
        pending.append(line)
        fields = " ".join(pending).split(separator)
        if (extra := len(fields) - len(names)) < 0 and len(pending) <= _MAX_LINE_ENDS_IN_NAME:
            continue
        name, pending = separator.join(fields[column : column + extra + 1]), []
        row = [field.strip('"') for field in (*fields[:column], name, *fields[column + extra + 1 :])]
        if extra < 0 or _ADDRESS.search(name) or not _ADDRESS.fullmatch(row[names.index("bssid")].strip()):
            return []
        rows.append(row)
    return rows + [" ".join(pending).split(separator)] * bool(pending)


def _split_run_on(row: list[str], width: int) -> Iterator[list[str]]:
    """Where a line end is missing, the last value runs into the next row's time, which is as long as this row's."""
    first, start = row[0], 0
    while width > 1 and len(row) - start >= 2 * width - 1 and len(first) >= _MIN_TIME_LETTERS:
        joint = row[start + width - 1]
        value, following = joint[: -len(first)], joint[-len(first) :]
        if len(following) < len(first) or not loose_number(following) >= loose_number(first):
            break
        yield [first, *row[start + 1 : start + width - 1], value]
        first, start = following, start + width - 1
    yield [first, *row[start + 1 :]]
