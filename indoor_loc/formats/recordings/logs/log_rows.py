"""Parses the tagged rows that line-based phone logs share, and skips those that are damaged."""

import csv
import re
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import compress
from pathlib import Path

import numpy as np

from indoor_loc.events import Array, Scan, transmitter_id

_GROUPED_DIGITS = re.compile(r"-?\d{1,3}(?P<mark>[,.'\s])\d{3}(?:(?P=mark)\d{3})*(?:(?!(?P=mark))[.,]\d*)?")
_UNREAD, _UNTAGGED = -1, -2  # the codes of lines that have none of the tags of interest
_MAX_LINE_ENDS_IN_NAME = 32  # a name has no more bytes


class LogRows:
    """The rows of a log by tag. Rows that cannot be read are skipped, with a warning that names the first."""

    def __init__(
        self,
        path: Path,
        text: str,
        separator: str,
        tag_column: int,
        widths: Mapping[str, int],
        other_tags: str,
        run_ons: Iterable[int] = (),
        named_tag: str = "",
    ) -> None:
        """`widths` gives the tags of interest, each with the fewest fields that its rows may have.

        `other_tags` is a pattern for the format's remaining tags, whose rows are passed over without a warning.
        `run_ons` are the places in the text where a row begins with no line end before it.
        The rows of `named_tag` hold a network's name, which may contain line ends.
        """
        self._path = path
        self._separator = separator
        self._trailing = f" \t;{separator}"
        self._widths = widths
        self._damaged: list[int] = []
        self._cut_off_line = 0
        self._lines, self._run_on_rows = _split_rows(text, separator, run_ons)
        padding = separator * tag_column  # so that a short row has a tag too, which is empty
        spelled = [(line + padding).split(separator, tag_column + 1)[tag_column] for line in self._lines]
        codes = {tag: code for code, tag in enumerate(widths)}
        plain = {tag: tag.strip().upper().removesuffix(".0") for tag in set(spelled)}
        code_of = {
            tag: codes.get(own, _UNREAD if re.fullmatch(other_tags, own) else _UNTAGGED) for tag, own in plain.items()
        }
        found = np.fromiter(map(code_of.__getitem__, spelled), int, len(spelled))
        self._indices = {tag: np.flatnonzero(found == code).tolist() for tag, code in codes.items()}
        untagged = set(np.flatnonzero(found == _UNTAGGED).tolist())
        for index in self._indices.get(named_tag, ()):
            if index + 1 in untagged:
                self._join_broken_name(index, widths[named_tag], untagged)
        first = int((found >= 0).argmax())  # what comes before is a title
        self._garbled = [index for index in untagged if first < index < len(found) - 1 and self._has_data(index)]
        if self._lines[-1].strip()[:1] not in ("", "#", "%"):
            self._check_last_line(spelled)

    def _join_broken_name(self, index: int, width: int, untagged: set[int]) -> None:
        """Completes a row from the lines after it, if they have no tag and bring the fields that it lacks."""

        def is_whole(line: str) -> bool:
            fields = line.rstrip(self._trailing).split(self._separator)
            return len(fields) >= width and bool(np.isfinite(loose_number(fields[-1])))

        line, end = self._lines[index], index + 1
        while not is_whole(line) and end in untagged and end - index <= _MAX_LINE_ENDS_IN_NAME:
            line, end = f"{line} {self._lines[end]}", end + 1
        if is_whole(line):
            self._lines[index:end] = [line, *[""] * (end - index - 1)]

    def _has_data(self, index: int) -> bool:
        line = self._lines[index].strip(self._trailing + '"')
        return line[:1] not in ("#", "%") and self._separator in line and any(map(str.isdigit, line))

    def _check_last_line(self, tags: list[str]) -> None:
        """A last line with no line end counts if it is as long as the row of its kind before it."""
        last, tag = len(self._lines) - 1, tags[-1].strip().upper().removesuffix(".0")
        if tag not in self._widths:
            if tag and tags.index(tags[-1]) < last:  # a kind of row that is not read anyway
                return
        else:
            indices = self._indices[tag]
            before, after = (self._fields(index) for index in (indices * 2)[-2:])
            enough = len(after) >= min(len(before), self._widths[tag] + 1) and len(after[-1]) >= len(before[-1])
            if len(indices) > 1 and enough:
                return
            indices.pop()
        self._cut_off_line = self._line_number(last)

    def _line_number(self, index: int) -> int:
        return index + 1 - bisect_right(self._run_on_rows, index)

    def _fields(self, index: int) -> list[str]:
        return self._lines[index].rstrip(self._trailing).split(self._separator)

    def first_number(self, tag: str, column: int) -> float:
        """NaN if there is no such row."""
        return loose_field(self._fields(self._indices[tag][0]), column) if self._indices[tag] else np.nan

    def numbers(self, tag: str, columns: Sequence[int]) -> Array:
        """The numbers in those columns, (rows, columns)."""
        numbers = self._plain_numbers([self._lines[index] for index in self._indices[tag]], columns)
        return numbers if numbers is not None and np.isfinite(numbers).all() else self.table(tag, columns)[0]

    def _plain_numbers(self, lines: list[str], columns: Sequence[int]) -> Array | None:
        with suppress(ValueError):
            if lines:
                return np.loadtxt(lines, delimiter=self._separator, usecols=columns, comments=None, ndmin=2)
        return None

    def table(self, tag: str, columns: Sequence[int]) -> tuple[Array, list[list[str]]]:
        """The numbers in those columns, and all the fields of the rows they came from."""
        width, lines = self._widths[tag], [self._lines[index].rstrip(self._trailing) for index in self._indices[tag]]
        rows = [line.split(self._separator) for line in lines]
        numbers = self._plain_numbers(lines, columns) if min(map(len, rows), default=0) >= width else None
        if numbers is None:
            rows = [row if len(row) >= width else [""] * width for row in rows]
            numbers = np.array([[loose_number(row[column]) for row in rows] for column in columns]).T
        finite = np.asarray(np.isfinite(numbers).all(axis=1))
        self._damaged += [self._line_number(self._indices[tag][row]) for row in np.flatnonzero(~finite)]
        return numbers[finite], list(compress(rows, finite.tolist()))

    def warnings(self) -> list[str]:
        found = []
        if self._cut_off_line:
            found.append(f"{self._path}:{self._cut_off_line}: the log is cut off mid-line; that line is left out")
        if self._damaged:
            count, first = len(self._damaged), min(self._damaged)
            found.append(f"{self._path}:{first}: a number is missing or unreadable; {count} such row(s) left out")
        if self._garbled:
            count, first = len(self._garbled), self._line_number(min(self._garbled))
            found.append(f"{self._path}:{first}: the row's tag is garbled or unknown; {count} such row(s) left out")
        return found


