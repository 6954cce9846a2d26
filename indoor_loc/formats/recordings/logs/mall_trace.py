"""Reads the mall traces of the Indoor Location Competition 2.0."""

import re
from pathlib import Path

import numpy as np

from indoor_loc.events import Waypoint
from indoor_loc.formats.recordings.logs.log_rows import LogRows, complete_quaternions, group_scans, loose_field
from indoor_loc.formats.recordings.logs.marks import add_marks
from indoor_loc.support.recording import Recording, Series

STAMPED_ROW = re.compile(r"(?mi)^ *(?P<t>\d+)\t(?P<inertial>TYPE_ACCELEROMETER\t)?")
STAMP_UNIT_S = 1e-3
_WIDTHS = {
    "TYPE_ACCELEROMETER": 5,
    "TYPE_GYROSCOPE": 5,
    "TYPE_MAGNETIC_FIELD": 5,
    "TYPE_ROTATION_VECTOR": 5,
    "TYPE_WIFI": 7,
    "TYPE_BEACON": 9,
    "TYPE_WAYPOINT": 2,
}
SEPARATOR = "\t"
KNOWN_ROW = re.compile(r'(?mi)^[ "]*\d[\d.,\' ]*(E\+?\d+)?"?(?P<separator>[\t;,]) ?"?TYPE_')
_STAMP_DIGITS = 13  # of Unix time in milliseconds
# In 2019 the logger wrote no line end after a beacon. The pattern opens with a literal, which makes the search quick.
_RUN_ON = re.compile(rf"\tTYPE_(?<=[^\n]\d{{{_STAMP_DIGITS}}}\tTYPE_)")


def read(path: Path, text: str) -> Recording:
    run_ons = (tag.start() - _STAMP_DIGITS for tag in _RUN_ON.finditer(text))
    log = LogRows(path, text, SEPARATOR, 1, _WIDTHS, "TYPE_[A-Z0-9_]+", run_ons, "TYPE_WIFI")

    def vectors(tag: str, scale: float = 1.0) -> Series:
        numbers = log.numbers(tag, (0, 2, 3, 4))
        return Series(numbers[:, 0] / 1000, numbers[:, 1:] * scale)

    rotation = vectors("TYPE_ROTATION_VECTOR")
    # Counted from the right, because an SSID can contain the separator.
    wifi, wifi_rows = log.table("TYPE_WIFI", (0, -3, -2, -1))
    ble, ble_rows = log.table("TYPE_BEACON", (0, 6))
    wifi_names = [row[2] if len(row) == 7 else "\t".join(row[2:-4]) for row in wifi_rows]
    adverts = np.column_stack([ble[:, 0] / 1000, ble[:, 1], np.zeros(len(ble)), ble[:, 0] / 1000])
    named = re.search(r"(?i)FloorName:([^\t\n]*)", text)
    floor = named[1].strip() if named else ""
    marks_ms, mark_rows = log.table("TYPE_WAYPOINT", (0,))
    recording = Recording(
        path,
        accelerometer=vectors("TYPE_ACCELEROMETER"),
        gyroscope=vectors("TYPE_GYROSCOPE"),
        magnetometer=vectors("TYPE_MAGNETIC_FIELD", 1e-6),
        orientation=Series(rotation.t, complete_quaternions(rotation.values)),
        wifi=group_scans([row[-4] for row in wifi_rows], wifi_names, wifi / (1000, 1, 1, 1000)),
        ble=group_scans([row[8] for row in ble_rows], [":".join(row[2:5]) for row in ble_rows], adverts),
        warnings=log.warnings(),
    )
    marks = zip(marks_ms[:, 0].tolist(), mark_rows, strict=True)
    add_marks(recording, [Waypoint(ms / 1000, floor, loose_field(row, 2), loose_field(row, 3)) for ms, row in marks])
    return recording
