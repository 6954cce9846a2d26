"""Writes the track of `reckon`, which comes from dead reckoning alone and needs no site."""

from pathlib import Path

from indoor_loc.events import Activity, Step
from indoor_loc.formats.tracks.csv_track import csv_text
from indoor_loc.support.atomic_write import write_atomically
from indoor_loc.support.recording import Recording
from indoor_loc.support.settings import Settings
from indoor_loc.support.warning_log import WarningLog
from indoor_loc.tracking.motion import motion_of
from indoor_loc.tracking.pdr.odometer import Odometer

COLUMNS = ("t", "x", "y", "z", "yaw", "carrying", "north_known")


def write_reckoned_track(path: Path, recording: Recording, settings: Settings) -> list[str]:
    """Writes a row for the start and one for each step, and returns the warnings."""
    warning_log, odometer = WarningLog(), Odometer(blends_cadence=settings.pdr.step_length == "weinberg")
    steps, activities = motion_of(recording, settings, warning_log)
    rows: list[list[object]] = [[f"{recording.span()[0]:.6f}", "0.000", "0.000", "0.000", "", "", ""]]
    events: list[Activity | Step] = [*activities, *steps]
    for event in sorted(events, key=lambda event: event.t):
        x, y, z, yaw = odometer.update(event)
        if isinstance(event, Step):
            place = (f"{value:.3f}" for value in (x, y, z))
            rows.append([f"{event.t:.6f}", *place, f"{yaw:.4f}", event.carrying, int(event.north_known)])
    write_atomically(path, csv_text([COLUMNS, *rows]).encode())
    warnings = warning_log.warnings()
    if not steps:
        warnings.append("no steps were found, so the track stays at its start")
    elif without_north := sum(not step.north_known for step in steps if step.length_m):
        warnings.append(
            f"north is unknown at {without_north} of its {len(steps)} steps, so x and y may be turned there"
        )
    return [f"{recording.path}: {warning}" for warning in warnings]
