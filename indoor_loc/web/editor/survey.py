"""Reads the survey's folder for the editor: its recordings, and the pins of each."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import NamedTuple

from indoor_loc.events import Waypoint
from indoor_loc.formats.recordings import pins
from indoor_loc.formats.recordings.reader import find_recordings, read_segments
from indoor_loc.mapping.survey_walks import SurveyWalk, reduce_recording
from indoor_loc.support.atomic_write import write_atomically
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.recording import Recording
from indoor_loc.support.settings import Settings
from indoor_loc.tracking.validation.recording import validate_recording
from indoor_loc.web.editor.errors import RefusedError
from indoor_loc.web.editor.history import REMOVED_FOLDER, content_of, revision_of

_SLACK_S = 60.0  # as `read_recording` allows: a pin that is further outside the recording is on another clock


class PinnedWalk(NamedTuple):
    walk: SurveyWalk  # whose waypoints are its pins, or else the recording's own ground truth
    foreign_pins: list[Waypoint]  # beside it, but set on another recording of its name


def read_without_pins(path: Path) -> Recording:
    return validate_recording(read_segments(path, []))


@lru_cache(maxsize=4096)
def _reduced(path: Path, _digest: str, settings_json: str) -> tuple[SurveyWalk, tuple[float, float]]:
    recording = read_without_pins(path)
    return reduce_recording(recording, Settings.model_validate_json(settings_json)), recording.span()


def pinned_walk(path: Path, settings: Settings) -> PinnedWalk:
    walk, (first_t, last_t) = _reduced(path, pins.recording_digest(path), settings.model_dump_json())
    listed, is_own, is_unpinned = pins.read_pins_file(path)
    if is_own and all(first_t - _SLACK_S <= pin.t <= last_t + _SLACK_S for pin in listed):
        return PinnedWalk(replace(walk, waypoints=listed if listed or is_unpinned else walk.waypoints), [])
    return PinnedWalk(walk, listed)


def pins_revision(path: Path) -> str:
    """Changes with the pins, and with the recording that they lie beside."""
    return revision_of(pins.recording_digest(path).encode() + (content_of(pins.pins_path(path)) or b""))


def spare_pins_path(path: Path) -> Path:
    """A free name for pins that belong to an earlier recording of this name."""
    names = (pins.pins_path(path.with_name(f"{path.name}.old-{number}")) for number in count(1))
    return next(name for name in names if not name.exists())


def recordings_in(survey: Path) -> dict[str, Path]:
    with suppress(IndoorLocError):  # which says that it holds none
        found = find_recordings([survey]) if survey.exists() else []
        return {path.name if path == survey else str(path.relative_to(survey)): path for path in found}
    return {}


def removed_recordings(survey: Path) -> list[Path]:
    return list(recordings_in(survey / REMOVED_FOLDER).values())


def free_removed_folder(survey: Path) -> Path:
    """Each removal has a folder of its own, so that a recording keeps its name."""
    folders = (survey / REMOVED_FOLDER / str(number) for number in count(1))
    return next(folder for folder in folders if not folder.exists())


def recording_named(survey: Path, name: object) -> Path:
    if (path := recordings_in(survey).get(str(name))) is None:
        raise RefusedError(f"{name} is not one of the survey folder's recordings")
    return path


def add_recording(survey: Path, name: str, content: bytes) -> list[str]:
    """Returns what the user should know. Pins that a deleted recording of that name left are set aside."""
    if not name or name.startswith(".") or set(name) & set("/\\\0") or name.endswith(pins.SUFFIX):
        raise RefusedError("a recording's name must be a plain file name")
    path = survey / name
    if path.exists():
        if content_of(path) == content:
            return []
        raise IndoorLocError(f"the survey already has a different {name}; rename one")
    write_atomically(path, content)
    try:
        read_without_pins(path)
    except IndoorLocError:
        path.unlink()
        raise
    left = content_of(pins.pins_path(path))
    if left is None or pins.recording_digest(path).encode() in left:
        return []
    spare = pins.pins_path(path).rename(spare_pins_path(path))
    return [f"The pins of an earlier {name} were set aside as {spare.name}."]
