"""Writes a walker's rooms as CSV, with the columns that docs/reference/commands.md describes."""

from collections.abc import Iterable
from pathlib import Path

from indoor_loc.events import Room, RoomEvent
from indoor_loc.formats.tracks.csv_track import as_text, csv_text
from indoor_loc.support.atomic_write import write_atomically


def write_rooms(path: Path, rows: Iterable[Room | RoomEvent]) -> None:
    table = [("t", "event", "room", "floor", "probability")]
    for row in rows:
        event, probability = ("", f"{row.probability:.2f}") if isinstance(row, Room) else (row.kind, "")
        table.append((f"{row.t:.6f}", event, as_text(row.name), as_text(row.floor), probability))
    write_atomically(path, csv_text(table).encode())
