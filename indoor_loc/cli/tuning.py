"""The command `tune` searches for better settings, and writes them to a config file."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from indoor_loc.cli.console import show_progress
from indoor_loc.cli.options import BatchOptions, RecordingPaths, SitePath, Smooth
from indoor_loc.support.atomic_write import check_writable
from indoor_loc.support.errors import IndoorLocError

_OPTIMISER_HELP = "genetic, hill-climbing, nelder-mead, annealing, swarm or all; may be repeated."


def tune(
    site_path: SitePath,
    recordings: RecordingPaths,
    out: Annotated[Path, Option(metavar="CONFIG.yaml", help="The settings file to write.")],
    ranges: Annotated[
        list[str] | None, Option("--range", metavar="KEY=LOW:HIGH", help="A setting to tune; may be repeated.")
    ] = None,
    optimisers: Annotated[
        list[str] | None, Option("--optimiser", "--optimizer", metavar="NAME", help=_OPTIMISER_HELP)
    ] = None,
    budget: Annotated[int, Option(min=1, help="Trials for each optimiser.")] = 60,
    aim: Annotated[str, Option(metavar="NAME", help="fitness, or a percentile such as p75.")] = "fitness",
    skip_steps: Annotated[int, Option(min=0, metavar="N", help="Do not score each walk's first N steps.")] = 0,
    smooth: Smooth = False,
    *,
    batch: BatchOptions,
) -> None:
    """Find the best settings for walks with ground truth."""
    from indoor_loc.evaluation.tuning import report, tuner
    from indoor_loc.evaluation.tuning.optimisers import OPTIMISERS
    from indoor_loc.evaluation.tuning.space import make_space, value_of
    from indoor_loc.formats.recordings.reader import find_recordings
    from indoor_loc.site.folder import load_site
    from indoor_loc.support.settings import FROM_SITE

    space = make_space(batch.settings.load(), ranges or [])
    names = list(OPTIMISERS) if "all" in (optimisers or ()) else optimisers or ["genetic"]
    if out.is_dir() or out.suffix.lower() not in (".yaml", ".yml"):
        raise IndoorLocError(f"{out}: --out must name a .yaml file")
    check_writable(out)
    journal, picture = out.with_suffix(".trials.jsonl"), out.with_suffix(".convergence.png")
    job = tuner.Tuning(space, names, budget, aim, smooth, batch.seed, skip_steps)
    site, paths = load_site(site_path), find_recordings(recordings)
    try:
        results = tuner.tune(site, paths, job, batch.workers(len(paths)), journal, show_progress)
    except KeyboardInterrupt:
        print(f"Stopped. The same command resumes from the trials in {journal}.", file=sys.stderr)
        raise Exit(130) from None
    # Chosen on the tuned walks, so that the held-out ones stay a fair test.
    winner = min(results, key=lambda result: result.best.cost_m)
    report.write_config(space, winner, out)
    report.draw_convergence(results, aim, picture)
    print(report.result_table(results))
    for key, value in winner.best.values.items():
        before = "the site's" if value_of(space.base, key) == FROM_SITE else f"{value_of(space.base, key):g}"
        print(f"{key}: {before} → {value:g}")
    print(f"On held-out walks: {winner.held_out.verdict}.\nWrote {out} and {picture}.")
