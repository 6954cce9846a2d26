"""Tracks as files."""

import csv
import json
import math
from collections.abc import Iterable
from itertools import groupby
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
                position = f"{row.x:.3f}", f"{row.y:.3f}", f"{row.z:.3f}"
                spread = f"{row.yaw:.4f}", f"{row.cov_xx:.4f}", f"{row.cov_xy:.4f}", f"{row.cov_yy:.4f}"
                degrees = ("", "") if math.isnan(row.latitude) else (f"{row.latitude:.8f}", f"{row.longitude:.8f}")
                writer.writerow([f"{written_t:.6f}", *position, _as_text(row.floor), *spread, *degrees])


def _as_text(name: str) -> str:
    """A spreadsheet would run a name that looks like a formula. A floor such as -1 is only a number."""
    is_number = name.lstrip("+-").replace(".", "", 1).isdigit()
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) and not is_number else name


def write_geojson(path: Path, track: Iterable[Location]) -> None:
    """A line for each stay on a floor: in degrees if the site is georeferenced, and otherwise in metres."""
    rows, features = list(track), []
    in_degrees = bool(rows) and not math.isnan(rows[0].latitude)
    for floor, group in groupby(rows, lambda row: row.floor):
        stay = list(group)
        stay *= 1 if stay[1:] else 2  # a line needs two points
        xy = [(row.longitude, row.latitude) if in_degrees else (row.x, row.y) for row in stay]
        points = [[round(value, 8 if in_degrees else 3) for value in point] for point in xy]
        properties = {"floor": floor, "times": [round(row.t, 6) for row in stay]}
        features.append(
            {"type": "Feature", "properties": properties, "geometry": {"type": "LineString", "coordinates": points}}
        )
    document = {"type": "FeatureCollection", **({} if in_degrees else {"units": "m"}), "features": features}
    path.write_text(json.dumps(document), encoding="utf-8")


def write_tum(path: Path, track: Iterable[Location]) -> None:
    """Time, position and quaternion, as `evo` reads them."""
    lines = {}
    for row in track:
        turn = f"{math.sin(row.yaw / 2):.6f} {math.cos(row.yaw / 2):.6f}"
        lines[f"{row.t:.6f}"] = f"{row.x:.3f} {row.y:.3f} {row.z:.3f} 0 0 {turn}"
    path.write_text("".join(f"{t} {pose}\n" for t, pose in lines.items()), encoding="utf-8")


WRITERS = {"csv": write_track, "geojson": write_geojson, "tum": write_tum}
