"""The commands `locate`, `reckon` and `evaluate` run the stages on recordings, without ROS."""

import json
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Exit, Option

from indoor_loc.cli.console import show_progress, warn
from indoor_loc.cli.options import BatchOptions, Json, RecordingPaths, SettingsOptions, SitePath, Smooth, Topics
from indoor_loc.support.atomic_write import check_writable
from indoor_loc.support.errors import IndoorLocError

if TYPE_CHECKING:
    from indoor_loc.evaluation.batch import Outcome
    from indoor_loc.support.settings import Settings

TrackFolder = Annotated[Path, Option(metavar="DIR", help="Where to write one track a recording.")]


@dataclass(kw_only=True)
class TrackOptions:
    smooth: Smooth = False
    start: Annotated[str | None, Option(metavar="PLACE", help="Where the walk begins: a name, or x,y,floor.")] = None
    facing: Annotated[
        float | None, Option(metavar="DEGREES", min=-360, max=360, help="With --start: clockwise from north.")
    ] = None
    topics: Topics = None
    batch: BatchOptions

    def locator(
        self, site_path: Path, is_scored: bool = False
    ) -> Callable[[list[Path], "Settings"], Iterator["Outcome"]]:
        """Checks the start once, and gives a function that locates recordings with these options."""
        from indoor_loc.evaluation.batch import Job, locate_all, open_site
        from indoor_loc.site.routes.places import start_pose
        from indoor_loc.tracking.filter.stage import snap_to_mesh

        site, seed, start = open_site(site_path), self.batch.seed, None
        if self.start:
            given = start_pose(site.plan, self.start, self.facing)
            start, notice = snap_to_mesh(site, given, site.level_near(given.z))
            warn(filter(None, [notice]))
        workers, how = self.batch.workers, (seed, self.smooth, start, self.topics or (), is_scored)
        return lambda paths, settings: locate_all(site_path, paths, Job(settings, *how), workers(len(paths)))


def locate(
    site_path: SitePath,
    recordings: RecordingPaths,
    out: TrackFolder,
    kind: Annotated[Literal["csv", "geojson", "tum"], Option("--format", help="The tracks' format.")] = "csv",
    rooms: Annotated[bool, Option("--rooms", help="Also write the rooms entered and left, to NAME.rooms.csv.")] = False,
    *,
    options: TrackOptions,
) -> None:
    """Write the track of each recording."""
    from indoor_loc.evaluation.batch import open_site
    from indoor_loc.formats.recordings.reader import find_recordings
    from indoor_loc.formats.tracks.room_table import write_rooms
    from indoor_loc.formats.tracks.writers import WRITERS
    from indoor_loc.site.rooms import site_rooms
    from indoor_loc.support.recording import recording_name
    from indoor_loc.tracking.rooms import RoomTracker

    settings, site, paths = options.batch.settings.load(), open_site(site_path), find_recordings(recordings)
    _prepare_folder(out, paths, kind)
    if rooms:
        _prepare_folder(out, paths, "rooms.csv")
        warn([] if site_rooms(site) else [f"{site_path}: its plan has no named rooms"])
    failures: list[str] = []
    for outcome in _successes(options.locator(site_path)(paths, settings), paths, failures):
        WRITERS[kind](out / f"{recording_name(outcome.path)}.{kind}", map(site.location_of, outcome.track))
        if rooms:
            write_rooms(out / f"{recording_name(outcome.path)}.rooms.csv", RoomTracker(site).run(outcome.track))
    print(f"{len(paths) - len(failures)} track(s) in {out}")
    _exit_on(failures)


def reckon(recordings: RecordingPaths, out: TrackFolder, topics: Topics = None, *, options: SettingsOptions) -> None:
    """Write the track of each recording by dead reckoning alone, with no site."""
    from indoor_loc.evaluation.reckoning import write_reckoned_track
    from indoor_loc.formats.recordings.reader import find_recordings
    from indoor_loc.loading import read_recording

    settings, paths, failures = options.load(), find_recordings(recordings), []
    _prepare_folder(out, paths, "csv")
    for path in show_progress(paths, "Reckoning"):
        try:
            recording = read_recording(path, topics or ())
        except IndoorLocError as error:
            failures.append(str(error))
            continue
        warn([*recording.warnings, *write_reckoned_track(out / f"{recording.name}.csv", recording, settings)])
    print(f"{len(paths) - len(failures)} track(s) in {out}")
    _exit_on(failures)


