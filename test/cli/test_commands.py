"""The commands that need no ROS, as a user types them, on the simulated samples."""

import json
import lzma
import shutil

import pytest
from matplotlib.image import imread

from exports import write_phyphox
from helpers import ONE_FLOOR, SAMPLES, TOUR, median_distance_m, read_csv
from indoor_loc.loading import read_recording

LOG = SAMPLES / "survey" / "stairs-and-lift.txt.xz"
BAD_FILES = {
    "missing": (None, "no such file"),
    "empty": (b"", "empty"),
    "picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(200)), "binary file"),
    "letter": (b"Dear reader,\n", "not a recording"),
    "cut-off-log": (LOG.read_bytes()[:30], "cut off"),
    "cut-off-bag": ((ONE_FLOOR / "one-floor.mcap").read_bytes()[:5000], "cut off"),
}


def test_locate_writes_a_track_for_each_recording(cli, site_path, tmp_path):
    assert cli("locate", site_path, ONE_FLOOR, LOG, "--out", tmp_path)[0] == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["one-floor.csv", "stairs-and-lift.csv"]
    last = read_csv(tmp_path / "one-floor.csv")[-1]
    assert ",".join(last) == "t,x,y,z,floor,yaw,cov_xx,cov_xy,cov_yy,lat,lon,status"
    assert (last["floor"], last["z"]) == ("1", "3.600")
    # The walk ends 42 m east and 4 m north of 50° N, 10° E.
    assert (float(last["lat"]), float(last["lon"])) == pytest.approx((50 + 4 / 111_229, 10 + 42 / 71_696), abs=3e-5)


@pytest.mark.slow
def test_a_track_is_the_same_alone_in_a_batch_and_on_two_cores(cli, site_path, tmp_path):
    for name, arguments in (("alone", []), ("batch", [LOG]), ("jobs", [LOG, "--jobs", 2])):
        assert cli("locate", site_path, *arguments, ONE_FLOOR, "--out", tmp_path / name)[0] == 0
    assert len({path.read_text() for path in tmp_path.glob("*/one-floor.csv")}) == 1


def test_recordings_of_one_name_do_not_overwrite_each_other(cli, site_path, tmp_path):
    status, _, errors = cli("locate", site_path, TOUR, LOG, "--out", tmp_path)
    assert (status, "both be written to stairs-and-lift.csv" in errors) == (2, True)


def test_evaluate_scores_against_the_truth(cli, site_path):
    figures = json.loads(cli("evaluate", site_path, SAMPLES / "walks", "--json")[1])
    assert 0 < figures["median_m"] <= figures["q75_m"] <= figures["ipin_m"] < 3
    assert figures["points"] == sum(walk["points"] for walk in figures["recordings"].values()) > 150
    assert 0.7 < figures["area_match"] <= figures["area_match_relaxed"]
    assert sum(area["points"] for area in figures["areas"].values()) == figures["points"]
    assert "IPIN" in cli("evaluate", site_path, ONE_FLOOR)[1]


def test_inspect_needs_no_site(cli):
    found = json.loads(cli("inspect", ONE_FLOOR, "--json")[1])
    assert found["sensors"]["accelerometer"]["rate_hz"] == 50
    assert found["steps"] == pytest.approx((found["duration_s"] - 5) * 1.8, abs=2)
    assert [span["activity"] for span in found["activities"]][:2] == ["standing", "walking"]
    assert "lift_up" in cli("inspect", TOUR)[1]


def test_a_converted_log_gives_the_same_track(cli, site_path, tmp_path):
    assert cli("convert", LOG, tmp_path / "bag")[0] == 0
    cli("locate", site_path, LOG, tmp_path / "bag", "--out", tmp_path)
    ends = [read_csv(tmp_path / name)[-1] for name in ("bag.csv", "stairs-and-lift.csv")]
    assert float(ends[0]["x"]) == pytest.approx(float(ends[1]["x"]), abs=0.3)


def test_a_report_replaces_an_earlier_report_but_no_recording(cli, site_path, tmp_path):
    walk, page = shutil.copyfile(LOG, tmp_path / "walk.txt.xz"), tmp_path / "report"
    status, _, err = cli("evaluate", site_path, "--report", walk, ONE_FLOOR)
    assert walk.read_bytes() == LOG.read_bytes()
    assert status == 2 and f"{walk}: the result would replace this recording" in err
    assert [cli("evaluate", site_path, ONE_FLOOR, "--report", page)[0] for _ in range(2)] == [0, 0]


