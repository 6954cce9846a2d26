"""Makes the measurements that methods.py tabulates, and caches the sites and scores so that a run can resume."""

import gc
import hashlib
import json
import math
import random
import sys
import time
from collections.abc import Iterable
from functools import lru_cache
from itertools import permutations
from multiprocessing.pool import Pool
from pathlib import Path
from typing import NamedTuple

import numpy as np

from data_sets import SETS, read_survey_walks, read_walks, site_from, without_motion_samples
from indoor_loc.evaluation.area_match import area_matches, match_scores
from indoor_loc.evaluation.batch import open_site, run_track
from indoor_loc.evaluation.metrics import point_errors, summarize
from indoor_loc.events import shifted
from indoor_loc.mapping.ground_truth import match_ground_truth
from indoor_loc.site.folder import save_site
from indoor_loc.site.site import Site
from indoor_loc.support.config import load_settings, parse_overrides
from indoor_loc.support.recording import Recording
from indoor_loc.support.settings import ActivitySettings, PdrSettings, Settings
from indoor_loc.tracking.filter.state import ParticleCloud
from indoor_loc.tracking.localizer import Input
from indoor_loc.tracking.papers.ebner.grid_walk import grid_graph, walk_on_grid

_JOINED_PAIRS = 10
_JOINED_APART_M = 50.0
_RECOVERED_M = 10.0


class Run(NamedTuple):
    """A method, and the settings changed in it as KEY=VALUE."""

    method: str = "default"
    changes: tuple[str, ...] = ()

    def settings(self) -> Settings:
        return load_settings(self.method, overrides=parse_overrides((*self.changes, "site.calibrate_ellipse=false")))


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:12]


def _site_path(cache: Path, name: str, run: Run) -> Path:
    return cache / f"{name}-{digest(run.settings().site)}"


def site_of(cache: Path, name: str, run: Run) -> Site:
    return open_site(_site_path(cache, name, run))


def build_sites(pool: Pool, data: Path, cache: Path, runs: Iterable[Run]) -> None:
    distinct = list({run.settings().site: run for run in runs}.values())
    pool.starmap(_build_sites, [(data, cache, name, distinct) for name in SETS], chunksize=1)


def _build_sites(data: Path, cache: Path, name: str, runs: list[Run]) -> None:
    missing = [run for run in runs if not _site_path(cache, name, run).exists()]
    walks = read_survey_walks(data / name) if missing else []
    for run in missing:
        save_site(site_from(data / name, walks, Settings(site=run.settings().site)), _site_path(cache, name, run))
        print(f"built {name} {run.changes}", file=sys.stderr)


@lru_cache(maxsize=1)
def _test_walks(data: Path, name: str) -> list[Recording]:
    return read_walks(data / name / "test")


@lru_cache(maxsize=3)
def _motion(data: Path, name: str, pdr: PdrSettings, activity: ActivitySettings) -> list[list[Input]]:
    settings = Settings(pdr=pdr, activity=activity)
    walks = [without_motion_samples(recording, settings) for recording in _test_walks(data, name)]
    gc.freeze()  # The garbage collector would otherwise scan these events again and again.
    return walks


def score(data: Path, cache: Path, name: str, run: Run) -> dict[str, float]:
    settings = run.settings()
    result = cache / f"{name}-{digest(settings)}.json"
    if not result.exists():
        started, errors, matches = time.perf_counter(), [], []
        walks, site = _motion(data, name, settings.pdr, settings.activity), site_of(cache, name, run)
        for events, recording in zip(walks, _test_walks(data, name), strict=True):
            scored = run_track(site, events, settings, 0, False), recording.truth, site.plan
            errors += point_errors(*scored)
            matches += area_matches(site, match_ground_truth(*scored))
        result.write_text(json.dumps(summarize(errors) | match_scores(matches)))
        print(f"{name} {run} in {time.perf_counter() - started:.0f} s: {summarize(errors)}", file=sys.stderr)
    return json.loads(result.read_text())


def recovery_times_s(data: Path, cache: Path, name: str) -> list[float]:
    """Joins random pairs of far-apart walks into one, and times how long the track takes to find the second."""
    site, walks = site_of(cache, name, Run()), [walk for walk in _test_walks(data, name) if walk.duration_s > 25]
    pairs = [
        (first, second)
        for first, second in permutations(walks, 2)
        if math.dist(site.plan.to_map(first.truth[-1])[1:], site.plan.to_map(second.truth[0])[1:]) >= _JOINED_APART_M
    ]
    times_s = []
    for first, second in random.Random(0).sample(pairs, _JOINED_PAIRS):
        before, after = first.events(), second.events()
        shift_s = before[-1].t + 0.02 - after[0].t
        after = [shifted(event, shift_s) for event in after]
        track = [pose for pose in run_track(site, before + after, Settings(), 0, False) if pose.t >= after[0].t]
        waypoint_t = [point.t + shift_s for point in second.truth]
        waypoints = np.array([site.plan.to_map(point) for point in second.truth])
        back = (
            pose.t - after[0].t
            for pose in track
            if pose.floor == second.truth[0].floor
            and math.dist((pose.x, pose.y), [np.interp(pose.t, waypoint_t, waypoints[:, axis]) for axis in (1, 2)])
            < _RECOVERED_M
        )
        times_s.append(next(back, math.inf))
    return times_s


def transition_costs(site: Site) -> list[str]:
    """Compares the mesh with a grid graph: the size of each, and the time of one step for all particles."""
    cloud = ParticleCloud(site, 5000, np.random.default_rng(0))
    graph = grid_graph(cloud.surface, Settings().filter.grid_spacing_m)

    def seconds(on_grid: bool) -> float:
        cloud.scatter(np.arange(len(cloud)), site.points.areas_m2.astype(float))
        rounds = []
        for _ in range(40):
            steps = 0.7 * np.exp(1j * cloud.random.uniform(0, math.tau, len(cloud)))
            dx, dy, started = steps.real.copy(), steps.imag.copy(), time.perf_counter()
            walk_on_grid(cloud, graph, dx, dy) if on_grid else cloud.move(dx, dy)
            rounds.append(time.perf_counter() - started)
        return float(np.median(rounds))

    mesh_mb = sum(array.nbytes for array in (*site.mesh, site.mesh.edge_lines())) / 1e6
    grid_mb = sum(array.nbytes for array in graph[:4]) / 1e6
    ratio = seconds(on_grid=True) / seconds(on_grid=False)
    return [f"{len(site.mesh.levels):,}", f"{mesh_mb:.2f}", f"{len(graph.keys):,}", f"{grid_mb:.1f}", f"{ratio:.0f}"]
