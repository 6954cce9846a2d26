"""Answers the editor page's requests."""

import threading
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, request, send_file

from indoor_loc.events import Waypoint
from indoor_loc.formats.recordings.pins import parse_pins, pins_path, recording_digest
from indoor_loc.mapping.floor_heights import fill_floor_heights
from indoor_loc.site.backups import backups_of
from indoor_loc.site.folder import load_site, restore_site, site_revision
from indoor_loc.site.write_lock import sole_writer
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.progress import Item
from indoor_loc.support.settings import Settings
from indoor_loc.tracking.localizer import Localizer
from indoor_loc.web.editor import previews, survey
from indoor_loc.web.editor.building import prepare_build
from indoor_loc.web.editor.coverage import survey_coverage
from indoor_loc.web.editor.errors import ConflictError, OtherPlanError, RefusedError, StorageError
from indoor_loc.web.editor.moments import describe_walk
from indoor_loc.web.editor.workspace import Change, Workspace
from indoor_loc.web.server import guarded_app, json_body

_MAX_BYTES = 256 << 20  # of one request; a judgement, with room for a long recording
_ROUTES = {  # each is /api/NAME, and is answered by the editor's method of that name
    "GET": ("plan", "mesh", "picture", "recordings", "walk", "pins", "coverage", "site", "question", "progress"),
    "POST": (
        *("save", "save_pins", "undo", "redo", "add_picture", "add_recording", "remove_recording"),
        *("build", "restore", "restore_plan", "locate"),
    ),
}
Answer = dict[str, Any]


