"""The optimisers, the objectives and the `tune` command."""

import json
from itertools import product

import numpy as np
import pytest

from helpers import SAMPLES
from indoor_loc.evaluation.tuning import tuner, validation_walks
from indoor_loc.evaluation.tuning.objectives import compare, fitness_m, rmse_m
from indoor_loc.evaluation.tuning.optimisers import OPTIMISERS
from indoor_loc.evaluation.tuning.search import search
from indoor_loc.evaluation.tuning.space import make_space
from indoor_loc.evaluation.tuning.validation_walks import FOLDS, prepare
from indoor_loc.formats.recordings.reader import find_recordings
from indoor_loc.loading import PackedRecording
from indoor_loc.mapping.survey_walks import walk_key
from indoor_loc.support.config import load_settings
from indoor_loc.support.progress import silent
from indoor_loc.support.settings import Settings
from indoor_loc.support.workers import Workers


@pytest.mark.parametrize("name", OPTIMISERS)
def test_each_optimiser_finds_the_bottom_of_a_bowl_within_its_budget(name):
    def bowl(values):
        return (values["filter.walkway_weight"] - 0.3) ** 2 + (values["filter.wifi_weight"] - 0.6) ** 2

    space = make_space(Settings(), ["filter.walkway_weight=0:1", "filter.wifi_weight=0:1"])
    trials = search(OPTIMISERS[name], space, bowl, iter(range(150)), 150, 0)
    assert len(trials) <= 150
    assert min(trial.cost_m for trial in trials) < 0.05**2


def test_hill_climbing_moves_to_the_best_neighbour_and_not_the_first_better_one():
    """Every neighbour is better than the start, and is a trap. Only the best one leads on to the bottom."""
    tried = []

    def cost(point):
        tried.append(tuple(np.round(point, 3).tolist()))
        return {(0.5, 0.5): 3, (0.55, 0.55): 1, (0.6, 0.6): 0}.get(tried[-1], 2)

    OPTIMISERS["hill-climbing"](cost, np.array([0.5, 0.5]), 100, 0)
    assert set(tried[:9]) == set(product((0.45, 0.5, 0.55), repeat=2))
    assert tried[-1] == pytest.approx((0.6, 0.6), abs=0.0011)


def test_the_first_steps_can_be_left_out_of_the_score(site, walk, monkeypatch):
    """The simulated walker stands for 2 s, then takes just under two steps a second, with a point each second."""
    monkeypatch.setattr(PackedRecording, "read", lambda packed: walk)
    scored = []
    for skip_steps in (0, 30):
        read = validation_walks._read(Settings(), set(), skip_steps, site, PackedRecording(walk.path))
        validation = validation_walks.ValidationWalks([site], [read], False, 0)
        scored.append(len(validation_walks._errors_m(load_settings("wknn"), validation, [0])[0]))
    assert scored[0] == len(walk.truth) - 1
    assert scored[0] - scored[1] == pytest.approx(18, abs=2)


def test_the_usual_ranges_hold_the_settings_that_the_grid_starts_from():
    space = make_space(load_settings("grottke"), [])
    assert space.settings_with(space.values_at(space.start)) == space.base


def test_the_fitness_ranks_as_the_papers_product():
    settings = np.random.default_rng(0).uniform(1, 9, (20, 3, 5))
    products = [np.prod([10 / rmse_m([walk]) for walk in walks]) for walks in settings]
    assert np.argsort([fitness_m(walks) for walks in settings]).tolist() == np.argsort(products)[::-1].tolist()


def test_a_gain_is_told_from_noise():
    before, other = np.random.default_rng(0).uniform(1, 9, (2, 30, 5))
    assert compare(rmse_m, before, before * 0.8).verdict.startswith("a real gain")
    assert "within the noise" in compare(rmse_m, before, other).verdict
    assert "too few" in compare(rmse_m, before[:2], before[:2] * 0.1).verdict


@pytest.mark.slow
def test_no_walk_is_scored_on_a_map_that_has_seen_it(site):
    sites, walks = prepare(site, find_recordings([SAMPLES / "survey"]), Settings(), {"filter"}, Workers(), silent)
    for number, walk in enumerate(walks):
        own = site.walk_keys.index(walk_key(walk.truth))
        assert own in site.fingerprints.walks
        assert own not in sites[number % FOLDS].fingerprints.walks
        assert {type(event).__name__ for event in walk.events} == {
            "Step",
            "Activity",
            "Likelihood",
            "Reception",
            "ScanFit",
        }


@pytest.mark.slow
def test_tuning_mends_a_wrong_setting_and_goes_on_after_ctrl_c(cli, site_path, tmp_path, monkeypatch):
    runs, real = [], tuner.errors_m

    def interrupted(*arguments):
        runs.append(arguments)
        if len(runs) == 5:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(tuner, "errors_m", interrupted)
    out, walks = tmp_path / "tuned.yaml", [SAMPLES / "walks", SAMPLES / "survey" / "floor-0.txt.xz"]
    command = ["tune", site_path, *walks, "--out", out, "--budget", 8, "--range", "pdr.weinberg_gain=0.2:0.8"]
    command += ["--optimiser", "nelder-mead"]
    command += ["--set", "pdr.weinberg_gain=0.2", "--set", "filter.particles=300"]
    assert cli(*command)[0] == 130
    status, output, _ = cli(*command)
    assert (status, "too few held-out walks" in output) == (0, True)
    trials = [json.loads(line) for line in out.with_suffix(".trials.jsonl").read_text().split("\n") if line]
    assert len({trial["values"]["pdr.weinberg_gain"] for trial in trials}) == len(trials) == 8
    tuned = load_settings(config=out)
    assert (tuned.pdr.weinberg_gain, tuned.filter.particles) == (pytest.approx(0.5, abs=0.1), 300)
    assert out.with_suffix(".convergence.png").stat().st_size > 5000


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--range", "wifi.sharpnes=1:2"], "did you mean wifi.sharpness"),
        (["--range", "wifi.sharpness=5"], "expected KEY=LOWEST:HIGHEST"),
        (["--range", "wifi.sharpness=9:5"], "must be below"),
        (["--range", "site.residual_noise=1:2"], "takes effect in `site build`"),
        (["--optimiser", "luck"], "choose from genetic"),
        (["--aim", "best"], "such as p50"),
        ([], "at least 3 different walks"),
    ],
)
def test_a_bad_request_gets_its_cause(cli, site_path, tmp_path, options, cause):
    status, _, errors = cli("tune", site_path, SAMPLES / "walks", "--out", tmp_path / "tuned.yaml", *options)
    assert (status, cause in errors) == (2, True)
