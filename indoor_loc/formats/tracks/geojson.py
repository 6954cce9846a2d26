"""Writes a track as GeoJSON, for GIS tools."""

import json
import math
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path

from indoor_loc.events import Location
from indoor_loc.support.atomic_write import write_atomically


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
        line = {"type": "LineString", "coordinates": points}
        features.append({"type": "Feature", "properties": properties, "geometry": line})
    document = {"type": "FeatureCollection", **({} if in_degrees else {"units": "m"}), "features": features}
    write_atomically(path, json.dumps(document).encode())
