"""The editor's server, through its requests."""

import json
import shutil

import pytest
import shapely
from PIL import Image
from shapely import LineString, Point, box

from helpers import ROOT, SAMPLES, contents, feature, write_plan
from indoor_loc.events import Waypoint
from indoor_loc.formats.plans.gis import Hints
from indoor_loc.formats.plans.reader import read_plan
from indoor_loc.formats.recordings.pins import pins_path, read_pins, write_pins
from indoor_loc.loading import read_recording
from indoor_loc.site.folder import load_site
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.web.editor import history
from indoor_loc.web.editor.app import editor_app
from indoor_loc.web.editor.workspace import Workspace


def client_of(source):
    return editor_app(Workspace(source, None, None, Hints())).test_client()


def add_walk(exports, folder, name, start, end):
    (folder / "survey").mkdir(exist_ok=True)
    first_t, last_t = read_recording(path := shutil.copy(exports / name, folder / "survey" / name)).span()
    write_pins(path, [Waypoint(first_t + 1, "0", *start), Waypoint(last_t - 1, "0", *end)])
    return path


@pytest.fixture
def client(tmp_path):
    (tmp_path / "work").mkdir()
    plan = write_plan(tmp_path / "work", feature("floor", box(0, 0, 20, 10), name="0"))
    return client_of(plan)


def test_paths_outside_the_plans_folder_are_refused(client, tmp_path):
    Image.new("L", (1, 1)).save(tmp_path / "private.png")
    (tmp_path / "work" / "link.png").symlink_to(tmp_path / "private.png")
    for name in ("../private.png", tmp_path / "private.png", "link.png", "plan.geojson"):
        assert client.get("/api/picture", query_string={"file": str(name)}).status_code == 403
    assert client.get("/api/walk", query_string={"name": str(SAMPLES / "survey" / "floor-0.txt.xz")}).status_code == 403
    assert client.post("/api/save_pins", json={"name": "../../private.png", "pins": []}).status_code == 403
    assert client.post("/api/add_recording?name=../walk.txt", data=b"text").status_code == 403
    assert "not a recording" in client.post("/api/add_recording?name=walk.txt", data=b"text").json["error"]
    assert sorted(path.name for path in tmp_path.rglob("*") if path.is_file()) == [
        "link.png",
        "plan.geojson",
        "private.png",
    ]


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Host": "other.example"},
    ],
)
def test_another_web_origin_is_refused(client, headers):
    assert client.get("/api/plan").status_code == 200
    assert (
        client.get("/api/plan", headers=headers).status_code
        == client.post("/api/build", headers=headers).status_code
        == 403
    )


def test_a_second_tab_cannot_overwrite_the_first(client):
    opened = client.get("/api/plan").json
    changed = opened | {"document": opened["document"] | {"origin": {"longitude": 1, "latitude": 2}}}
    assert [client.post("/api/save", json=body).status_code for body in (changed, opened)] == [200, 409]
    assert client.get("/api/plan").json["document"] == changed["document"]


def test_a_site_is_mended_as_a_plan_beside_it(site, site_path, tmp_path):
    copy = shutil.copytree(site_path, tmp_path / "house")
    plan = read_plan(Workspace(copy, None, None, Hints()).plan)
    assert [floor.walkable.area for floor in plan.floors] == pytest.approx(
        [f.walkable.area for f in site.plan.floors], rel=0.02
    )
    assert [(connector.name, list(connector.areas)) for connector in plan.connectors] == [
        (connector.name, list(connector.areas)) for connector in site.plan.connectors
    ]
    assert (plan.georeference, plan.places) == (site.plan.georeference, site.plan.places)
    for name in site.floor_names:
        old, new = (
            shapely.union_all([w.geometry for w in each.walls if w.floor == name]) for each in (site.plan, plan)
        )
        assert new.length == pytest.approx(old.length, rel=0.01) and old.length > 100
    assert {wall.name for wall in plan.walls} == {wall.name for wall in site.plan.walls}


def test_a_write_that_does_not_name_what_it_replaces_is_refused(client, exports, tmp_path):
    add_walk(exports, tmp_path / "work", "back.zip", (19, 9), (3, 9))
    assert client.post("/api/build").status_code == 200
    before, seen = contents(tmp_path / "work" / "plan.site"), client.get("/api/site").json["revision"]
    for route, body in (("save_pins", {"name": "back.zip", "pins": []}), ("build", {}), ("restore", {})):
        assert client.post(f"/api/{route}", json=body).status_code == 409
    assert contents(tmp_path / "work" / "plan.site") == before

    shutil.rmtree(tmp_path / "work" / "survey")
    request = {"replaces": seen, "keep_walks": False}
    assert client.post("/api/build", json=request).json["walks"] == 0
    assert client.post("/api/build", json=request).status_code == 409


