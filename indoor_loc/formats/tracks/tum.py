"""Writes a track in the TUM format, for trajectory tools such as evo."""

import math
from collections.abc import Iterable
from pathlib import Path

from indoor_loc.events import Location
from indoor_loc.support.atomic_write import write_atomically


def write_tum(path: Path, track: Iterable[Location]) -> None:
    """Time, position and quaternion, as `evo` reads them."""
    lines = {}
    for row in track:
        turn = f"{math.sin(row.yaw / 2):.6f} {math.cos(row.yaw / 2):.6f}"
        lines[f"{row.t:.6f}"] = f"{row.x:.3f} {row.y:.3f} {row.z:.3f} 0 0 {turn}"
    write_atomically(path, "".join(f"{t} {pose}\n" for t, pose in lines.items()).encode())
