"""Finds the files that the editor works on, and checks each write to them against what it replaces."""

import hashlib
import io
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from PIL import Image, ImageOps

from indoor_loc.events import Waypoint
from indoor_loc.formats.plans import native
from indoor_loc.formats.plans.draft import Draft, draft_of
from indoor_loc.formats.plans.gis import Hints
from indoor_loc.formats.plans.reader import read_document
from indoor_loc.formats.recordings.pins import pins_file_content, pins_path, read_pins
from indoor_loc.site.folder import BuildInputs, is_site, load_build_inputs, load_site
from indoor_loc.support.atomic_write import write_atomically
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.settings import Settings
from indoor_loc.support.text import read_head, read_json
from indoor_loc.web.editor import survey
from indoor_loc.web.editor.drawing import Drawing, FloorMove
from indoor_loc.web.editor.errors import ConflictError, RefusedError
from indoor_loc.web.editor.history import History, content_of, revision_of

_PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".webp")
_UPLOAD_FORMATS = ("PNG", "JPEG", "WEBP", "BMP", "GIF", "TIFF", "PPM")


class Change(NamedTuple):
    id: str
    label: str  # what Undo calls it
    based_on: object  # the revision of the file that it replaces, as the page last saw it


class Workspace:
    """A site, or a plan that has to be converted, is edited as a copy beside it, NAME.plan.geojson."""

    def __init__(self, source: Path, survey: Path | None, site: Path | None, hints: Hints) -> None:
        source, self.notes = source.resolve(), list[str]()
        if not source.exists() and source.suffix.lower() not in (".geojson", ".json"):
            raise IndoorLocError(f"{source}: no such plan or site; to start a new plan, end the name with .geojson")
        is_own = not source.exists() or (_is_native(source) and not hints.units)
        stem = source.name if source.is_dir() else source.stem
        self.plan = source if is_own else source.with_name(f"{stem}.plan.geojson")
        self.survey = (survey or self.plan.parent / "survey").resolve()
        self._name = self.plan.stem.removesuffix(".plan")
        named = self.plan.with_name(self._name)
        self.site = site or (named if is_site(named) else named.with_name(f"{self._name}.site"))
        self.plan_id = revision_of(
            b"\0".join(os.fsencode(path.resolve()) for path in (self.plan, self.survey, self.site))
        )
        self.history = History(self.plan)
        if self.plan.exists():
            if not is_own:
                self.notes.append(f"going on with {self.plan.name}; delete it to import {source.name} afresh")
        else:
            write_atomically(self.plan, _encoded(Draft().document() if is_own else self._imported(source, hints)))

    def _imported(self, source: Path, hints: Hints) -> dict[str, Any]:
        if not is_site(source):
            return read_document(source, hints, self.notes)
        if (inputs := load_build_inputs(source)) and inputs.plan:
            return inputs.plan | {"copied_from": revision_of(_encoded(inputs.plan))}
        plan = load_site(source).plan
        if plan.walls:
            self.notes.append(f"{source.name} does not hold its plan as drawn; its doors are gaps in the walls")
        return draft_of(plan).document()

    def descends_from(self, inputs: BuildInputs) -> bool:
        """Whether the plan is the one that a site was built from, or began as a copy of that."""
        copied_from = self.drawing().document.get("copied_from")
        return inputs.plan_name == self.plan.name or copied_from == revision_of(_encoded(inputs.plan or {}))

    def other_plan_of_site(self) -> dict[str, Any] | None:
        """The version of this plan that the site was built from, unless that is the present one."""
        inputs = load_build_inputs(self.site) if is_site(self.site) else None
        if not (inputs and inputs.plan and self.descends_from(inputs)):
            return None
        present, built = self.drawing().document, native.in_metres(self.plan, inputs.plan)
        built |= {key: present[key] for key in ("copied_from",) if key in present}
        return None if json.loads(_encoded(built)) == json.loads(_encoded(present)) else built

    def revision(self) -> str:
        return revision_of(content_of(self.plan))

    def drawing(self) -> Drawing:
        return Drawing(self.plan, native.in_metres(self.plan, read_json(self.plan)))

    def save_plan(self, document: Any, change: Change) -> str:
        """The pins of a floor that was renamed, scaled or lined up follow it, in the same change."""
        if not native.recognises(document):
            raise IndoorLocError("expected a plan in the project's own format")
        content = _encoded(document)
        with self.history.locked():
            if change.based_on != self.revision():
                raise ConflictError(f"{self.plan.name} was changed in another tab or program")
            moved = self._carried_pins(Drawing(self.plan, native.in_metres(self.plan, document)))
            self.history.write(change.id, change.label, moved | {self.plan: content}, self.survey)
        return revision_of(content)

    def _carried_pins(self, new: Drawing) -> dict[Path, bytes]:
        """Those in every folder that this plan was opened with, such as one of test walks."""
        if not (moves := new.moves_since(self.drawing())):
            return {}
        # A recording's own waypoints are in true metres, whatever the drawing's scale was.
        unscaled = {name: move if move.factor == 1 else FloorMove(move.name) for name, move in moves.items()}
        contents = {}
        for folder in {self.survey, *self.history.surveys()}:
            for path in survey.recordings_in(folder).values():
                with suppress(IndoorLocError):  # a build reports what cannot be read, or has no floor
                    points = (pins := read_pins(path)) or survey.pinned_walk(path, Settings()).walk.waypoints
                    if (carried := new.carried(points, moves if pins else unscaled)) != points:
                        in_metres = [new.surveyed(new.drawn(pin)) if pin.geographic else pin for pin in carried]
                        contents[pins_path(path)] = pins_file_content(path, in_metres)
        return contents

    def save_pins(self, path: Path, pins: list[Waypoint], change: Change, plan_revision: object) -> None:
        """A recording's first pins need no revision, because they replace nothing."""
        with self.history.locked():
            if plan_revision not in (None, self.revision()):
                raise ConflictError(f"{self.plan.name} was changed in another tab or program")
            before = content_of(pins_path(path))
            if change.based_on != survey.pins_revision(path) and (change.based_on, before) != (None, None):
                raise ConflictError(f"the pins of {path.name} were changed in another tab or program")
            drawing = self.drawing()
            contents = {pins_path(path): pins_file_content(path, [drawing.surveyed(pin) for pin in pins])}
            if before and survey.pinned_walk(path, Settings()).foreign_pins:
                contents = {survey.spare_pins_path(path): before} | contents
            self.history.write(change.id, change.label, contents, self.survey)

    def remove_recording(self, path: Path, change: Change) -> Path:
        """Nothing is deleted: it returns the folder that the recording and its pins were moved to."""
        if path == self.survey:
            raise RefusedError(f"{path.name} is the whole survey; open the editor on a folder of recordings")
        with self.history.locked():
            folder = survey.free_removed_folder(self.survey)
            moves = {each: folder / each.name for each in (path, pins_path(path)) if each.exists()}
            self.history.write(change.id, change.label, {}, self.survey, moves)
        return folder

    def picture(self, name: str) -> Path:
        path = (self.plan.parent / name.replace("\0", "")).resolve()
        if not path.is_relative_to(self.plan.parent) or path.suffix.lower() not in _PICTURE_SUFFIXES:
            raise RefusedError("only pictures in the plan's folder are served")
        return path

    def add_picture(self, content: bytes) -> dict[str, Any]:
        """Saves it anew as PNG, so that what is served is a picture and nothing else."""
        try:
            with Image.open(io.BytesIO(content), formats=_UPLOAD_FORMATS) as opened:
                picture = (ImageOps.exif_transpose(opened) or opened).convert("RGBA")
        except (OSError, ValueError, Image.DecompressionBombError) as error:
            raise IndoorLocError("that is not a picture; save a PDF or a drawing as PNG or JPEG first") from error
        picture.save(png := io.BytesIO(), "PNG", compress_level=3)
        name = f"{self._name}.pictures/{hashlib.sha256(content).hexdigest()[:12]}.png"
        write_atomically(self.picture(name), png.getvalue())
        return {"file": name, "width": picture.width, "height": picture.height}


def _encoded(document: dict[str, Any]) -> bytes:
    try:
        return json.dumps(document, ensure_ascii=False, allow_nan=False).encode(errors="replace")
    except ValueError as error:
        raise IndoorLocError("the plan holds a number that is not finite") from error


def _is_native(path: Path) -> bool:
    head = read_head(path, 256) if path.is_file() else b""
    starts_as_json = head.translate(None, b"\0\xef\xbb\xbf\xff\xfe").lstrip().startswith(b"{")  # in any encoding
    return starts_as_json and native.recognises(read_json(path))
