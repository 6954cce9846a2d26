"""Opens a recording of any known format, recognised by its content."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from indoor_loc.errors import IndoorLocError
from indoor_loc.recordings import get_sensor_data, mall_trace
from indoor_loc.recordings.recording import Recording, Series
from indoor_loc.text import read_head, read_text

_BAG_MAGIC = (b"\x89MCAP", b"SQLite format 3")
_BAG_SUFFIXES = (".mcap", ".db3")


class NotARecordingError(IndoorLocError):
    """The file is of another kind, as opposed to a damaged recording."""


def read_recording(path: Path | str) -> Recording:
    """A ROS 2 bag, a mall trace or a GetSensorData log, plain or compressed."""
    path = Path(path)
    if path.is_dir() or read_head(path).startswith(_BAG_MAGIC):
        from indoor_loc.recordings.bag import read_bag  # slow to import

        return _checked(read_bag(path))
    text = read_text(path)
    for log_format in (mall_trace, get_sensor_data):
        if log_format.recognises(text[:200_000]):
            return _checked(log_format.read(path, text))
    raise NotARecordingError(f"{path}: not a recording; expected a ROS 2 bag, a mall trace or a GetSensorData log")


def find_recordings(paths: Sequence[Path]) -> list[Path]:
    """The paths themselves, or what lies below them if they are folders. A bag's folder counts as one."""
    found = []
    for path in paths:
        below = list(_search(path))
        if not below:
            raise IndoorLocError(f"{path}: the folder holds no recordings")
        found += below
    return list(dict.fromkeys(found))


def _search(path: Path) -> Iterator[Path]:
    if path.is_dir() and not _is_bag_folder(path):
        for child in sorted(path.iterdir()):
            if not child.name.startswith("."):
                yield from _search(child)
    else:
        yield path


def _is_bag_folder(folder: Path) -> bool:
    if (folder / "metadata.yaml").exists():
        return True
    children = list(folder.iterdir())
    return len(children) == 1 and children[0].suffix in _BAG_SUFFIXES


def _checked(recording: Recording) -> Recording:
    for name, series in recording.series().items():
        setattr(recording, name, _in_order(name, series, recording))
    for events in (recording.wifi, recording.ble, recording.truth):
        events.sort(key=lambda event: event.t)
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
