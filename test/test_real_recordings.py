"""Regression checks on public recordings. docs/how-to/reproduce-the-figures.md says where they come from."""

import cmath
import json
import math
import shutil
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from helpers import REAL_DATA, read_csv, with_sensors_turned
from indoor_loc.evaluation.inspection import carrying_spans
from indoor_loc.evaluation.metrics import point_errors, summarize
from indoor_loc.formats.recordings.reader import find_recordings
from indoor_loc.loading import read_recording
from indoor_loc.mapping.builder import build_site
from indoor_loc.site.folder import load_site
from indoor_loc.support.settings import Settings
from indoor_loc.tracking.localizer import Localizer, Pipeline
from indoor_loc.tracking.motion import motion_of

pytestmark = pytest.mark.real_data


@pytest.mark.slow
def test_the_museum_with_no_plan(cli, museum_site):
    museum = REAL_DATA / "museum"
    figures = json.loads(cli("evaluate", museum_site, museum / "test", "--json", "--jobs", 2)[1])
    assert figures["median_m"] <= 1.3
    assert figures["q75_m"] <= 2.3
    assert figures["floor_accuracy"] >= 0.98
    assert 0.85 <= figures["coverage"] <= 0.99
    for name, walk in figures["recordings"].items():
        assert walk["floors"] == walk["true_floors"], name


def test_the_museum_with_no_radio_at_all(museum_site):
    site, errors = load_site(museum_site), []
    for walk in map(read_recording, find_recordings([REAL_DATA / "museum" / "test"])[:4]):
        errors += point_errors(Localizer(site).run(replace(walk, wifi=[], ble=[]).events()), walk.truth, site.plan)
    assert summarize(errors)["median_m"] <= 3.0


@pytest.mark.slow
def test_the_museum_with_its_sensors_at_any_angle(museum_site):
    site, errors = load_site(museum_site), []
    for seed, walk in enumerate(map(read_recording, find_recordings([REAL_DATA / "museum" / "test"])[::3])):
        turned = with_sensors_turned(walk, Rotation.random(random_state=seed))
        errors += point_errors(Localizer(site).run(turned.events()), walk.truth, site.plan)
    assert summarize(errors)["median_m"] <= 2.0


def test_steps_are_counted_however_the_phone_is_carried(cli):
    for row in read_csv(REAL_DATA / "steps" / "steps.csv"):
        found = json.loads(cli("inspect", REAL_DATA / "steps" / row["recording"], "--json")[1])
        assert found["steps"] == pytest.approx(int(row["steps"]), rel=0.03), row["recording"]


@pytest.mark.parametrize(
    ("name", "carrying"),
    [("held-p02-02", "held"), ("swing-p08-25", "swinging"), ("pocket-p03-34", "pocket"), ("bag-p08-01", "steady")],
)
def test_the_direction_of_travel_follows_the_satellites_however_the_phone_is_carried(name, carrying):
    recording = read_recording(REAL_DATA / "carry" / f"{name}.txt.xz")
    steps, truth = motion_of(recording, Settings())[0], recording.truth[::10]
    reckoned = np.cumsum([0j, *(cmath.rect(step.length_m, step.heading_rad) for step in steps)])
    reckoned = reckoned[np.searchsorted([step.t for step in steps], [point.t for point in truth])]
    true = [complex(point.x * math.cos(math.radians(truth[0].y)), point.y) for point in truth]
    assert np.median(abs(np.angle(np.diff(reckoned) * np.diff(true).conj(), deg=True))) < 15
    assert max(carrying_spans(steps), key=lambda span: span["end"] - span["start"])["carrying"] == carrying


def test_stairs_escalators_and_lifts_are_told_apart(cli):
    climbs = read_csv(REAL_DATA / "climbs" / "climbs.csv")
    for path in sorted((REAL_DATA / "climbs").glob("*.xz")):
        found = [
            span["activity"] for span in json.loads(cli("inspect", path, "--json")[1])["activities"] if "rise_m" in span
        ]
        true = [row["activity"] for row in climbs if row["recording"] == path.name]
        # Two flights with a short landing may be one vertical movement.
        assert [name for name, _ in groupby(found)] == [name for name, _ in groupby(true)], path.name


# About a third above the figures of docs/reference/results.md, which is more than another seed or processor moves them.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "floor", "median_m", "q75_m"),
    [
        ("mall-a", "F1", 3.6, 7.5),
        ("library", "", 1.6, 3.8),
        ("cart-a", "", 0.3, 0.55),
        ("cart-b", "", 0.3, 0.55),
        ("beacon-lab", "", 1.35, 2.1),
        ("office", "", 2.0, 13.0),
    ],
)
def test_one_set_of_defaults_holds_in_every_kind_of_building(tmp_path, name, floor, median_m, q75_m):
    folder, errors = REAL_DATA / name, []
    plan = shutil.copytree(folder / "plan" / floor, tmp_path / floor).parent if floor else None
    site = build_site(plan, [folder / "survey" / floor])
    for walk in map(read_recording, find_recordings([folder / "test" / floor])):
        errors += point_errors(Pipeline(site, Settings()).run(walk.events()), walk.truth, site.plan)
    figures = summarize(errors)
    assert figures["median_m"] <= median_m
    assert figures["q75_m"] <= q75_m
    assert figures["coverage"] >= 0.78
