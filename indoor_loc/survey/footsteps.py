"""The survey's steps, placed on their tracks."""

import numpy as np

from indoor_loc.site.footsteps import Footsteps
from indoor_loc.survey.tracks import SurveyTrack

_HALF_STEP_S = 0.3


def collect_footsteps(tracks: list[SurveyTrack]) -> Footsteps:
    parts = [_footsteps(number, track) for number, track in enumerate(tracks)]
    numbers = np.zeros(0, np.int32)
    none = Footsteps(np.zeros((0, 2)), numbers, numbers, np.zeros(0), np.zeros(0), np.zeros((0, 3)), np.zeros(0, bool))
    return Footsteps(*(np.concatenate(column) for column in zip(none, *parts, strict=True)))


def _footsteps(number: int, track: SurveyTrack) -> Footsteps:
    first_t, last_t = track.t[track.known[[0, -1]]]
    steps = [step for step in track.walk.steps if first_t < step.t < last_t]
    t = np.array([step.t for step in steps]) - _HALF_STEP_S
    xy = track.position_at(t)
    east, north = (xy - track.position_at(t - _HALF_STEP_S)).T
    return Footsteps(
        xy,
        track.level_at(t).astype(np.int32),
        np.full(len(t), number, np.int32),
        np.arctan2(north, east),
        np.array([step.heading_rad for step in steps]),
        np.array([step.field_t for step in steps]).reshape(-1, 3),
        np.array([step.field_disturbed for step in steps], bool),
    )
