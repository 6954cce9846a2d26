"""Measures accuracy on the test walks: as they are, with a thinner survey, and with simulated radio faults.

    python benchmarks/results.py DATA [position] [survey] [faults]

It writes those tables of docs/reference/results.md, or the named ones. DATA is the folder that prepare_data.py fills.
"""

import random
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from data_sets import (
    SETS,
    data_folder,
    present_sets,
    process_pool,
    read_survey_walks,
    read_walks,
    site_from,
    without_motion_samples,
)
from indoor_loc.evaluation.batch import run_track
from indoor_loc.evaluation.metrics import PointError, point_errors, summarize
from indoor_loc.evaluation.simulation.faults import throttled, with_changed_radio
from indoor_loc.events import Scan
from indoor_loc.mapping.survey_walks import SurveyWalk
from indoor_loc.site.site import Site
from indoor_loc.support.settings import Settings, SiteSettings
from pages import replace_tables, table, with_interval

SURVEY_DIVISORS = {"all": 1, "a half": 2, "a quarter": 4, "a tenth": 10}
FAULTS = {
    "none": [list],
    "a third of the access points gone, and 8 dB lower": [partial(with_changed_radio, seed=n) for n in range(3)],
    "the same, and 3 % moved": [partial(with_changed_radio, seed=n, moved_share=0.03) for n in range(3)],
    "a Wi-Fi scan only every 30 s": [partial(throttled, period_s=30)],
}
_LARGE_SETS = (*SETS, "mall-d")  # the others have too few walks to thin out, or too few access points to lose
_TABLES = ["position", "survey", "faults"]
_OTHER_CELLS = ("{mean_m:.2f}", "{q95_m:.1f}", "{floor_accuracy:.1%}", "{ipin_m:.2f}", "{coverage:.0%}")
_STATUS_CELL = "{tracking:.0%} / {misled:.0%}"


def thinned(walks: list[SurveyWalk], divisor: int) -> list[SurveyWalk]:
    """Keeps a random share of each floor's walks, and at least one."""
    floors: dict[frozenset[str], list[SurveyWalk]] = {}
    for walk in walks:
        floors.setdefault(frozenset(point.floor for point in walk.waypoints), []).append(walk)
    return [walk for own in floors.values() for walk in random.Random(0).sample(own, max(round(len(own) / divisor), 1))]


def measure(wanted: list[str], folder: Path) -> tuple[list[list[str]], list[str], list[str]]:
    """Returns the set's rows of the position table, and its columns of the survey and fault tables."""
    survey = read_survey_walks(folder)
    whole = site_from(folder, survey, Settings())
    tests = [(without_motion_samples(walk, Settings()), walk.truth) for walk in read_walks(folder / "test")]

    def errors(site: Site, smooth: bool, fault: Callable = list) -> list[list[PointError]]:
        return [
            point_errors(run_track(site, fault(events), Settings(), 0, smooth), truth, site.plan, smooth)
            for events, truth in tests
        ]

    rows, column = [], []
    kinds: dict[str, tuple[bool, Callable]] = {"live": (False, list), "smoothed": (True, list)}
    if len(whole.beacons.xy) > len(whole.fingerprints.xy) / 2 > 0:
        kinds["live, no Wi-Fi"] = False, lambda events: [event for event in events if type(event) is not Scan]
    for kind, (smooth, change) in kinds.items() if "position" in wanted else ():
        walks = errors(whole, smooth, change)
        metres = [np.array([error.horizontal_m for error in walk]) for walk in walks]
        figures = summarize([error for walk in walks for error in walk])
        quantiles = with_interval(metres, 50), with_interval(metres, 75)
        others = (cell.format(**figures) for cell in (*_OTHER_CELLS, _STATUS_CELL))
        rows.append([folder.name, kind, figures["points"], *quantiles, *others])
    wanted = wanted if folder.name in _LARGE_SETS else []
    for divisor in SURVEY_DIVISORS.values() if "survey" in wanted else ():
        kept = survey if divisor == 1 else thinned(survey, divisor)
        site = whole if divisor == 1 else site_from(folder, kept, Settings(site=SiteSettings(calibrate_ellipse=False)))
        minutes = sum(walk.waypoints[-1].t - walk.waypoints[0].t for walk in kept) / 60
        figures = summarize([error for walk in errors(site, False) for error in walk])
        column.append("{:.0f} min: {median_m:.1f} / {q75_m:.1f} / {floor_accuracy:.0%}".format(minutes, **figures))
    faulty = []
    for draws in FAULTS.values() if "faults" in wanted else ():
        figures = summarize([error for fault in draws for walk in errors(whole, False, fault) for error in walk])
        faulty.append("{median_m:.2f} / {q75_m:.1f} / {coverage:.0%}".format(**figures))
    return rows, column, faulty


def main(data: Path, wanted: list[str]) -> None:
    names = present_sets(data)
    with process_pool() as pool:
        rows, columns, faulty = zip(
            *pool.map(partial(measure, wanted), [data / name for name in names], chunksize=1), strict=True
        )
    head = ["set", "track", "points", "median", "q75", "mean", "q95", "right floor", "IPIN", "in the 95 % ellipse"]
    head.append("tracking / misled")
    large = [name for name in names if name in _LARGE_SETS]
    tables = {
        "position": table(head, [row for own in rows for row in own]),
        "survey": table(["survey", *large], list(zip(SURVEY_DIVISORS, *filter(None, columns), strict=False))),
        "faults": table(["fault", *large], list(zip(FAULTS, *filter(None, faulty), strict=False))),
    }
    replace_tables("docs/reference/results.md", {name: tables[name] for name in wanted})


if __name__ == "__main__":
    if len(sys.argv) < 2 or not {*sys.argv[2:]} <= {*_TABLES}:
        sys.exit(__doc__)
    main(data_folder(sys.argv[1]), sys.argv[2:] or _TABLES)
