"""Reads the SensorReadout app's logs, whose rows hold nanoseconds, a sensor's number, and its values."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from indoor_loc.events import Scan, transmitter_id
from indoor_loc.formats.recordings.logs.log_rows import (
    LogRows,
    complete_quaternions,
    group_scans,
    loose_number,
    single_adverts,
)
from indoor_loc.formats.recordings.logs.scan_rows import distinct_rows, scan_ends
from indoor_loc.support.recording import Recording, Series

_ACCELEROMETER, _GYROSCOPE, _MAGNETOMETER, _PRESSURE = "0", "3", "4", "5"
_WIFI, _BEACON, _ROTATION, _EDDYSTONE, _POINT = "8", "9", "12", "19", "99"
_VECTORS = _ACCELEROMETER, _GYROSCOPE, _MAGNETOMETER, _ROTATION
_WIDTHS = {**dict.fromkeys(_VECTORS, 5), _PRESSURE: 3, _WIFI: 5, _BEACON: 4, _EDDYSTONE: 4, _POINT: 3}
STAMPED_ROW = re.compile(r"(?m)^ *(?P<t>\d+) *; *(?P<inertial>0\b)?")
STAMP_UNIT_S = 1e-9
SEPARATOR = ";"
_NEXT = r'"? ?(?P=separator) ?"?'
_VECTOR_ROW = rf'[034](\.0)?({_NEXT}-?\d+[.,][\dEe+-]+){{3}}[" ;,\t]*$'
_RADIO_ROW = rf"(8|9|19){_NEXT}[0-9A-Fa-f]{{2}}([:-]?[0-9A-Fa-f]{{2}}){{5}}({_NEXT}-?\d+){{2}}"
_METADATA_ROW = rf"-2{_NEXT}.{{0,20}}\d\d:\d\d:\d\d"
KNOWN_ROW = re.compile(
    rf'(?m)^[ "]*\d[\d.,]{{0,30}}"? ?(?P<separator>[;,\t]) ?"?(?:{_VECTOR_ROW}|{_RADIO_ROW}|{_METADATA_ROW})'
)
_MIN_STAMP_DIGITS = 7  # a millisecond
_VALUE_AND_STAMP = re.compile(rf"(?<=[^\d\n])(\d{{{_MIN_STAMP_DIGITS},}});\d{{1,3}};")
_NEXT_ROW_NS = 40e9  # a judgement: in a log of Wi-Fi alone, the next row may come a whole scan interval later


def read(path: Path, text: str) -> Recording:
    text = text.replace('"', "")  # a spreadsheet may have quoted only some fields
    log = LogRows(path, text, SEPARATOR, 1, _WIDTHS, r"-?\d+", _run_ons(text))

    def series(tag: str, columns: Sequence[int] = (2, 3, 4), scale: float = 1.0) -> Series:
        numbers = log.numbers(tag, (0, *columns))
        return Series(numbers[:, 0] / 1e9, numbers[:, 1:] * scale)

    # Where a rotation vector has its fourth part, that may be negative.
    rotation, rotation_rows = log.table(_ROTATION, (0, 2, 3, 4))
    signs = np.array([-1 if len(row) > 5 and loose_number(row[5]) < 0 else 1 for row in rotation_rows])
    points, point_rows = log.table(_POINT, (0,))
    labels = [f"point {row[2].strip()}" for row in point_rows]
    return Recording(
        path,
        accelerometer=series(_ACCELEROMETER),
        gyroscope=series(_GYROSCOPE),
        magnetometer=series(_MAGNETOMETER, scale=1e-6),
        orientation=Series(rotation[:, 0] / 1e9, complete_quaternions(rotation[:, 1:] * signs[:, None])),
        barometer=series(_PRESSURE, (2,), 100.0),
        wifi=_wifi_scans(log),
        ble=_adverts(log),
        annotations=list(zip((points[:, 0] / 1e9).tolist(), labels, strict=True)),
        warnings=log.warnings(),
    )


def _wifi_scans(log: LogRows) -> list[Scan]:
    """Older versions write a scan as one row. Newer ones write a row a network, stamped when it was last seen."""
    readings = [
        (row[start], ns / 1e9, loose_number(row[start + 2]), loose_number(row[start + 1]), len(row) >= 8)
        for (ns,), row in zip(*log.table(_WIFI, (0,)), strict=True)
        for start in range(2, len(row) - 2, 3)
    ]
    ids = [transmitter_id(reading[0]) for reading in readings]
    numbers = np.array([reading[1:] for reading in readings], float).reshape(-1, 4)
    readable = np.flatnonzero(np.isfinite(numbers).all(axis=1))
    rows = readable[distinct_rows([ids[row] for row in readable], numbers[readable, 0])]
    ids, (seen, rssi_dbm, frequency_mhz, is_whole_scan) = [ids[row] for row in rows], numbers[rows].T
    scan_t = seen if is_whole_scan.any() else scan_ends(ids, seen)
    return group_scans(ids, [""] * len(ids), np.column_stack([scan_t, rssi_dbm, frequency_mhz, seen]))


def _adverts(log: LogRows) -> list[Scan]:
    """The app may log one advert twice: as any beacon's, and as Eddystone's."""
    (plain, plain_rows), (eddystone, eddystone_rows) = log.table(_BEACON, (0, 3)), log.table(_EDDYSTONE, (0, 3))
    ids, columns = [row[2] for row in plain_rows + eddystone_rows], np.vstack([plain, eddystone]) / (1e9, 1)
    rows = distinct_rows(ids, columns[:, 0], within_s=0.0)
    return single_adverts([ids[row] for row in rows], columns[rows])


def _run_ons(text: str) -> Iterator[int]:
    """Where a line end is missing, a value runs into the next stamp. That is told by lying near the stamp before."""
    before_ns, done = 0, 0
    for found in _VALUE_AND_STAMP.finditer(text):
        if (line := text.rfind("\n", done, found.start())) >= 0 or not done:
            stamp = re.match(r" *(\d{1,19})", text[line + 1 : line + 40])
            before_ns = int(stamp[1]) if stamp else 0
        done, digits = found.end(1), found[1][-19:]
        stamps = {count: int(digits[-count:]) for count in range(_MIN_STAMP_DIGITS, len(digits) + 1)}
        count = min(stamps, key=lambda own: (digits[-own] == "0", abs(stamps[own] - before_ns)))
        if abs(stamps[count] - before_ns) < _NEXT_ROW_NS:
            before_ns = stamps[count]
            yield done - count
