"""What the ground under a walker says: where and which way people walk, and how the magnetic field feels there."""

from typing import NamedTuple

import numpy as np

from indoor_loc.events import Array

DIRECTIONS = 32  # over half a turn: a corridor is walked both ways
UNIT = 1 / 24  # of the bytes that hold logarithms and standard scores


class Ground(NamedTuple):
    frame: Array  # x and y of the rasters' corner, and the size of a cell
    places: Array  # (floors, rows, columns): log of how much more a cell is walked than those around it
    directions: Array  # (points, DIRECTIONS): log of how much more each direction is walked than the others


class MagneticMap(NamedTuple):
    """On the ground's raster; empty if the survey had no magnetometer."""

    cells: Array  # (floors, rows, columns, 4): standard scores of the three components, then trust from 0 to 127
    usual_t: Array  # (2, 3): each component's mean and standard deviation
    repeatability: Array  # (1,): the share of a walk's variance that the other walks foretell


def field_components(fields_t: Array, headings_rad: Array | float) -> Array:
    """(3,) or (steps, 3) in the phone's level axes to the horizontal strength, and the parts towards up and east."""
    level = fields_t[..., 0] + 1j * fields_t[..., 1]
    return np.array([abs(level), fields_t[..., 2], (level * np.exp(1j * headings_rad)).real]).T


def to_bytes(values: Array) -> Array:
    return np.rint(values / UNIT).clip(-127, 127).astype(np.int8)
