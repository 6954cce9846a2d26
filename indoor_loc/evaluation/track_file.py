"""Tracks as CSV files."""

import csv
import math
from collections.abc import Iterable
from pathlib import Path

from indoor_loc.events import Location

COLUMNS = ("t", "x", "y", "z", "floor", "yaw", "cov_xx", "cov_xy", "cov_yy", "lat", "lon")


def write_track(path: Path, track: Iterable[Location]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        written_t = -math.inf
        for row in track:
            if round(row.t, 6) > written_t:
                written_t = round(row.t, 6)
                position = (f"{value:.3f}" for value in (row.x, row.y, row.z))
                spread = (f"{value:.4f}" for value in (row.yaw, row.cov_xx, row.cov_xy, row.cov_yy))
                degrees = ("" if math.isnan(value) else f"{value:.8f}" for value in (row.latitude, row.longitude))
                writer.writerow([f"{written_t:.6f}", *position, _as_text(row.floor), *spread, *degrees])


def _as_text(name: str) -> str:
    """A spreadsheet would run a name that looks like a formula. A floor such as -1 is only a number."""
    is_number = name.lstrip("+-").replace(".", "", 1).isdigit()
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) and not is_number else name
