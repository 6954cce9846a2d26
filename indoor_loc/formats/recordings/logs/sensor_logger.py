"""Reads the Sensor Logger app's exports and pushed batches, whose reference is awesome-sensor-logger."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from indoor_loc.events import GRAVITY_M_S2, Array, Scan
from indoor_loc.formats.recordings.logs.csv_table import Table, read_table
from indoor_loc.formats.recordings.logs.log_rows import group_scans, single_adverts
from indoor_loc.formats.recordings.logs.scan_rows import distinct_rows, scan_ends
from indoor_loc.formats.recordings.logs.segments import rows_by_segment, segment_spans
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.limits import MAX_TEXT_BYTES
from indoor_loc.support.recording import Recording, Series
from indoor_loc.support.text import read_json

_MOTION = ("accelerometer", "gyroscope", "magnetometer")
_SENSORS = {
    *_MOTION,
    *(f"{name}uncalibrated" for name in _MOTION),
    *("totalacceleration", "gravity", "barometer", "location", "wifi", "bluetooth", "annotation", "metadata"),
}
_KEYS = (
    *("time", "x", "y", "z", "pressure", "latitude", "longitude", "horizontalaccuracy"),
    *("ssid", "bssid", "frequency", "level", "id", "rssi", "text", "platform", "standardisation"),
)
SCAN_PERIOD_S = 40.0  # of Wi-Fi, by the app's own description of that sensor
_READING_AGE_S = 1.5  # the median in the mall surveys, whose logger does tell
_VAGUEST_FIX_M = 10_000.0  # a judgement: a vaguer fix says nothing about the place
_FIRST_S = 1.0  # a judgement: enough of the opening to tell units and sign

Tables = dict[str, list[Table]]  # by sensor; each beacon may have a table of its own


class SensorLoggerRecording(Recording):
    """Its Wi-Fi scans are few by the app's design, and not for any setting of the phone."""


class Convention(NamedTuple):
    """iOS negates acceleration, unless the app's standardisation is on."""

    sign: float
    is_guessed: bool


def _sensor(name: object) -> str:
    plain = re.sub(r"[ _]", "", str(name).lower())
    plain = "bluetooth" if plain.startswith("bluetooth-") else plain
    return plain if plain in _SENSORS else ""


def _files(folder: Path) -> list[tuple[str, Path]]:
    paths = [path for path in sorted(folder.iterdir()) if path.suffix.lower() == ".csv"]
    return [(sensor, path) for path in paths if (sensor := _sensor(path.stem))]


def recognises_folder(folder: Path) -> bool:
    return any(sensor not in ("metadata", "annotation") for sensor, _ in _files(folder))


def recognises_json(text: str) -> bool:
    return text.lstrip().startswith("[") and '"sensor"' in text


def read_folder(folder: Path) -> list[Recording]:
    tables: Tables = defaultdict(list)
    warnings: list[str] = []
    for sensor, path in _files(folder):
        tables[sensor].append(read_table(path, "version" if sensor == "metadata" else "time", warnings))
    segments = _segments(folder, tables)
    segments[0].warnings += warnings
    return segments


def read_export(path: Path) -> list[Recording]:
    return _segments(path, tables_from(str(path), read_json(path, MAX_TEXT_BYTES)))


def _segments(path: Path, tables: Tables) -> list[Recording]:
    """One, or several where the phone's clock was set back."""
    convention = convention_of(tables)
    steady = (table for sensor in ("totalacceleration", *_MOTION) for table in tables.get(sensor, ()))
    spans = segment_spans(next((t for table in steady if len(t := _stamps(table))), np.zeros(0)))
    if not spans:
        return [recording_from(path, tables, convention)]
    parts: list[Tables] = [defaultdict(list) for _ in spans]
    for sensor in tables.keys() - {"metadata"}:
        for table in tables[sensor]:
            for part, rows in zip(parts, rows_by_segment(_stamps(table), spans), strict=True):
                part[sensor].append(Table(table.where, {name: own[rows] for name, own in table.columns.items()}))
    return [recording_from(path, part, convention) for part in parts]


def _stamps(table: Table) -> Array:
    return table.numbers(["time"])[:, 0] / 1e9


def tables_from(where: str, readings: Iterable[Any]) -> Tables:
    """An export names each reading's `sensor`. A push gives its `name`, and nests its `values`."""
    rows = defaultdict(list)
    for reading in readings:
        if not isinstance(reading, dict):
            raise IndoorLocError(f"{where}: a reading is not a JSON object")
        values = reading["values"] if isinstance(reading.get("values"), dict) else {}
        if sensor := _sensor(reading.get("sensor", reading.get("name"))):
            rows[sensor].append({key.lower(): value for key, value in (values | reading).items()})
    return {
        sensor: [Table(f"{where}: {sensor}", {key: [row.get(key) for row in own] for key in _KEYS})]
        for sensor, own in rows.items()
    }


def _series(tables: Tables, *sensors: str, columns: Iterable[str] = "xyz", scale: float = 1.0) -> Series:
    """Of the first of those sensors that has any rows."""
    for table in (table for sensor in sensors for table in tables.get(sensor, ())):
        if len(numbers := table.numbers(("time", *columns))):
            numbers = numbers[np.argsort(numbers[:, 0], kind="stable")]
            return Series(numbers[:, 0] / 1e9, numbers[:, 1:] * scale)
    return Series()