def evaluate(
    site_path: SitePath,
    recordings: RecordingPaths,
    as_json: Json = False,
    by_area: Annotated[bool, Option("--areas", help="List the score of each area, worst first.")] = False,
    report: Annotated[Path | None, Option(metavar="PAGE.html", help="Write a page of tracks and errors.")] = None,
    compare: Annotated[
        list[str] | None, Option(metavar="METHOD", help="Another method for the page; may be repeated.")
    ] = None,
    *,
    options: TrackOptions,
) -> None:
    """Score tracks against the recordings' ground truth."""
    from indoor_loc.evaluation.area_match import AreaMatch, area_matches, match_scores, scores_by_area
    from indoor_loc.evaluation.batch import open_site
    from indoor_loc.evaluation.metrics import PointError, floor_sequences, point_errors, summarize
    from indoor_loc.formats.recordings.reader import find_recordings
    from indoor_loc.mapping.ground_truth import match_ground_truth

    chosen, smooth = options.batch.settings, options.smooth
    settings, site, paths = chosen.load(), open_site(site_path), find_recordings(recordings)
    failures: list[str] = []
    errors: list[PointError] = []
    matches: list[AreaMatch] = []
    walks, floors, scored = {}, {}, []
    others = {name: SettingsOptions(name).load() for name in compare or ()}
    if others and not report:
        raise IndoorLocError("--compare needs --report")
    if report:
        check_result_file(report, "--report")
    locator = options.locator(site_path, is_scored=True)
    for outcome in _successes(locator(paths, settings), paths, failures):
        try:
            if len(outcome.truth) < 2:
                raise IndoorLocError("scoring needs at least two ground truth points")
            found = point_errors(outcome.track, outcome.truth, site.plan, smooth)
        except IndoorLocError as error:
            failures.append(f"{outcome.path}: {error}")
            continue
        if outcome.is_surveyed:
            warn([f"{outcome.path}: the site was made from this walk, so its score is better than a new walk's"])
        matched = area_matches(site, match_ground_truth(outcome.track, outcome.truth, site.plan, smooth))
        scored += [outcome] if report else []
        errors, matches = errors + found, matches + matched
        walks[str(outcome.path)] = summarize(found, settings.filter.tolerance_m) | match_scores(matched)
        floors[str(outcome.path)] = floor_sequences(outcome.track, outcome.truth)
    overall = summarize(errors, settings.filter.tolerance_m) | match_scores(matches) if errors else {}
    if errors and as_json:
        by_recording = {name: walks[name] | floors[name] for name in walks}
        print(json.dumps({**overall, "recordings": by_recording, "areas": scores_by_area(site, matches)}, indent=2))
    elif errors:
        print(score_table({**walks, "all": overall} if len(walks) > 1 else walks))
        print("Area match score: {area_match:.2f} strict, {area_match_relaxed:.2f} relaxed".format(**overall))
        for name, scores in scores_by_area(site, matches).items() if by_area else ():
            print("{points:6}  {area_match:.2f} strict  {area_match_relaxed:.2f} relaxed ".format(**scores), name)
        _print_floor_changes(floors)
    if report and scored:
        from indoor_loc.evaluation.report.report import write_report

        by_method = {chosen.method + (", changed" if chosen.config or chosen.overrides else ""): scored}
        paths = [outcome.path for outcome in scored]
        for name, own in others.items():
            by_method[name] = [found for _, found in zip(show_progress(paths, name), locator(paths, own), strict=True)]
        write_report(report, site_path.resolve().name, site, by_method, settings, smooth)
    _exit_on(failures)


def check_result_file(path: Path, flag: str) -> None:
    """When the name is forgotten, as in `--report walks/*`, the first recording stands in its place."""
    from indoor_loc.formats.recordings.reader import is_recording_file

    if is_recording_file(path):
        raise IndoorLocError(f"{path}: the result would replace this recording; choose another {flag}")
    check_writable(path)


def _prepare_folder(out: Path, paths: list[Path], suffix: str) -> None:
    """Creates the folder, once it is clear that no track would replace another track or a recording."""
    from indoor_loc.support.recording import recording_name

    sources: dict[str, Path] = {}
    recordings = {path.resolve() for path in paths}
    for path in paths:
        name = f"{recording_name(path)}.{suffix}"
        if (other := sources.setdefault(name, path)) != path:
            raise IndoorLocError(f"{other} and {path} would both be written to {name}; rename one")
        if (out / name).resolve() in recordings:
            raise IndoorLocError(f"{out / name}: a track would replace this recording; choose another --out")
    out.mkdir(parents=True, exist_ok=True)


def _print_floor_changes(floors: dict[str, dict[str, list[str]]]) -> None:
    for name, visited in floors.items():
        if max(map(len, visited.values())) > 1:
            found_floors, true_floors = (" → ".join(names) for names in visited.values())
            print(f"{name}\n  floors found: {found_floors}\n  true floors:  {true_floors}")


def score_table(scores: dict[str, dict[str, float]]) -> str:
    lines = ["points  mean m  median m   q75 m   q95 m  right floor  IPIN m  in 95 % ellipse  tracking  misled"]
    layout = "{points:6}  {mean_m:6.2f}  {median_m:8.2f}  {q75_m:6.2f}  {q95_m:6.2f}  {floor_accuracy:11.1%}  "
    layout += "{ipin_m:6.2f}  {coverage:15.0%}  {tracking:8.0%}  {misled:6.0%}"
    return "\n".join(lines + [f"{layout.format(**figures)}  {name}" for name, figures in scores.items()])


def _successes(outcomes: Iterator["Outcome"], paths: list[Path], failures: list[str]) -> Iterator["Outcome"]:
    lacking: dict[str, list[Path]] = {}
    for _, outcome in zip(show_progress(paths, "Locating"), outcomes, strict=True):
        warn(outcome.warnings)
        for what in outcome.missing:
            lacking.setdefault(what, []).append(outcome.path)
        if outcome.error:
            failures.append(outcome.error)
        else:
            yield outcome
    warn(f"{own[0]}{f' and {len(own) - 1} more' if own[1:] else ''}: {what}" for what, own in lacking.items())


def _exit_on(failures: list[str]) -> None:
    for failure in failures:
        print(f"error: {failure}", file=sys.stderr)
    if failures:
        raise Exit(2)