def test_a_full_disk_leaves_the_plan_and_its_pins_in_step(client, exports, tmp_path, monkeypatch):
    def write(path, content):
        if path.name == "plan.geojson":
            raise IndoorLocError("No space left on device")
        path.write_bytes(content)

    walk, opened = add_walk(exports, tmp_path / "work", "back.zip", (19, 9), (3, 9)), client.get("/api/plan").json
    opened["document"]["features"][0]["properties"] |= {"name": "G", "first_name": "0"}
    monkeypatch.setattr(history, "write_atomically", write)
    assert client.post("/api/save", json=opened).status_code == 507
    assert {pin.floor for pin in read_pins(walk)} == {"0"} and "undo" not in client.get("/api/plan").json["history"]


def test_a_recordings_own_waypoints_follow_a_new_name_but_not_a_new_scale(tmp_path):
    """The sample's are in degrees, and begin at 1.5, 9 of its plan."""
    (tmp_path / "survey").mkdir()
    walk = shutil.copy(SAMPLES / "survey" / "floor-0.txt.xz", tmp_path / "survey" / "walk.txt.xz")
    plan = write_plan(tmp_path, feature("floor", box(0, 0, 9, 9), name="0"), origin={"longitude": 10, "latitude": 50})
    opened = (client := client_of(plan)).get("/api/plan").json
    opened["document"]["features"][0]["properties"] |= {"name": "G", "first_name": "0", "moved": [2, 0, 0]}
    assert client.post("/api/save", json=opened).status_code == 200
    assert read_pins(walk)[0][1:4] == pytest.approx(("G", 1.5, 9), abs=0.01)


def test_no_command_takes_a_deleted_recordings_pins(exports, tmp_path):
    walk = add_walk(exports, tmp_path, "back.zip", (45, 9), (3, 9))
    shutil.copy(exports / "trial.zip", walk)
    with pytest.raises(IndoorLocError, match="set on another recording of this name"):
        read_recording(walk)
    as_released = json.loads(pins_path(walk).read_text())
    del as_released["recording"]
    pins_path(walk).write_text(json.dumps(as_released))
    assert [pin.x for pin in read_recording(walk).truth] == [45, 3]


def test_the_question_warns_of_a_survey_that_cannot_carry_over(tmp_path):
    site = shutil.copytree(ROOT / "test" / "format-1" / "site", tmp_path / "old")
    (loss,) = client_of(site).get("/api/question").json["losses"]
    assert "format 1" in loss and "scans do not carry over" in loss


def test_unpinned_walks_are_learned_from_and_stay_in_the_site(exports, tmp_path):
    client = client_of(write_plan(tmp_path, feature("floor", box(0, 7.5, 48, 10.5), name="0")))
    add_walk(exports, tmp_path, "back.zip", (45, 9), (3, 9))
    shutil.copy(exports / "trial.zip", tmp_path / "survey")
    assert client.post("/api/build").json["learned"] == 1
    learned = load_site(tmp_path / "plan.site").walks.waypoints.copy()
    assert learned["x"][[2, -1]] == pytest.approx([6, 38], abs=4)

    (tmp_path / "survey" / "trial.zip").unlink()
    question = client.get("/api/question").json
    assert (question["kept"], question["losses"]) == ({"pinned": 0, "learned": 1}, [])
    assert client.post("/api/build", json={"replaces": question["revision"]}).json["learned"] == 1
    assert (load_site(tmp_path / "plan.site").walks.waypoints == learned).all()


def test_each_problem_is_marked_where_it_is(tmp_path):
    features = (
        feature("floor", box(0, 0, 30, 10), name="0"),
        feature("beacon", Point(2, 2), floor="0"),
        feature("door", Point(8, 5), floor="0"),
        feature("room", box(20, 0, 24, 4), floor="0"),
        feature("obstacle", shapely.Polygon([(12, 4), (14, 6), (14, 4), (12, 6)]), floor="0"),
        feature("flight", LineString([(1, 8), (3, 8), (5, 8)]), floor="0"),
        feature("lift", box(27, 7, 29, 9), floor="0"),
    )
    expected = {"needs an `id`": (2, 2), "on no wall": (8, 5), "nothing reaches": (22, 2), "broken polygon": (13, 5)}
    expected |= {"no stairs": (3, 8), "no other floor meets": (28, 8)}
    client = client_of(write_plan(tmp_path, *features, origin={"longitude": 1, "latitude": 2, "bearing_deg": 90}))
    problems = client.get("/api/mesh").json["problems"]
    found = {words: each["at"] for words in expected for each in problems if words in each["text"]}
    assert len(problems) == len(expected)
    assert found == {words: pytest.approx(at, abs=0.5) for words, at in expected.items()}


