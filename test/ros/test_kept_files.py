"""What `live`, `replay` and `demo` write costs no earlier file, and outlasts a full disk. The walks are simulated."""

import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from exports import pushed_batches, sensor_logger_rows
from full_disk import files_limited_to
from helpers import ONE_FLOOR, ROOT, contents, read_csv
from indoor_loc.api import load_site, read_recording
from indoor_loc.cli import replaying
from indoor_loc.evaluation.simulation.phone import simulate
from indoor_loc.evaluation.simulation.route import Route
from indoor_loc.events import Location
from indoor_loc.formats.recordings.bags.storage import CUT_OFF
from indoor_loc.mapping import builder
from indoor_loc.ros.nodes.phone import PhoneNode
from indoor_loc.ros.nodes.walkers import WalkersNode
from indoor_loc.ros.replay.running import Result
from indoor_loc.ros.topic_node import ENCODER

pytestmark = pytest.mark.ros


def phone_node(rig, name, site_path, out):
    rig.add(name, node := PhoneNode(**rig.options(site=str(site_path), out=str(out))))
    node.on_listening("http://127.0.0.1:0")
    return node


def locate_at(node, *times):
    for t in times:
        node._on_location(ENCODER.encode("location", Location(t, 1.0, 2.0, 0.0, "0", 0.0, 1.0, 0.0, 1.0, 48.0, 9.0)))


def times_in(folder):
    return {path.name: [float(row["t"]) for row in read_csv(path)] for path in folder.iterdir()}


def test_a_second_run_of_live_writes_beside_the_earlier_track(rig, site_path, tmp_path):
    for run, times in enumerate([(11, 12), (), (21, 22)]):  # a run that gets no push uses up no name
        locate_at(node := phone_node(rig, f"run{run}", site_path, tmp_path / "track.csv"), *times)
        node.on_closed()
    assert times_in(tmp_path) == {"track.csv": [11, 12], "track-2.csv": [21, 22]}


def test_two_servers_at_once_never_share_a_track(rig, site_path, tmp_path):
    first, second = (phone_node(rig, name, site_path, tmp_path / "track.csv") for name in ("first", "second"))
    locate_at(second, 21)
    locate_at(first, 11)
    assert times_in(tmp_path) == {"track.csv": [11], "track-2.csv": [21]}
    first.on_closed()
    second.on_closed()


def test_a_live_track_ends_on_a_whole_row_and_goes_on_when_there_is_room(rig, site_path, tmp_path):
    node = phone_node(rig, "phone", site_path, path := tmp_path / "track.csv")
    with files_limited_to(1000):
        locate_at(node, *range(11, 51))
    assert path.read_text().endswith(",9.00000000,locating\n")
    assert f"{path}: cannot be written" in node.walkers.first.warnings.take_unlogged()[0]
    locate_at(node, 51)
    node.on_closed()
    *early, last = times_in(tmp_path)["track.csv"]
    assert (early, last) == ([*range(11, 11 + len(early))], 51) and len(early) > 5


@pytest.fixture(scope="module")
def batches():
    """A second each. A bag's chunk of 1 MiB fills in about 11 of them."""
    walk = simulate(Route(5, 9).walk((45, 9)).stand(8), 3, 200)
    return [batch | {"deviceId": "anna"} for batch in pushed_batches(sensor_logger_rows(walk, "android"))]


@pytest.fixture
def keeping(rig, site_path, tmp_path):
    rig.add("walkers", node := WalkersNode(**rig.options(site=str(site_path), keep=str(tmp_path))))

    def push(batches):
        for batch in batches:
            assert node.app.test_client().post("/data", json=batch).status_code == 200
        while node.tracker.run_round():
            pass

    def leave():
        warnings = node.walkers.present["anna"].warnings
        node.tracker.tick(float("inf"))
        return " ".join(warnings.shown(0.0))

    return SimpleNamespace(push=push, leave=leave)


def test_a_disk_that_is_full_for_a_while_leaves_a_gap_in_the_kept_bag(keeping, batches, tmp_path):
    keeping.push(batches[:3])
    with files_limited_to(500_000):
        keeping.push(batches[3:20])
    keeping.push(batches[20:])
    warnings, (bag,) = keeping.leave(), tmp_path.iterdir()
    kept = read_recording(bag)
    t = kept.accelerometer.t - kept.accelerometer.t[0]
    (gap,) = np.flatnonzero(np.diff(t) > 0.1)
    assert t[gap] > 3 and (t[gap + 1], t[-1]) == pytest.approx((20, len(batches)), abs=1.1)
    assert f"{bag}: cannot be written (File too large)" in warnings and "message(s) are missing" in warnings
    assert not [text for text in kept.warnings if "bag is" in text or "metadata" in text]
    with AnyReader([bag]) as reader:  # this one trusts the index, as ROS's own tools do
        assert sum(1 for _ in reader.messages()) == reader.message_count


def test_a_disk_that_stays_full_leaves_the_beginning_of_the_kept_bag(keeping, batches, tmp_path):
    keeping.push(batches[:3])
    with files_limited_to(500_000):
        keeping.push(batches[3:9])
        warnings = keeping.leave()
    (bag,) = tmp_path.iterdir()
    kept = read_recording(bag)
    assert kept.duration_s > 3 and CUT_OFF in " ".join(kept.warnings)
    assert f"{bag}: its end cannot be written" in warnings


@pytest.fixture
def interrupted_at_once(monkeypatch):
    monkeypatch.setattr(replaying, "_play", lambda *_, **__: Result([], [], interrupted=True))


@pytest.mark.usefixtures("interrupted_at_once")
def test_a_replay_that_ends_before_its_first_pose_leaves_the_earlier_track(cli, site_path, tmp_path):
    (tmp_path / "track.csv").write_text("earlier")
    assert cli("replay", site_path, ONE_FLOOR, "--out", tmp_path / "track.csv")[0] == 0
    assert (tmp_path / "track.csv").read_text() == "earlier"


@pytest.mark.usefixtures("interrupted_at_once")
@pytest.mark.parametrize("played", ["bag/bag.mcap", "bag", ONE_FLOOR], ids=["itself", "its bag", "another"])
def test_a_replay_never_writes_its_track_over_a_recording(cli, site_path, tmp_path, played):
    before = contents(bag := shutil.copytree(ROOT / "test/format-1/bag", tmp_path / "bag"))
    status, _, err = cli("replay", site_path, tmp_path / played, "--out", bag / "bag.mcap")
    assert (status, "would replace this recording" in err, contents(bag)) == (2, True, before)


@pytest.mark.usefixtures("interrupted_at_once")
def test_the_demo_keeps_a_backup_of_the_site_that_it_replaces(cli, site, tmp_path, monkeypatch):
    monkeypatch.setattr(builder, "build_site", lambda *_, **__: site)
    before = contents(shutil.copytree(ROOT / "test/format-2/site", tmp_path / "site"))
    assert f"is kept as {tmp_path}/site.backups/1" in cli("demo", "--out", tmp_path)[2]
    assert (contents(tmp_path / "site.backups/1"), load_site(tmp_path / "site").hash) == (before, site.hash)