class Editor:
    def __init__(self, workspace: Workspace) -> None:
        self._files = workspace
        self._building = threading.Lock()
        self._progress = ""

    def _note_progress(self, items: Sequence[Item], description: str, /) -> Iterator[Item]:
        for done, item in enumerate(items):
            self._progress = f"{description}: {done} of {len(items)}"
            yield item
        self._progress = ""

    def _recording(self, name: object) -> Path:
        return survey.recording_named(self._files.survey, name)

    def check_plan_id(self) -> None:
        """The page names its plan in every request. A program that names none means the one that is open."""
        files = self._files
        if request.args.get("plan_id", files.plan_id) != files.plan_id:
            folders = f"the survey {files.survey.name}/ and the site {files.site.name}"
            raise OtherPlanError(f"the editor now has {files.plan} open, with {folders}")

    def plan(self) -> Answer:
        files = self._files
        paths = {"plan": str(files.plan), "survey": str(files.survey), "site": str(files.site)}
        # The revision is read first. If a write comes between, it is then too old, and the page's next save is checked.
        revision, drawing = files.revision(), files.drawing()
        state = {"revision": revision, "document": drawing.document, "history": files.history.summary()}
        return state | {
            "floor_order": drawing.floor_order,
            "plan_id": files.plan_id,
            "paths": paths,
            "notes": files.notes,
        }

    def save(self) -> Answer:
        body = json_body()
        revision = self._files.save_plan(body.get("document"), _change(body))
        floor_order = self._files.drawing().floor_order
        return {"revision": revision, "history": self._files.history.summary(), "floor_order": floor_order}

    def save_pins(self) -> Answer:
        body = json_body()
        path, pins = self._recording(body.get("name")), parse_pins("the request", body.get("pins"))
        self._files.save_pins(path, pins, _change(body), body.get("plan_revision"))
        return self._pins_of(path) | {"history": self._files.history.summary()}

    def undo(self) -> Answer:
        return self._step("undo")

    def redo(self) -> Answer:
        return self._step("redo")

    def _step(self, way: str) -> Answer:
        with self._files.history.locked():
            self._files.history.step(way, json_body().get("id"))
        return {}

    def mesh(self) -> Answer:
        return previews.mesh_preview(self._files.drawing())

    def picture(self) -> Response:
        path = self._files.picture(request.args.get("file", ""))
        return send_file(path) if path.is_file() else abort(404, "no such picture")

    def add_picture(self) -> Answer:
        return self._files.add_picture(request.get_data())

    def recordings(self) -> Answer:
        paths = survey.recordings_in(self._files.survey)
        return {"recordings": [{"name": name, "pinned": pins_path(path).exists()} for name, path in paths.items()]}

    def add_recording(self) -> Answer:
        name = request.args.get("name", "")
        return {"name": name, "notes": survey.add_recording(self._files.survey, name, request.get_data())}

    def remove_recording(self) -> Answer:
        body = json_body()
        return {"kept_in": str(self._files.remove_recording(self._recording(body.get("name")), _change(body)))}

    def walk(self) -> Answer:
        path, turn_rad = self._recording(request.args.get("name")), 0.0
        with suppress(IndoorLocError):  # a picture alone can be pinned too
            turn_rad = self._files.drawing().plan.drawing_frame.turn_rad
        return describe_walk(survey.read_without_pins(path)) | self._pins_of(path) | {"turn_rad": turn_rad}

    def pins(self) -> Answer:
        return self._pins_of(self._recording(request.args.get("name")))

    def _pins_of(self, path: Path) -> Answer:
        """A recording's own ground truth gives its first pins."""
        revision, drawing = survey.pins_revision(path), self._files.drawing()
        walk, foreign_pins = survey.pinned_walk(path, Settings())

        def listed(points: list[Waypoint]) -> list[Answer]:
            with suppress(IndoorLocError):  # waypoints in degrees have no place until the plan has one on Earth
                return [{"t": pin.t, "floor": pin.floor, "x": pin.x, "y": pin.y} for pin in map(drawing.drawn, points)]
            return []

        found = {"pins": listed(walk.waypoints), "foreign_pins": listed(foreign_pins)}
        return found | {"revision": revision, "digest": recording_digest(path)}

    def coverage(self) -> Answer:
        build = prepare_build(self._files, self._note_progress)
        fill_floor_heights(plan := build.drawing.plan, [], build.settings.site.storey_height_m)
        return survey_coverage(plan, build.pinned + build.kept)

    def site(self) -> Answer:
        state = {"revision": site_revision(self._files.site), "has_backup": bool(backups_of(self._files.site))}
        return state | {"has_other_plan": self._files.other_plan_of_site() is not None}

    def question(self) -> Answer:
        return prepare_build(self._files, self._note_progress).question()

    def build(self) -> Answer:
        """An existing site is replaced only if the request names its revision."""
        body = json_body() if request.get_data() else {}
        with self._building, sole_writer(self._files.site):
            build = prepare_build(self._files, self._note_progress)
            keeps_walks, learns = (body.get(key) is not False for key in ("keep_walks", "learn"))
            return build.run(body.get("replaces"), keeps_walks, learns, self._note_progress)

    def restore(self) -> Answer:
        with self._building, sole_writer(self._files.site):
            if json_body().get("replaces") != site_revision(self._files.site):
                raise ConflictError(f"{self._files.site} was changed in another tab or program")
            backup = restore_site(self._files.site)
        return {"backup": backup and str(backup)}

    def restore_plan(self) -> Answer:
        body, document = json_body(), self._files.other_plan_of_site()
        if body.get("site_revision") != site_revision(self._files.site):
            raise ConflictError(f"{self._files.site} was changed in another tab or program")
        if document is None:
            raise IndoorLocError(f"{self._files.site} holds no other version of {self._files.plan.name}")
        return {"revision": self._files.save_plan(document, _change(body))}

    def progress(self) -> Answer:
        return {"progress": self._progress}

    def locate(self) -> Answer:
        path = self._recording(json_body().get("name"))
        if not site_revision(self._files.site):
            raise IndoorLocError("build the site first")
        site, walk = load_site(self._files.site), survey.pinned_walk(path, Settings()).walk
        if not (track := Localizer(site).run(survey.read_without_pins(path).events())):
            raise IndoorLocError("no position was found: the site knows none of this recording's networks or beacons")
        is_in_site = bool(len(site.walks.walks) and walk.key in site.walks.walks["key"])
        return {"track": previews.track_preview(self._files.drawing().plan, track), "is_in_site": is_in_site}


def _change(body: Answer) -> Change:
    return Change(str(body.get("id") or uuid.uuid4()), str(body.get("label") or "a change"), body.get("revision"))


def editor_app(workspace: Workspace) -> Flask:
    app, editor = guarded_app("editor", _MAX_BYTES), Editor(workspace)
    app.before_request(editor.check_plan_id)
    for method, names in _ROUTES.items():
        for name in names:
            app.add_url_rule(f"/api/{name}", view_func=getattr(editor, name), methods=[method])
    app.register_error_handler(RefusedError, lambda error: ({"error": str(error)}, 403))
    app.register_error_handler(ConflictError, lambda error: ({"error": str(error)}, 409))
    app.register_error_handler(OtherPlanError, lambda error: ({"error": str(error)}, 421))
    app.register_error_handler(StorageError, lambda error: ({"error": str(error)}, 507))
    return app
