"""Builds the site for the editor. An existing site's walks and settings carry over, and it is kept as a backup."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from indoor_loc.formats.plans import native
from indoor_loc.formats.recordings.pins import pins_path
from indoor_loc.formats.recordings.reader import NotARecordingError
from indoor_loc.mapping.learning.learner import learn_site
from indoor_loc.mapping.rebuilding import rebuild_site, walk_identity
from indoor_loc.mapping.stored_walks import changed_networks, unpack_walks
from indoor_loc.mapping.survey_walks import SurveyWalk
from indoor_loc.site import folder
from indoor_loc.site.backups import backups_folder
from indoor_loc.site.site import Site
from indoor_loc.support.config import updated
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.progress import Progress
from indoor_loc.support.settings import Settings
from indoor_loc.web.editor.drawing import Drawing, FloorMove
from indoor_loc.web.editor.errors import ConflictError
from indoor_loc.web.editor.survey import pinned_walk, recordings_in, removed_recordings
from indoor_loc.web.editor.workspace import Workspace

# These are judgements, as shares of a site's waypoints.
_CLEARLY_MORE = 0.2
_LEAST_WALKABLE_SHARE = 0.5


@dataclass
class Build:
    """What a build would be made from now, and what it would replace."""

    files: Workspace
    drawing: Drawing
    revision: str  # of the site that is there, or else empty
    old: Site | None = None
    settings: Settings = field(default_factory=Settings)
    pinned: list[SurveyWalk] = field(default_factory=list)  # in the survey's folder
    unpinned: list[SurveyWalk] = field(default_factory=list)  # in that folder, and not yet in the site
    kept: list[SurveyWalk] = field(default_factory=list)  # whose waypoints only the old site holds
    added: int = 0  # of the pinned walks, those that the old site lacks
    losses: list[str] = field(default_factory=list)  # what the new site would lack of the old one
    notes: list[str] = field(default_factory=list)

    def question(self) -> dict[str, Any]:
        """What the user is asked before the site is replaced."""
        source = f"{len(self.pinned)} pinned walk(s) from {self.files.survey.name}/"
        facts = [f"It gets {source} ({self.added} new)."]
        if settings := folder.changed_settings(self.settings):
            facts.append(f"It keeps its settings: {', '.join(f'{key}={value}' for key, value in settings.items())}.")
        facts.append(f"The present site is kept in {backups_folder(self.files.site).name}/, and can be restored.")
        learned = sum(not walk.is_pinned for walk in self.kept)
        kept = {"pinned": len(self.kept) - learned, "learned": learned}
        return {"revision": self.revision, "facts": facts, "losses": self.losses, "kept": kept}

    def run(self, replaces: object, keeps_walks: bool, learns: bool, progress: Progress) -> dict[str, Any]:
        self._check_replaces(replaces)
        plan = native.plan_from(self.drawing.path, self.drawing.document)
        walks = self.pinned + self.kept * keeps_walks
        site = rebuild_site(self.old, plan, walks, self.settings, progress)
        if learns and self.unpinned and len(site.walks.scans):
            site = self._learned(site, progress)
        else:
            why = ", and no pinned walk has scans to tie it to" * learns
            self.notes += [f"{walk.path.name}: left out, because it has no pins{why}" for walk in self.unpinned]
        self._check_replaces(replaces)
        inputs = folder.BuildInputs(self.files.plan.name, self.drawing.document, folder.changed_settings(self.settings))
        backup = folder.replace_site(site, self.files.site, inputs)
        pinned = int(site.walks.walks["is_pinned"].sum())
        counts = {"walks": pinned, "learned": len(site.walks.walks) - pinned, "scans": len(site.fingerprints.levels)}
        return counts | {"notes": site.plan.notes + self.notes, "backup": backup and str(backup)}

    def _check_replaces(self, replaces: object) -> None:
        if (replaces or "") != folder.site_revision(self.files.site):
            state = "was changed in another tab or program" if replaces else "exists"
            raise ConflictError(f"{self.files.site} {state}; press Build again to see what a build would replace")

    def _learned(self, site: Site, progress: Progress) -> Site:
        learned = learn_site(site, [walk.path for walk in self.unpinned], self.settings, progress)
        self.notes += [f"{path.name}: placed without pins, and learned from" for path in learned.placed]
        self.notes += [f"{path.name}: left out, because {reason}" for path, reason in learned.left_out]
        self.notes += learned.warnings
        if check := learned.check:
            errors = f"{check.median_before_m:.1f} m before learning, and {check.median_after_m:.1f} m after"
            self.notes.append(f"the median error of {check.walks} held-out pinned walk(s) is {errors}")
        return learned.site


def prepare_build(files: Workspace, progress: Progress) -> Build:
    folder.check_destination(files.site)
    build = Build(files, files.drawing(), folder.site_revision(files.site))
    stored = _open_old_site(build) if build.revision else []
    _add_survey(build, stored, progress)
    for walks in (build.pinned, build.kept):
        for walk in walks[:]:
            if missing := {point.floor for point in walk.waypoints} - {"", *build.drawing.floors}:
                walks[:] = [other for other in walks if other is not walk]
                build.notes.append(f"{walk.path.name}: left out, because the plan has no floor {min(missing)}")
                build.losses.append(build.notes[-1])
    return build


def _open_old_site(build: Build) -> list[SurveyWalk]:
    """Returns the site's walks, moved to where their floors are now."""
    files, drawing = build.files, build.drawing
    try:
        build.old = old = folder.load_site(files.site)
    except IndoorLocError as error:
        build.losses.append(f"Nothing of it carries over, because it cannot be read: {error}")
        return []
    inputs = folder.load_build_inputs(files.site) or folder.BuildInputs("", None, {})
    build.settings = updated(Settings(), inputs.settings).model_copy(update={"site": old.settings})
    if inputs.plan and not files.descends_from(inputs):
        build.losses.append(f"Its plan came from {inputs.plan_name}; {files.plan.name} takes that one's place.")
    if not len(old.walks.has_plan):
        if scans := len(old.fingerprints.levels) + len(old.beacons.levels):
            build.losses.append(f"It is in format 1, which holds no walks, so its {scans} scans do not carry over.")
        return []
    if not old.walks.has_plan[0]:
        build.losses.append("It was built with no plan. From now on a walker must keep to the area that is drawn.")
    moves = drawing.moves_since(Drawing(files.plan, native.in_metres(files.plan, inputs.plan)) if inputs.plan else None)
    return _carried_walks(build, unpack_walks(old.walks), moves) if len(old.walks.walks) else []