def test_site_build_takes_several_surveys_and_show_draws_them(cli, tmp_path):
    surveys = SAMPLES / "survey" / "floor-0.txt.xz", SAMPLES / "survey" / "floor-2.txt.xz"
    status, output, _ = cli("site", "build", "--survey", *surveys, "--out", tmp_path / "site")
    assert (status, [line.split()[0] for line in output.splitlines()[:3]]) == (0, ["floor", "0", "2"])
    assert cli("site", "show", tmp_path / "site", "--out", tmp_path / "site.png")[0] == 0
    assert imread(tmp_path / "site.png").std() > 0.02


def test_a_failed_build_leaves_the_site(cli, site_path, tmp_path):
    shutil.copytree(site_path, tmp_path / "site")
    (tmp_path / "blind.txt").write_text(lzma.decompress(LOG.read_bytes()).decode().replace("POSI", "% POSI"))
    status, _, errors = cli("site", "build", "--survey", LOG, tmp_path / "blind.txt", "--out", tmp_path / "site")
    assert (status, "blind.txt: a survey walk needs waypoints" in errors) == (2, True)
    assert (tmp_path / "site" / "site.yaml").read_text() == (site_path / "site.yaml").read_text()


@pytest.mark.parametrize("name", BAD_FILES)
def test_a_bad_file_is_named_and_the_rest_are_done(cli, site_path, tmp_path, name):
    content, cause = BAD_FILES[name]
    if content is not None:
        (tmp_path / name).write_bytes(content)
    for command in (["inspect"], ["locate", site_path, "--out", tmp_path / "out"]):
        status, _, errors = cli(*command, tmp_path / name, *([ONE_FLOOR] if len(command) > 1 else []))
        assert status == 2
        assert cause in errors.split(f"{tmp_path / name}:")[1]
    assert len(read_csv(tmp_path / "out" / "one-floor.csv")) > 100


def test_a_folder_that_is_not_a_site_is_named(cli, tmp_path):
    status, _, errors = cli("locate", tmp_path, ONE_FLOOR, "--out", tmp_path)
    assert (status, f"{tmp_path}: not a site" in errors) == (2, True)


@pytest.mark.slow
def test_evaluate_lists_each_floor_change_live_and_smoothed(cli, site_path):
    for options in ([], ["--smooth"], ["--method", "ebner"]):
        assert "floors found: 0 → 1 → 2\n  true floors:  0 → 1 → 2" in cli("evaluate", site_path, TOUR, *options)[1]
    assert "choose from decock, default, ebner, fetzer, grottke" in cli("evaluate", site_path, TOUR, "--method", "x")[2]


@pytest.mark.slow
def test_site_show_draws_an_access_point_the_coverage_and_the_graph(cli, site_path, tmp_path):
    for name, options in (
        ("ap", ["--access-point", "02-00-00-00-0A-00"]),
        ("coverage", ["--coverage"]),
        ("graph", ["--graph"]),
    ):
        status, output, _ = cli("site", "show", site_path, "--out", tmp_path / f"{name}.png", *options)
        assert (status, "per_region" in output) == (0, True)
        assert imread(tmp_path / f"{name}.png").std() > 0.1
    assert (
        "the nearest are 02:" in cli("site", "show", site_path, "--out", tmp_path / "x.png", "--access-point", "02")[2]
    )


def test_a_plan_with_no_survey_and_a_phone_with_no_radio_work_from_a_start_pose(cli, site, tmp_path):
    walk = read_recording(ONE_FLOOR)
    export, places = write_phyphox(tmp_path / "walk", walk), [site.plan.to_map(point) for point in walk.truth]
    cli("site", "build", "--plan", SAMPLES / "plan.geojson", "--out", tmp_path / "site")
    assert "try --start" in cli("locate", tmp_path / "site", export, "--out", tmp_path)[2]
    cli("locate", tmp_path / "site", export, "--out", tmp_path, "--start", "{1},{2},1".format(*places[0]))
    track = read_csv(tmp_path / "walk.csv")
    offset_s = float(track[0]["t"]) - walk.truth[0].t
    truth = [{"t": point.t + offset_s, "x": x, "y": y} for point, (_, x, y) in zip(walk.truth, places, strict=True)]
    assert median_distance_m(truth, track) < 2.5