def _split_rows(text: str, separator: str, run_ons: Iterable[int]) -> tuple[list[str], list[int]]:
    """The rows, and the indices of those that share a line with the row before."""
    rows: list[str] = []
    run_on_rows, done = [], 0
    for start in run_ons:
        # Before a row that is only indented or commented out, the line has no fields.
        if separator in text[max(text.rfind("\n", done, start) + 1, done) : start].strip():
            rows += text[done:start].split("\n")
            run_on_rows.append(len(rows))
            done = start
    return rows + text[done:].split("\n"), run_on_rows


def loose_field(row: Sequence[str], column: int) -> float:
    return loose_number(row[column]) if column < len(row) else np.nan


def loose_number(text: str) -> float:
    try:
        return float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return _formatted_number(text.strip().replace("\N{MINUS SIGN}", "-"))


def _formatted_number(text: str) -> float:
    """As a spreadsheet may show it: with its digits in groups, or as (5) or 5- for -5."""
    if negative := re.fullmatch(r"\((\d[^()]*)\)|(\d[^-]*)-", text):
        return -loose_number(negative[1] or negative[2])
    grouped = _GROUPED_DIGITS.fullmatch(text)
    return float(text.replace(grouped["mark"], "").replace(",", ".")) if grouped else np.nan


def as_the_app_wrote_it(text: str, known_row: re.Pattern[str], separator: str) -> str:
    """Undoes a spreadsheet's quotes and its choice of separator, which `known_row` finds as `separator`."""
    found = known_row.search(text)
    if not found or (found["separator"] == separator and '"' not in found[0]):
        return text
    try:  # line by line, so that a stray quote spoils only its own row
        rows = [next(csv.reader([line], delimiter=found["separator"]), []) for line in text.split("\n")]
    except csv.Error:
        return text
    return "\n".join(map(separator.join, rows))


def group_scans(ids: Sequence[str], names: Sequence[str], columns: Array) -> list[Scan]:
    """Readings with one stamp are one scan. `columns` holds t, dBm, MHz and last seen, (readings, 4)."""
    order = np.argsort(columns[:, 0], kind="stable")
    columns = columns.copy()
    columns[(columns[:, 2] > 2) & (columns[:, 2] < 8), 2] *= 1000  # written in GHz, or as 2,412
    scans = []
    for rows in np.split(order, np.flatnonzero(np.diff(columns[order, 0])) + 1) if len(order) else []:
        t, rssi_dbm, frequency_mhz, last_seen = columns[rows].T
        picked = rows.tolist()
        scan_ids = tuple(map(transmitter_id, map(ids.__getitem__, picked)))
        scan_names = tuple(map(names.__getitem__, picked))
        scans.append(Scan(float(t[0]), scan_ids, scan_names, rssi_dbm, frequency_mhz, last_seen))
    return scans


def single_adverts(ids: Sequence[str], columns: Array) -> list[Scan]:
    """`columns` holds t and dBm. Rows that lack one are left out."""
    whole = np.isfinite(columns.sum(axis=1))
    ids, (t, rssi_dbm) = list(compress(ids, whole.tolist())), columns[whole].T
    return group_scans(ids, [""] * len(ids), np.column_stack([t, rssi_dbm, np.zeros(len(t)), t]))


def complete_quaternions(xyz: Array) -> Array:
    """Android leaves out w, and keeps it positive."""
    return np.column_stack([xyz, np.sqrt(np.maximum(1 - (xyz**2).sum(axis=1), 0))])
