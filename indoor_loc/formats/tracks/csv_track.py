"""Writes a track as CSV, with the columns that docs/reference/commands.md describes."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from indoor_loc.events import Location
from indoor_loc.support.atomic_write import write_atomically

HEADER = "t,x,y,z,floor,yaw,cov_xx,cov_xy,cov_yy,lat,lon,status\n"


def write_csv(path: Path, track: Iterable[Location]) -> None:
    write_atomically(path, (HEADER + track_rows(track)).encode())


def track_rows(track: Iterable[Location], after_t: float = -math.inf) -> str:
    """A row that is no later than the one before is left out."""
    rows, written_t = [], round(after_t, 6)
    for row in track:
        if round(row.t, 6) > written_t:
            written_t = round(row.t, 6)
            position = f"{row.x:.3f}", f"{row.y:.3f}", f"{row.z:.3f}"
            spread = f"{row.yaw:.4f}", f"{row.cov_xx:.4f}", f"{row.cov_xy:.4f}", f"{row.cov_yy:.4f}"
            degrees = ("", "") if math.isnan(row.latitude) else (f"{row.latitude:.8f}", f"{row.longitude:.8f}")
            rows.append([f"{written_t:.6f}", *position, as_text(row.floor), *spread, *degrees, row.status])
    return csv_text(rows)


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()


def as_text(name: str) -> str:
    """A spreadsheet would run a name that looks like a formula. A floor such as -1 is only a number."""
    is_number = name.lstrip("+-").replace(".", "", 1).isdigit()
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) and not is_number else name
