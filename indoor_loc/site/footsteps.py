"""Where the surveyors trod, and what they felt there."""

from typing import NamedTuple

from indoor_loc.events import Array


class Footsteps(NamedTuple):
    xy: Array  # (steps, 2)
    levels: Array  # (steps,)
    walks: Array  # (steps,): which survey walk
    headings_rad: Array  # (steps,): the true way of walking
    fields_t: Array  # (steps, 3): forward, left and up; zero with no magnetometer
    disturbed: Array  # (steps,): whether that field was an outlier

    def select(self, keep: Array) -> "Footsteps":
        return Footsteps(*(column[keep] for column in self))
