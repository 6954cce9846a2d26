"""What a survey teaches, on simulated walks whose errors are known."""

import cmath
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from shapely import box

from helpers import SAMPLES, feature, likelihood_at, median_error_m, site_from
from indoor_loc.evaluation.simulation.phone import simulate
from indoor_loc.evaluation.simulation.route import Route
from indoor_loc.evaluation.simulation.samples import survey_routes
from indoor_loc.events import Pose, Step, Waypoint
from indoor_loc.formats.plans.reader import read_plan
from indoor_loc.mapping.builder import assemble_site
from indoor_loc.mapping.calibration.ellipse import fit_inflation
from indoor_loc.mapping.magnetic_map import learn_magnetic_map
from indoor_loc.mapping.map_prior import learn_map_prior
from indoor_loc.mapping.step_model import fit_step_model
from indoor_loc.mapping.survey_walks import SurveyWalk, summarize_walk
from indoor_loc.site.folder import load_site, save_site
from indoor_loc.site.map_prior import QUANTIZATION_STEP
from indoor_loc.site.survey_steps import SurveySteps
from indoor_loc.support.recording import Series
from indoor_loc.support.settings import FilterSettings, Settings
from indoor_loc.tracking.filter.factory import particle_filter
from indoor_loc.tracking.localizer import Localizer


@pytest.fixture(scope="module")
def corridor(tmp_path_factory):
    return site_from(tmp_path_factory.mktemp("corridor"), feature("floor", box(0, 0, 120, 6), name="0"))


def straight_leg(heading_rad, roll_rad):
    """The true steps are a tenth longer than reckoned, and turned by 0.1 rad plus half the phone's roll."""
    steps = [Step(n + 1.0, 0.7, heading_rad, duration_s=0.55, roll_rad=roll_rad) for n in range(10)]
    end = cmath.rect(7.7, heading_rad + 0.1 + roll_rad / 2)
    return SurveyWalk(
        Path(), [Waypoint(0, "0", 0, 0), Waypoint(11, "0", end.real, end.imag)], steps, [], Series(), [], []
    )


def test_the_step_model_finds_stretch_angle_and_gait(corridor):
    legs = np.random.default_rng(0).uniform((-3, -0.3), (3, 0.3), (100, 2))
    model = fit_step_model([straight_leg(*leg) for leg in legs], corridor.plan)
    for roll_rad in (-0.2, 0.2):
        step = model.applied(Step(0, 0.7, 1.0, duration_s=0.55, roll_rad=roll_rad))
        assert (step.length_m, step.heading_rad) == pytest.approx((0.77, 1.1 + roll_rad / 2), abs=0.01)
    assert model.applied(Step(0, 0.7, 1.0, duration_s=0.55, roll_rad=1.5)).heading_rad < 1.27


def test_a_survey_in_a_pocket_teaches_the_compass_but_not_the_length_of_a_held_phones_steps(corridor):
    walks = [straight_leg(heading_rad, 0.0) for heading_rad in np.linspace(-3, 3, 80)]
    walks = [replace(walk, steps=[step._replace(carrying="pocket") for step in walk.steps]) for walk in walks]
    step = fit_step_model(walks, corridor.plan).applied(Step(0, 0.7, 1.0, duration_s=0.55, carrying="held"))
    assert (step.length_m, step.heading_rad) == pytest.approx((0.7, 1.1))


@pytest.mark.slow
def test_a_survey_may_be_carried_in_any_way(walk):
    plan, walks = read_plan(SAMPLES / "plan.geojson"), []
    for seed, (route, way) in enumerate(zip(survey_routes().values(), ("bag", "pocket", "swinging"), strict=False)):
        walks.append(summarize_walk(simulate(route, seed, 25, carrying=[(0, way)]), Settings()))
    site = assemble_site(plan, walks, Settings())
    assert median_error_m(Localizer(site).run(walk.events()), walk.truth, site) < 1.5


def test_a_short_survey_teaches_no_gait(corridor):
    model = fit_step_model([straight_leg(0, roll_rad) for roll_rad in np.linspace(-0.3, 0.3, 9)], corridor.plan)
    assert model.applied(Step(0, 0.7, 1.0, duration_s=0.55, roll_rad=0.3)).heading_rad == pytest.approx(1.1)


def field_t(x):
    return np.column_stack([0 * x, 20 + 8 * np.sin(x / 2.1), -40 + 10 * np.sin(x / 1.3)]) * 1e-6


def survey_steps(x, fields_t):
    """Four walks eastwards along the corridor's middle."""
    count, zeros = len(x), np.zeros(len(x))
    walks = np.arange(count, dtype=np.int32) % 4
    return SurveySteps(np.column_stack([x, zeros + 3]), 0 * walks, walks, zeros, zeros, fields_t, zeros > 0)


