"""Opens a recording of any known format, recognised by its content."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from indoor_loc.errors import IndoorLocError
from indoor_loc.files.archive import is_zip, unpacked
from indoor_loc.files.text import read_head, read_text
from indoor_loc.recordings.formats import get_sensor_data, mall_trace, phyphox, sensor_logger, sensor_readout
from indoor_loc.recordings.pins import SUFFIX as PINS_SUFFIX
from indoor_loc.recordings.pins import pins_path, read_pins
from indoor_loc.recordings.recording import Recording, Series

_BAG_MAGIC = (b"\x89MCAP", b"SQLite format 3")
_BAG_SUFFIXES = (".mcap", ".db3")
_FORMATS = "a bag, a mall trace, or an export of Sensor Logger, phyphox, SensorReadout or GetSensorData"
_PIN_SLACK_S = 60.0


class NotARecordingError(IndoorLocError):
    """The file is of another kind, as opposed to a damaged recording."""


def read_recording(path: Path | str) -> Recording:
    """Any of the formats in docs/recordings.md. Pins beside it replace its own known points."""
    path = Path(path)
    recording = _checked(_read(path))
    if pins := read_pins(path):
        first_t, last_t = (
            min(t[0] for t in recording.stamps().values()),
            max(t[-1] for t in recording.stamps().values()),
        )
        if pins[0].t < first_t - _PIN_SLACK_S or pins[-1].t > last_t + _PIN_SLACK_S:
            raise IndoorLocError(
                f"{pins_path(path)}: a pin's `t` is outside the recording, {first_t:.0f} to {last_t:.0f} s"
            )
        recording.truth = pins
    return recording


def _read(path: Path) -> Recording:
    if is_zip(path):
        warnings: list[str] = []
        with unpacked(path, (".csv", ".json", ".txt", ".yaml", *_BAG_SUFFIXES), warnings) as folder:
            recording = _read(folder)
            warnings += recording.warnings
        return replace(recording, path=path, warnings=warnings)
    if _is_bag_folder(path) if path.is_dir() else read_head(path).startswith(_BAG_MAGIC):
        from indoor_loc.recordings.bag import read_bag  # slow to import

        return read_bag(path)
    if path.is_dir():
        if phyphox.recognises_folder(path):
            return phyphox.read(path)
        if sensor_logger.recognises_folder(path):
            return sensor_logger.read_folder(path)
        logs = [child for child in path.iterdir() if child.suffix.lower() in (".csv", ".json", ".txt", ".gz", ".xz")]
        if len(logs) == 1:
            return _read(logs[0])
    else:
        text = read_text(path)
        for log_format in (mall_trace, get_sensor_data, sensor_readout):
            if log_format.recognises(text[:200_000]):
                return log_format.read(path, text)
        if sensor_logger.recognises_json(text[:200_000]):
            return sensor_logger.read_export(path)
        if phyphox.recognises(text):
            return phyphox.read(path)
    raise NotARecordingError(f"{path}: not a recording; expected {_FORMATS}")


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
    if path.is_dir() and not _is_recording_folder(path):
        for child in sorted(path.iterdir()):
            if not child.name.startswith(".") and not child.name.endswith(PINS_SUFFIX):
                yield from _search(child)
    else:
        yield path


def _is_recording_folder(folder: Path) -> bool:
    if _is_bag_folder(folder):
        return True
    # An export holds no other recordings, though it may hold `meta` or pictures.
    others = (child for child in folder.iterdir() if child.suffix.lower() in (".zip", ".xz", ".gz"))
    return not any(others) and (phyphox.recognises_folder(folder) or sensor_logger.recognises_folder(folder))


def _is_bag_folder(folder: Path) -> bool:
    if (folder / "metadata.yaml").exists():
        return True
    children = list(folder.iterdir())
    return len(children) == 1 and children[0].suffix in _BAG_SUFFIXES


def put_in_order(recording: Recording) -> None:
    """Also leaves out samples that repeat a stamp or are not finite."""
    for name, series in recording.series().items():
        setattr(recording, name, _in_order(name, series, recording))
    for events in (recording.wifi, recording.ble, recording.truth):
        events.sort(key=lambda event: event.t)


def _checked(recording: Recording) -> Recording:
    put_in_order(recording)
    if not recording.stamps():
        raise IndoorLocError(f"{recording.path}: the recording holds no sensor data; was it cut off?")
    _check_units(recording)
    return recording


def _in_order(name: str, series: Series, recording: Recording) -> Series:
    finite = np.isfinite(series.t) & np.isfinite(series.values).all(axis=1)
    if not finite.all():
        recording.warnings.append(f"{recording.path}: {(~finite).sum()} {name} sample(s) are not finite; left out")
    t, first = np.unique(series.t[finite], return_index=True)
    return Series(t, series.values[finite][first])


def _check_units(recording: Recording) -> None:
    checks = (
        ("acceleration", recording.accelerometer, 1.0, 6, 16, "9.8 m/s². Is it in g, or without gravity?"),
        ("pressure", recording.barometer, 0.01, 300, 1200, "1000 hPa. Was it recorded in another unit?"),
        ("the magnetic field", recording.magnetometer, 1e6, 2, 5000, "50 µT. Was it recorded in another unit?"),
    )
    for name, series, scale, lowest, highest, expected in checks:
        typical = scale * float(np.median(np.linalg.norm(series.values, axis=1))) if len(series.t) else lowest
        if not lowest <= typical <= highest:
            raise IndoorLocError(f"{recording.path}: {name} is {typical:.3g}, expected about {expected}")