def _carried_walks(build: Build, walks: list[SurveyWalk], moves: dict[str, FloorMove]) -> list[SurveyWalk]:
    """A plan that was drawn anew has moves too, such as its first scale. Those never concerned the site's walks."""
    drawing, renames = build.drawing, {name: FloorMove(move.name) for name, move in moves.items()}
    moved, renamed = (
        [replace(walk, waypoints=drawing.carried(walk.waypoints, each)) for walk in walks] for each in (moves, renames)
    )
    moved_share, renamed_share = (
        drawing.walkable_share([point for walk in each for point in walk.waypoints]) for each in (moved, renamed)
    )
    carried, share = (renamed, renamed_share) if renamed_share > moved_share + _CLEARLY_MORE else (moved, moved_share)
    if share < _LEAST_WALKABLE_SHARE:
        build.losses.append(
            f"Only {share:.0%} of its waypoints lie in this plan's walkable area; is it the same place?"
        )
    return carried


def _add_survey(build: Build, stored: list[SurveyWalk], progress: Progress) -> None:
    """A recording's pins take the place of the waypoints that the site has for it."""
    known, superseded = {walk_identity(walk): walk for walk in stored}, set()
    removed = _removed_walks(build) if stored else set()
    latest_round = max((walk.round for walk in stored), default=0)
    has_new_networks = bool(stored and build.old and changed_networks(build.old.walks))
    for name, path in progress(list(recordings_in(build.files.survey).items()), "Reading the survey"):
        if not (walk := _read(build, name, path)):
            continue
        before = known.get(walk_identity(walk))
        removed.discard(walk_identity(walk))  # it was added again
        if walk.waypoints:
            # Learning has added the successors of replaced access points to the site's copy.
            scanned = before if before and before.is_pinned and has_new_networks else walk
            build.pinned.append(
                replace(scanned, waypoints=walk.waypoints, round=before.round if before else latest_round)
            )
            build.added += not (before and before.is_pinned)
            superseded.add(walk_identity(walk))
        elif before is None or (before.is_pinned and pins_path(path).exists()):  # or its pins were taken off
            build.unpinned.append(walk)
            superseded.add(walk_identity(walk))
    build.kept = [walk for walk in stored if walk_identity(walk) not in superseded | removed]
    gone = (walk.path.name for walk in stored if walk_identity(walk) in removed)
    build.losses += [f"{name} was removed from the survey, so the site loses that walk." for name in gone]


def _removed_walks(build: Build) -> set[str]:
    identities = set()
    for path in removed_recordings(build.files.survey):
        with suppress(IndoorLocError):  # no site holds what cannot be read
            identities.add(walk_identity(pinned_walk(path, build.settings).walk))
    return identities


def _read(build: Build, name: str, path: Path) -> SurveyWalk | None:
    try:
        walk, foreign_pins = pinned_walk(path, build.settings)
    except NotARecordingError:
        build.notes.append(f"{name}: skipped, because it is not a recording")
    except IndoorLocError as error:
        build.notes.append(f"{name}: left out, because it cannot be read: {error}")
    else:
        if not foreign_pins:
            return walk
        build.notes.append(f"{name}: left out, because the pins beside it were set on another recording")
    return None