def test_keeping_to_the_middle_is_learned_for_unsurveyed_corridors_too(corridor):
    x = np.arange(1, 50, 0.1)
    ground = learn_map_prior(corridor.plan, corridor.mesh, corridor.points, survey_steps(x, field_t(x)))

    def preference(x, y):
        column, row = ((np.array([x, y]) - ground.frame[:2]) / ground.frame[2]).astype(int)
        return ground.places[0, row, column] * QUANTIZATION_STEP

    assert preference(100, 3) == preference(25, 3) > preference(100, 0.7) + 1


def test_with_no_compass_the_walls_give_the_direction(corridor):
    def along_share(weight):
        tracker = particle_filter(corridor, FilterSettings(direction_weight=weight))
        tracker.on_likelihood(likelihood_at(corridor, 0.0, 0, 60, 3, sigma_m=0.5))
        for n in range(1, 11):
            tracker.on_step(Step(n / 2, 0.1, 2.0, north_known=False))
        return (np.abs(np.sin(tracker.sample(2000)[:, 3])) < math.sin(math.pi / 8)).mean()

    assert along_share(0) == pytest.approx(1 / 4, abs=0.06)
    assert along_share(FilterSettings().direction_weight) > 0.7


@pytest.mark.parametrize("phone_offset_t", [0, 6e-6])
def test_a_magnetic_map_tells_where_in_a_corridor(corridor, phone_offset_t):
    x = np.arange(1, 119, 0.17)
    mapped = replace(corridor, magnetic=learn_magnetic_map(corridor.map_prior, survey_steps(x, field_t(x))))

    def error_m(site):
        tracker = particle_filter(site, FilterSettings())
        tracker.on_likelihood(likelihood_at(site, 0.0, 0, 25, 3, sigma_m=5))
        for n in range(1, 61):
            felt_t = field_t(np.array([20 + 0.7 * n]))[0] + (0, 0, phone_offset_t)
            pose = tracker.on_step(Step(n / 2, 0.7, 0.0, True, 0.0, False, *felt_t))
        return abs(pose.x - 62)

    assert error_m(mapped) < 1 < 4 < error_m(corridor)


def test_a_survey_with_no_radio_builds_a_magnetic_map():
    walks = [replace(simulate(Route(3, 9).walk((45, 9))), wifi=[], ble=[]) for _ in range(3)]
    site = assemble_site(None, [summarize_walk(walk, Settings()) for walk in walks], Settings())
    assert site.magnetic.cells[..., 3].max() > 64
    assert Localizer(site).run(simulate(Route(3, 9).walk((8, 9))).events()) == []


def test_a_magnetic_field_that_does_not_repeat_is_not_trusted(corridor):
    x = np.arange(1, 119, 0.17)
    noise_t = np.random.default_rng(0).normal(30e-6, 5e-6, (len(x), 3))
    assert learn_magnetic_map(corridor.map_prior, survey_steps(x, noise_t)).repeatability < 0.02
    assert learn_magnetic_map(corridor.map_prior, survey_steps(x, field_t(x))).repeatability > 0.9


@pytest.mark.parametrize(("true_sigma_m", "variance_m2"), [(3.0, 9.0), (0.5, 1.0)])
def test_an_ellipse_grows_to_the_true_errors_and_never_shrinks(true_sigma_m, variance_m2):
    pose = Pose(0, 0, 0, 0, "0", 0, 1, 0, 1)
    points = [(pose, x, y) for x, y in np.random.default_rng(0).normal(0, true_sigma_m, (3000, 2))]
    assert fit_inflation(points, 0.95).applied(pose).cov_xx == pytest.approx(variance_m2, rel=0.08)


@pytest.mark.slow
def test_a_survey_with_badly_marked_waypoints_inflates_the_covariance(site, tmp_path):
    def built(marking_error_m):
        random, walks = np.random.default_rng(0), []
        for n in range(6):
            recording = simulate(Route(3 + n, 9).walk(*((x, 9) for x in range(12, 45, 4))))
            walks.append(summarize_walk(recording, Settings()))
            miss_m = marking_error_m * random.normal()
            walks[-1].waypoints = [point._replace(x=point.x + miss_m) for point in walks[-1].waypoints]
        return assemble_site(None, walks, Settings())

    good, bad, pose = built(0), built(10), Pose(0, 0, 0, 0, "0", 0, 3, 0, 3)
    assert bad.inflations["live"].applied(pose).cov_xx > 2 * good.inflations["live"].applied(pose).cov_xx
    save_site(bad, tmp_path / "site")
    assert load_site(tmp_path / "site").inflations == bad.inflations
    assert not site.inflations
    assert any("not calibrated" in note for note in site.plan.notes)
