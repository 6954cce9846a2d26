"""What holds for any input. All of it is simulated or drawn at random."""

import math
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from exports import pushed_batches, sensor_logger_rows
from helpers import likelihood_at
from indoor_loc.api import IndoorLocError, Localizer, load_settings, read_recording
from indoor_loc.events import Activity, Fix, Imu, Magnetic, Odometry, Pressure, Scan, StartPose, Step
from indoor_loc.formats.recordings.bag import write_bag
from indoor_loc.formats.recordings.pushes.batch import parse_batch
from indoor_loc.support.recording import Recording, Series
from indoor_loc.support.resources import method_names
from indoor_loc.tracking.localizer import Pipeline
from indoor_loc.web.live.pushed_events import PushedEvents

XS, YS, LEVELS, ANGLES = st.floats(0, 48), st.floats(0, 18), st.integers(0, 2), st.floats(-7, 7)
ACTIVITIES = ["standing", "walking", "stairs_up", "stairs_down", "lift_up", "lift_down", "escalator_up", "unknown"]


def evidence(site):
    """Each is a pause, and what makes an event of the time after it."""
    kinds = st.one_of(
        st.builds(lambda *a: lambda t: Step(t, *a), st.floats(0, 10), ANGLES, st.booleans()),
        st.builds(lambda *a: lambda t: Step(t, *a), st.floats(0.4, 1), ANGLES),
        st.builds(lambda *a: lambda t: likelihood_at(site, t, *a), LEVELS, XS, YS, st.floats(0.01, 100)),
        st.builds(
            lambda a, *b: lambda t: Activity(t, a, t - 1, *b), st.sampled_from(ACTIVITIES), ANGLES, st.booleans()
        ),
        st.builds(lambda *a: lambda t: StartPose(t, *a), XS, YS, st.floats(0, 8), ANGLES, st.floats(0, 50), ANGLES),
    )
    return st.lists(st.tuples(st.sampled_from([1e-3, 0.5, 0.5, 0.5, 3, 40]), kinds), min_size=5, max_size=30)


def assert_valid(pose, site):
    assert np.isfinite((*pose[:4], *pose[5:9])).all()
    assert pose.floor in site.floor_names
    assert pose.cov_xx > 0
    assert pose.cov_xx * pose.cov_yy > pose.cov_xy**2


@pytest.mark.parametrize("method", method_names())
@given(data=st.data())
@pytest.mark.slow
def test_poses_stay_valid_and_particles_stay_on_the_mesh(site, method, data):
    few = {"filter.particles": 200, "filter.initial_particles": 0, "filter.cell_m": 0.5}
    pipeline = Pipeline(site, load_settings(method, overrides=few))
    t, ground = 0.0, [floor.walkable.buffer(0.01) for floor in site.plan.floors]
    for pause_s, make in data.draw(evidence(site)):
        for pose in pipeline.update(make(t := t + pause_s)):
            assert_valid(pose, site)
        if len(cloud := getattr(pipeline.filter_stage.filter, "cloud", ())):
            assert cloud.weights.min() >= 0
            assert cloud.weights.sum() == pytest.approx(1, abs=1e-3)
            x, y, z, _ = pipeline.filter_stage.filter.sample(50).T
            assert shapely.intersects_xy([ground[site.level_near(height)] for height in z], x, y).all()


ANY = st.floats() | st.floats(-20, 20)
VECTORS = st.tuples(ANY, ANY, ANY)