def _acceleration(tables: Tables) -> Series:
    """With gravity and in m/s², but still with the platform's sign."""
    if len((total := _series(tables, "totalacceleration")).t):
        return total
    linear, gravity = _series(tables, "accelerometer"), _series(tables, "gravity")
    if len(linear.t) and len(gravity.t):
        latest = np.searchsorted(gravity.t, linear.t + 1e-3) - 1
        return Series(linear.t[latest >= 0], (linear.values + gravity.values[latest])[latest >= 0])
    raw = _series(tables, "accelerometeruncalibrated")
    is_in_g = len(raw.t) and np.linalg.norm(_opening(raw), axis=1).mean() < 3
    return Series(raw.t, raw.values * GRAVITY_M_S2) if is_in_g else raw


def _opening(series: Series) -> Array:
    return np.nan_to_num(series.values[~(series.t > series.t[0] + _FIRST_S)])


def convention_of(tables: Tables) -> Convention | None:
    """From the metadata. With none, the phone is taken to start with its screen or its top upwards."""
    for table in tables.get("metadata", ()):
        firsts = ("".join(table.texts(key)[:1]) for key in ("platform", "standardisation"))
        platform, standardised = (text.strip().lower() for text in firsts)
        if platform in ("ios", "android"):
            return Convention(-1.0 if platform == "ios" and standardised != "true" else 1.0, False)
    if len(_series(tables, "totalacceleration").t):  # only Android has it
        return Convention(1.0, False)
    if not len((acceleration := _acceleration(tables)).t):
        return None
    return Convention(-1.0 if _opening(acceleration)[:, 1:].sum() < 0 else 1.0, True)


def recording_from(path: Path, tables: Tables, convention: Convention | None) -> Recording:
    """The app's own orientation is left out: its axes differ by platform, version and setting."""
    acceleration, warnings = _acceleration(tables), []
    fixes = _series(tables, "location", columns=("latitude", "longitude", "horizontalaccuracy"))
    valid = (fixes.values[:, 2] > 0) & (fixes.values[:, 2] < _VAGUEST_FIX_M) if len(fixes.t) else slice(None)
    recording = SensorLoggerRecording(
        path,
        accelerometer=Series(acceleration.t, acceleration.values * (convention.sign if convention else 1)),
        gyroscope=_series(tables, "gyroscope", "gyroscopeuncalibrated"),
        magnetometer=_series(tables, "magnetometer", "magnetometeruncalibrated", scale=1e-6),
        barometer=_series(tables, "barometer", columns=["pressure"], scale=100.0),
        gnss=Series(fixes.t[valid], fixes.values[valid]),
        wifi=[scan for table in tables.get("wifi", ()) for scan in _wifi_scans(table)],
    )
    for table in tables.get("bluetooth", ()):
        recording.ble += single_adverts(table.texts("id"), table.numbers(("time", "rssi")) / (1e9, 1))
    for table in tables.get("annotation", ()):
        notes = zip(_stamps(table).tolist(), table.texts("text"), strict=True)
        recording.annotations += [(t, text) for t, text in notes if np.isfinite(t)]
    for sensor, level in (("wifi", "level"), ("bluetooth", "rssi")):
        unreadable = (np.isnan(table.numbers(("time", level)).sum(axis=1)) for table in tables.get(sensor, ()))
        if count := sum(int(rows.sum()) for rows in unreadable):
            warnings.append(f"{count} {sensor} row(s) have no readable `time` or `{level}`; left out")
    if convention and convention.is_guessed:
        platform = "iOS" if convention.sign < 0 else "Android"
        warnings.append(f"no Metadata.csv names the platform; from how the phone was held, it is {platform}")
    if not len(acceleration.t) and len(_series(tables, "accelerometer").t):
        warnings.append("its acceleration lacks gravity; switch on the Gravity sensor too")
    if len(recording.magnetometer.t) and not len(_series(tables, "magnetometer").t):
        warnings.append("the magnetometer is uncalibrated; north is wrong until the phone is turned about")
    recording.warnings += [f"{path}: {warning}" for warning in warnings]
    return recording


def _wifi_scans(table: Table) -> list[Scan]:
    """The app does not tell when each network was last seen."""
    numbers, ids, names = table.numbers(("time", "level", "frequency")), table.texts("bssid"), table.texts("ssid")
    readable = np.flatnonzero(np.isfinite(numbers[:, :2]).all(axis=1))
    rows = readable[distinct_rows([ids[row] for row in readable], numbers[readable, 0] / 1e9)].tolist()
    t, rssi_dbm, frequency_mhz = np.nan_to_num(numbers[rows] / (1e9, 1, 1)).T
    scan_t = scan_ends([ids[row] for row in rows], t)
    columns = np.column_stack([scan_t, rssi_dbm, frequency_mhz, t - _READING_AGE_S])
    return group_scans([ids[row] for row in rows], [names[row] for row in rows], columns)
