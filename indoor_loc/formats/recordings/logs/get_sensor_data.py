"""Reads the logs of the GetSensorData app, which the IPIN competitions use."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from indoor_loc.events import Array, Scan, Waypoint
from indoor_loc.formats.recordings.logs.log_rows import LogRows, complete_quaternions, group_scans, loose_field
from indoor_loc.formats.recordings.logs.marks import add_marks
from indoor_loc.support.recording import Recording, Series

STAMPED_ROW = re.compile(r"(?mi)^ *(?:(?P<inertial>ACCE)|\w{4}) ?; ?(?P<t>[\d.,]+)")
STAMP_UNIT_S = 1.0
_WIDTHS = {"ACCE": 6, "GYRO": 6, "MAGN": 6, "PRES": 4, "AHRS": 9, "GNSS": 8, "WIFI": 6, "BLE4": 5, "POSI": 2}
_UNREAD_TAGS = ("BLUE", "HUMI", "IM1P", "IM1X", "IMUL", "IMUX", "LIGH", "PROX", "RFID", "SOUN", "TEMP")
_RUN_ON = re.compile(rf"(?:{'|'.join((*_WIDTHS, *_UNREAD_TAGS))})(?<=[^\n]....);\d+[.,]\d+;")
SEPARATOR = ";"
KNOWN_ROW = re.compile(
    rf'(?mi)^[ "]*({"|".join(_WIDTHS)})"? ?(?P<separator>[;,\t]) ?"?\d[\d.,]*(E[+-]?\d+)?"? ?(?P=separator)'
)
_CLOCK_DRIFT = 1e-4  # a judgement: 100 ppm between the sensor's clock and the app's
_PROMPT_S = 1.0  # a judgement: a sample that is not held back in a batch is delivered within this
_STALE_FIRST_SCAN_S = (10.0, 3600.0)  # a judgement: a younger scan is fresh, and an older one is on another clock


def read(path: Path, text: str) -> Recording:
    run_ons = (row.start() for row in _RUN_ON.finditer(text))
    log = LogRows(path, text, SEPARATOR, 0, _WIDTHS, "|".join(_UNREAD_TAGS), run_ons, "WIFI")

    def series(tag: str, columns: Sequence[int], scale: float = 1.0) -> Series:
        numbers = log.numbers(tag, (1, 2, *columns))
        return Series(_on_app_clock(numbers[:, 0], numbers[:, 1]), numbers[:, 2:] * scale)

    rotation = series("AHRS", (6, 7, 8))
    gnss = log.numbers("GNSS", (1, 3, 4, 7))
    ble, ble_rows = log.table("BLE4", (1, 4))
    marks_t, mark_rows = log.table("POSI", (1,))
    adverts = np.column_stack([ble, np.zeros(len(ble)), ble[:, 0]])
    recording = Recording(
        path,
        accelerometer=series("ACCE", (3, 4, 5)),
        gyroscope=series("GYRO", (3, 4, 5)),
        magnetometer=series("MAGN", (3, 4, 5), 1e-6),
        orientation=Series(rotation.t, complete_quaternions(rotation.values)),
        barometer=series("PRES", (3,), 100.0),
        gnss=Series(gnss[:, 0], gnss[:, 1:]),
        wifi=_wifi_scans(log, _sensor_clock_offset_s(log)),
        ble=group_scans([*map(_beacon_address, ble_rows)], [*map(_beacon_identifier, ble_rows)], adverts),
        warnings=log.warnings(),
    )
    add_marks(recording, list(map(_mark, marks_t[:, 0].tolist(), mark_rows)))
    return recording


def _mark(t: float, row: list[str]) -> Waypoint:
    """The app's button writes zeros, which the surveyor may have replaced afterwards."""
    latitude, longitude, floor = (loose_field(row, column) for column in (3, 4, 5))
    return Waypoint(t, f"{floor + 0:g}", longitude, latitude, geographic=True)


def _beacon_address(row: list[str]) -> str:
    """Older logs have only a major and a minor, where newer ones have the kind of beacon and its address."""
    major, minor = loose_field(row, 2), loose_field(row, 3)
    return f"{major:.0f}:{minor:.0f}" if np.isfinite(major + minor) else row[3]