@pytest.mark.parametrize("motion", ["steps", "odometry"])
@given(data=st.data())
@pytest.mark.slow
def test_no_value_in_any_field_spoils_a_pose(site, walk, motion, data):
    stamps = st.floats(0, 8) | st.sampled_from([math.nan, math.inf, -1e300, 1e300, -3.0])
    odd = st.one_of(
        st.builds(Imu, stamps, VECTORS, VECTORS, st.none() | st.tuples(ANY, ANY, ANY, ANY)),
        st.builds(Magnetic, stamps, VECTORS),
        st.builds(Pressure, stamps, ANY),
        st.builds(Fix, stamps, ANY, ANY, ANY),
        st.builds(Odometry, stamps, ANY, ANY, ANY, ANY),
        st.builds(StartPose, stamps, ANY, ANY, ANY, ANY, ANY, ANY),
        st.builds(Step, stamps, ANY, ANY, st.booleans(), ANY, st.booleans(), ANY, ANY, ANY, st.booleans(), ANY, ANY),
        st.builds(Activity, stamps, st.sampled_from([*ACTIVITIES, "", "x_up"]), ANY, ANY, st.booleans()),
        st.builds(lambda t, a: Scan(t, *walk.wifi[0][1:3], *a), stamps, arrays(float, (3, len(walk.wifi[0].ids)))),
    )
    events = [event for event in walk.events() if event.t < 8]
    for event in data.draw(st.lists(odd, min_size=1, max_size=12)):
        events.insert(sum(other.t < event.t for other in events) if 0 < event.t < 8 else 200, event)
    localizer = Localizer(site, load_settings(overrides={"filter.particles": 100, "filter.motion": motion}))
    for event in events:
        try:
            for pose in localizer.update(event):
                assert_valid(pose, site)
        except IndoorLocError:
            assert isinstance(event, StartPose)


@settings(max_examples=10)
@given(cuts=st.lists(st.integers(0, 700), max_size=20))
def test_any_chunking_of_a_recording_gives_the_same_poses(site, walk, cuts):
    events, localizer = walk.events()[:700], Localizer(site)
    chunked = [pose for start, end in pairwise([0, *sorted(cuts), 700]) for pose in localizer.run(events[start:end])]
    assert chunked == Localizer(site).run(events) != []


@settings(max_examples=15)
@given(cuts_s=st.sets(st.floats(1, 9), max_size=20), platform=st.sampled_from(["android", "ios"]))
def test_any_chunking_of_a_push_gives_the_same_events(walk, cuts_s, platform):
    readings = [row for batch in pushed_batches(sensor_logger_rows(walk, platform))[:9] for row in batch["payload"]]
    first_ns = min(row["time"] for row in readings)

    def events(cuts_s):
        converter, found = PushedEvents(), []
        for number, (start, end) in enumerate(pairwise([0, *sorted(cuts_s), 10])):
            payload = [row for row in readings if start <= (row["time"] - first_ns) / 1e9 < end]
            found += converter.of(parse_batch({"messageId": number, "payload": payload}))
        return sorted(map(repr, found))

    assert events(cuts_s) == events([]) != []


@st.composite
def recordings(draw):
    count, start_t = draw(st.integers(1, 20)), draw(st.sampled_from([0.5, 850.0, 1.7e9]))
    t = start_t + np.cumsum(draw(arrays(float, count, elements=st.floats(0.001, 0.2))))

    def series(usual, spread):
        return Series(t, usual + spread * draw(arrays(float, (count, len(usual)), elements=st.floats(-1, 1))))

    names = draw(st.lists(st.text(st.characters(codec="utf-8", min_codepoint=1), max_size=32), max_size=4))
    levels = draw(arrays(float, len(names), elements=st.integers(-110, -1)))
    ids = tuple(f"02:00:00:00:00:{number:02x}" for number in range(len(names)))
    scan = Scan(t[-1], ids, tuple(names), levels, np.full(len(ids), 2412.0), np.full(len(ids), t[0]))
    sensors = series([0, 0, 9.8], 2), series([0, 0, 0], 5), series([0, 2e-5, -4e-5], 1e-5)
    return Recording(Path(), *sensors, barometer=series([1e5], 5e3), wifi=[scan], ble=[scan])


@given(recording=recordings(), storage=st.sampled_from(["mcap", "sqlite3"]))
@pytest.mark.slow
def test_any_recording_survives_the_trip_through_a_bag(tmp_path_factory, recording, storage):
    write_bag(recording, bag := tmp_path_factory.mktemp("trip") / "bag", storage)
    back = read_recording(bag)
    for name, (t, values) in recording.series().items():
        assert back.series()[name].t == pytest.approx(t, abs=1e-6, rel=0)
        assert np.array_equal(back.series()[name].values, values)
    for scan, original in zip(back.wifi + back.ble, recording.wifi + recording.ble, strict=True):
        assert scan[1:3] == original[1:3]
        assert np.allclose(scan[3:], original[3:], rtol=0, atol=1e-6)
    assert back.warnings == []
