"""The command `site learn` improves a site with walks that have no waypoints."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from indoor_loc.cli.console import warn
from indoor_loc.cli.long_work import long_work
from indoor_loc.cli.options import Config, Json, Overrides, RecordingPaths, SettingsOptions, SitePath
from indoor_loc.cli.sites import report_backup
from indoor_loc.site.write_lock import sole_writer
from indoor_loc.support.errors import IndoorLocError

if TYPE_CHECKING:
    from indoor_loc.mapping.learning.learner import Learned

_PICTURE = "changes.png"


def learn(
    site_path: SitePath,
    paths: RecordingPaths,
    out: Annotated[Path, Option(metavar="SITE", help="The folder to write; it may be the old site's.")],
    config: Config = None,
    overrides: Overrides = None,
    jobs: Annotated[
        int | None, Option(min=1, metavar="N", help="Cores that read and place walks [default: all].")
    ] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Do that on this Dask cluster.")] = None,
    as_json: Json = False,
) -> None:
    """Improve a site with walks that have no waypoints."""
    with sole_writer(out), long_work("Learning") as progress:
        from indoor_loc.mapping.learning.learner import check_can_learn, learn_site
        from indoor_loc.site.folder import check_destination, load_build_inputs, load_site, replace_site
        from indoor_loc.support.settings import SiteSettings
        from indoor_loc.support.workers import Workers

        old, inputs = load_site(site_path), load_build_inputs(site_path)
        settings = SettingsOptions(config=config, overrides=overrides).load()
        check_can_learn(old, str(site_path))
        check_destination(out)
        if settings.site not in (old.settings, SiteSettings()):
            raise IndoorLocError(
                f"{site_path}: a site keeps the `site` settings that it was built with; leave them out"
            )
        learned = learn_site(old, paths, settings, progress, Workers(jobs or os.cpu_count() or 1, scheduler))
        is_changed, backup, picture = learned.site is not old, None, None
        if is_changed or out.resolve() != site_path.resolve():
            backup = replace_site(learned.site, out, inputs)
        if is_changed:
            from indoor_loc.evaluation.learning_plots import draw_changes

            try:
                draw_changes(old, learned, out.resolve().name, out / _PICTURE)
                picture = out / _PICTURE
            except IndoorLocError as error:  # the site is saved by now, so the command has not failed
                warn([str(error)])
    warn([*learned.warnings, *(f"{path}: left out, because {reason}" for path, reason in learned.left_out)])
    report_backup(backup, learned.site, out)
    summary = _summary(learned, is_changed)
    print(json.dumps(summary, indent=2) if as_json else _description(summary, out, picture))


def _summary(learned: "Learned", is_changed: bool) -> dict[str, Any]:
    is_pinned = learned.site.walks.walks["is_pinned"]
    return {
        "changed": is_changed,
        "placed": [str(path) for path in learned.placed],
        "repeated": [str(path) for path in learned.repeated],
        "left_out": [{"path": str(path), "reason": reason} for path, reason in learned.left_out],
        "networks": learned.changes._asdict(),
        "walks": {"pinned": int(is_pinned.sum()), "learned": int((~is_pinned).sum()), "let_go": learned.over_budget},
        "check": learned.check and learned.check._asdict(),
    }


def _description(summary: dict[str, Any], out: Path, picture: Path | None) -> str:
    placed, repeated, left_out = (len(summary[key]) for key in ("placed", "repeated", "left_out"))
    lines = [f"Walks: {placed} placed, {repeated} known already, {left_out} left out."]
    if check := summary["check"]:
        errors = "median error {median_before_m:.1f} m before, {median_after_m:.1f} m after"
        lines.append(f"Check on {{walks}} held-out pinned walk(s): {errors}.".format(**check))
    if not summary["changed"]:
        cause = "The new maps were worse" if check else "Nothing new was placed"
        return "\n".join([*lines, f"{cause}, so {out} holds the old site."])
    lines.append("Networks: " + ", ".join(f"{len(ids)} {kind}" for kind, ids in summary["networks"].items()) + ".")
    kept = "The site keeps {pinned} pinned and {learned} learned walks, and lets {let_go} go where it has enough."
    lines.append(kept.format(**summary["walks"]))
    return "\n".join([*lines, f"What changed is drawn in {picture}"] if picture else lines)
