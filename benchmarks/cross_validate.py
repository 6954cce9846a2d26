"""Compares settings by cross-validation inside the surveys of all sets. It never reads a test walk.

    python benchmarks/cross_validate.py DATA [KEY=VALUE,KEY=VALUE ...] [--sets NAME ...] [--without wifi] [--cache DIR]

Each fold's walks are located on a site that was built and calibrated from the other folds alone.
"""

import argparse
import pickle
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from data_sets import SETS, present_sets, process_pool, read_survey_walks, site_from
from indoor_loc.evaluation.batch import run_track
from indoor_loc.evaluation.metrics import PointError, point_errors, summarize
from indoor_loc.mapping.calibration.folds import FOLDS, survey_folds
from indoor_loc.mapping.survey_walks import SurveyWalk
from indoor_loc.support.config import load_settings, parse_overrides
from indoor_loc.support.settings import Settings
from pages import table
from runs import digest

_LEFT_OUT = {"wifi": {"scans": []}, "beacons": {"beacon_scans": []}, "motion": {"steps": [], "activities": []}}
_CELLS = ("{points}", "{median_m:.2f}", "{q75_m:.2f}", "{q95_m:.1f}", "{floor_accuracy:.1%}", "{coverage:.0%}")


def cached(path: Path, make: Callable[[], Any]) -> Any:
    if not path.exists():
        path.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())


def survey_of(options: argparse.Namespace, name: str) -> list[SurveyWalk]:
    return cached(options.cache / f"{name}.survey", lambda: read_survey_walks(options.data / name))


def fold_errors(options: argparse.Namespace, name: str, settings: Settings, fold: int) -> list[PointError]:
    walks = survey_of(options, name)
    if not (held_out := dict(enumerate(survey_folds(walks))).get(fold)):
        return []
    others = [walk for number, walk in enumerate(walks) if number not in held_out]
    path = options.cache / f"{name}-{digest(settings.site)}-{fold}.site"
    site, errors = cached(path, lambda: site_from(options.data / name, others, Settings(site=settings.site))), []
    for walk in (walks[number] for number in held_out):
        walk = replace(walk, **{field: [] for sensor in options.without for field in _LEFT_OUT[sensor]})
        track = run_track(site, walk.events(), settings, options.seed, options.smooth)
        truth = [point for point in walk.waypoints if point.floor in site.floor_names]
        errors += point_errors(track, truth, site.plan, options.smooth)
    return errors


def main(options: argparse.Namespace) -> None:
    names, rows = options.sets or present_sets(options.data), []
    with process_pool() as pool:
        pool.starmap(survey_of, [(options, name) for name in names], chunksize=1)
        for name in names:
            for variant in ("", *options.variants):
                settings = load_settings(overrides=parse_overrides(filter(None, variant.split(","))))
                folds = pool.starmap(fold_errors, [(options, name, settings, fold) for fold in range(FOLDS)], 1)
                errors = [error for fold in folds for error in fold]
                cells = [cell.format(**summarize(errors)) for cell in _CELLS]
                mean_log = np.log1p([error.with_floors_m for error in errors]).mean()
                rows.append([name, variant or "default", *cells, f"{mean_log:.3f}"])
    head = ["set", "settings", "points", "median", "q75", "q95", "right floor", "in the ellipse", "mean log(1 + m)"]
    print(table(head, rows), end="")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help=f"a folder of sets, such as {', '.join(SETS)}")
    parser.add_argument("variants", nargs="*", help="settings to compare with the default")
    parser.add_argument("--sets", nargs="+", help="only these, and not every set in the folder")
    parser.add_argument("--without", nargs="+", default=[], choices=_LEFT_OUT, help="of the walks that are located")
    parser.add_argument("--smooth", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cache", type=Path, help="keeps the surveys and sites; empty it when the build changes")
    with tempfile.TemporaryDirectory() as scratch:
        given = parser.parse_args()
        (given_cache := given.cache or Path(scratch)).mkdir(exist_ok=True)
        main(argparse.Namespace(**vars(given) | {"cache": given_cache}))