def test_a_walk_covers_neither_the_corridor_behind_a_wall_nor_the_room_behind_a_door(exports, tmp_path):
    corridors = feature("walkable", box(1, 8, 47, 10)), feature("walkable", box(10, 10.3, 40, 12.3), name="North")
    room = feature("room", box(20, 1, 27, 8), name="Office"), feature("door", Point(23.5, 8))
    client = client_of(write_plan(tmp_path, feature("floor", None, name="0"), *corridors, *room))
    add_walk(exports, tmp_path, "back.zip", (45, 9), (3, 9))
    gaps = {gap["room"]: gap["length_m"] for gap in client.get("/api/coverage").json["floors"][0]["gaps"]}
    assert gaps == pytest.approx({"North": 29, "Office": 3.5}, abs=1.5)


def test_the_scale_of_a_plan_that_was_drawn_anew_leaves_the_sites_walks_alone(exports, tmp_path):
    client = client_of(write_plan(tmp_path, feature("floor", box(0, 7, 48, 11), name="0")))
    add_walk(exports, tmp_path, "back.zip", (45, 9), (3, 9))
    client.post("/api/build")
    shutil.rmtree(tmp_path / "survey")
    write_plan(tmp_path, feature("floor", box(100, 7, 148, 11), name="0"))
    question = client.get("/api/question").json
    assert "Only 0% of its waypoints" in question["losses"][0]
    write_plan(tmp_path, feature("floor", box(0, 7, 48, 11), name="0", moved=[0.5, 0, 0]))
    client.post("/api/build", json={"replaces": question["revision"]})
    assert load_site(tmp_path / "plan.site").walks.waypoints["x"].tolist() == [45, 3]


def test_no_route_serves_a_page_that_has_another_plan_open(client, tmp_path):
    theirs = client_of(tmp_path / "shop.geojson").get("/api/plan").json["plan_id"]
    before = contents(tmp_path)
    for rule in (rule for rule in client.application.url_map.iter_rules() if rule.rule.startswith("/api/")):
        method = "POST" if "POST" in rule.methods else "GET"
        assert client.open(rule.rule, method=method, query_string={"plan_id": theirs}, json={}).status_code == 421
    assert contents(tmp_path) == before


def test_undoing_a_removal_never_replaces_another_recording(client, exports, tmp_path):
    walk = add_walk(exports, tmp_path / "work", "back.zip", (19, 9), (3, 9))
    assert client.post("/api/remove_recording", json={"name": "back.zip", "id": "removal"}).status_code == 200
    shutil.copy(exports / "trial.zip", walk)
    assert "another back.zip" in client.post("/api/undo", json={"id": "removal"}).json["error"]
    assert walk.read_bytes() == (exports / "trial.zip").read_bytes()
    shutil.copy(exports / "back.zip", walk)
    assert client.post("/api/undo", json={"id": "removal"}).status_code == 200 and len(read_pins(walk)) == 2
    assert client.post("/api/redo", json={"id": "removal"}).status_code == 200 and not walk.exists()


def test_an_empty_pins_file_of_an_earlier_release_leaves_the_recordings_own_waypoints(tmp_path):
    walk = shutil.copy(SAMPLES / "survey" / "floor-0.txt.xz", tmp_path / "walk.txt.xz")
    pins_path(walk).write_text('{"indoor_loc_pins": 1, "pins": []}')
    assert read_recording(walk).truth


def test_impossible_sizes_in_a_file_are_reported_and_the_wall_still_stands(tmp_path):
    wall = feature("wall", LineString([(10, 0), (10, 10)]), thickness_m=-1)
    plan = write_plan(tmp_path, floor := feature("floor", box(0, 0, 20, 10), name="0"), wall)
    assert (
        read_plan(plan).floors[0].walkable.area == pytest.approx(198, abs=0.1)
        and "below zero" in read_plan(plan).notes[0]
    )
    problems = (
        client_of(write_plan(tmp_path, floor, feature("door", Point(0, 5), width_m=90)))
        .get("/api/mesh")
        .json["problems"]
    )
    assert "`width_m` is 90" in problems[0]["text"] and problems[0]["at"] == [0, 5]


def test_a_bearing_builds_alone_but_a_latitude_does_not(tmp_path):
    floor = feature("floor", box(0, 0, 2, 10), name="0")
    assert client_of(write_plan(tmp_path, floor, origin={"bearing_deg": 90})).post("/api/build").status_code == 200
    built = load_site(tmp_path / "plan.site").plan
    assert built.georeference is None and built.floors[0].walkable.bounds == pytest.approx((0, -2, 10, 0), abs=0.01)
    with pytest.raises(IndoorLocError, match="expected a `longitude` and a `latitude`"):
        read_plan(write_plan(tmp_path, floor, origin={"latitude": 50}))


def test_a_plan_that_cannot_be_read_is_not_called_empty(tmp_path):
    plan = write_plan(tmp_path, feature("floor", box(0, 0, 2, 10), name="0"), origin={"longitude": 1, "latitude": 95})
    (problem,) = client_of(plan).get("/api/mesh").json["problems"]
    assert "`origin` is" in problem["text"]