def _beacon_identifier(row: list[str]) -> str:
    """An iBeacon's UUID, major and minor, or an Eddystone's instance."""
    kind = row[2].strip().lower()
    if kind == "ibeacon" and len(row) > 8:
        return f"{row[8].strip()}:{loose_field(row, 6):.0f}:{loose_field(row, 7):.0f}"
    return row[5].strip() if kind == "eddystone" and len(row) > 5 else ""


def _on_app_clock(app_s: Array, sensor_s: Array) -> Array:
    """Sensor time is even but has its own zero. The quickest delivery so far tells the offset."""
    allowance = _CLOCK_DRIFT * app_s
    offset = np.minimum.accumulate(app_s - sensor_s - allowance) + allowance
    if opening := _opening_batch(app_s, sensor_s):
        offset[:opening] = offset[opening - 1]
    late_s = app_s - sensor_s - offset
    # Delivery catches up at the end of each batch. A delay that never ends is time that the sensor's clock has lost.
    lost_s = np.minimum.accumulate(late_s[::-1])[::-1]
    shifted = sensor_s + offset + np.where(lost_s > _PROMPT_S, lost_s, 0.0)
    has_fallen = sensor_s < np.maximum.accumulate(sensor_s) - _PROMPT_S
    return np.where(has_fallen & (late_s > _PROMPT_S), app_s, shifted)


def _opening_batch(app_s: Array, sensor_s: Array) -> int:
    """How many rows were delivered at once when the log began. Only the last of them can have been prompt."""
    is_at_once = (np.abs(app_s - app_s[:1]) < _PROMPT_S) & (np.abs(np.diff(sensor_s, prepend=sensor_s[:1])) < _PROMPT_S)
    count = int(np.logical_and.accumulate(is_at_once).sum())
    return count if count and sensor_s[count - 1] - sensor_s[0] > 2 * _PROMPT_S else 0


def _sensor_clock_offset_s(log: LogRows) -> float:
    """What makes app time of the accelerometer's first stamp; NaN if there is none."""
    return log.first_number("ACCE", 1) - log.first_number("ACCE", 2)


def _wifi_scans(log: LogRows, sensor_offset_s: float) -> list[Scan]:
    numbers, rows = log.table("WIFI", (1, 2, -1))
    # Counted from the right, because an SSID can contain the separator. Older logs have no frequency.
    id_columns = [-3 if re.fullmatch(r"[\d.,'\s]{1,7}", row[-2].strip()) else -2 for row in rows]
    frequency_mhz = np.nan_to_num(
        [loose_field(row, -2) if column == -3 else 0 for row, column in zip(rows, id_columns, strict=True)]
    )
    scans = group_scans(
        [row[column] for row, column in zip(rows, id_columns, strict=True)],
        [";".join(row[3:column]) for row, column in zip(rows, id_columns, strict=True)],
        np.column_stack([numbers[:, 0], numbers[:, 2], frequency_mhz, numbers[:, 1]]),
    )
    scans = _without_cached(scans)
    offsets = np.minimum.accumulate(np.array([scan.t - scan.last_seen.max() for scan in scans]))
    # The first list may be a cached one. Nothing before it shows that, but the sensors mostly share its clock.
    if scans and _STALE_FIRST_SCAN_S[0] < offsets[0] - sensor_offset_s < _STALE_FIRST_SCAN_S[1]:
        offsets[0] = sensor_offset_s
    return [scan._replace(last_seen=scan.last_seen + offset) for scan, offset in zip(scans, offsets, strict=True)]


def _without_cached(scans: list[Scan]) -> list[Scan]:
    """When Android refuses a scan, the app writes the last one's rows again, under a new app time."""
    readings = [set(zip(scan.ids, scan.last_seen.tolist(), scan.rssi_dbm.tolist(), strict=True)) for scan in scans]
    return [scan for scan, own, before in zip(scans, readings, [set(), *readings], strict=False) if own - before]
