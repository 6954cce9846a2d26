"""What the user types, draws and loads goes into the plan as it was meant. All in a real browser."""

import json
import re

import pytest
from PIL import Image
from shapely import box
from shapely.geometry import shape

from editing import FEATURES, click, drag, draw, enter, kinds, press, saved, wait_until_saved
from helpers import feature, look, write_plan
from indoor_loc.formats.plans.reader import read_plan


def floors(*names):
    return [feature("floor", box(0, 0, 30, 12), name=name) for name in names]


def type_into(page, label, text):
    """The cursor stays in the field."""
    page.get_by_label(label, exact=True).click()
    page.keyboard.press("Control+a")
    page.keyboard.type(text)


def load_picture(page, path, size):
    Image.new("RGB", size, "wheat").save(path)
    with page.expect_response("**/api/save?*"):
        page.set_input_files("#picture", path)


def picture_bounds(page, plan, index=0):
    own = saved(page, plan)[index]["properties"]["picture"]
    return (
        own["x"],
        own["y"],
        *(own[a] + own[b] * own["metres_per_pixel"] for a, b in (("x", "width"), ("y", "height"))),
    )


def test_tab_leads_from_one_field_to_the_next(page, edit, plan):
    edit(plan)
    click(page, (30, 7.6))
    for label, first, second in (("Thickness, m", "0.3", "glass"), ("Floor name", "G", "2")):
        type_into(page, label, first)
        with page.expect_response("**/api/save?*"):
            page.keyboard.press("Tab")
        page.keyboard.type(second)
        page.keyboard.press("Enter")
    floor, _, wall, _ = (each["properties"] for each in saved(page, plan))
    assert (wall["thickness_m"], wall["material"], floor["name"], floor.get("height_m")) == (0.3, "glass", "G", 2)


def test_a_typed_name_and_the_click_or_drag_after_it_both_count(page, edit, tmp_path):
    edit(plan := write_plan(tmp_path, *floors(*"012"), feature("lift", box(5, 5, 9, 9), floors=["0", "1"])))
    click(page, (7, 7))
    type_into(page, "Name", "East")
    page.get_by_label("2", exact=True).click(delay=50)
    assert saved(page, plan)[-1]["properties"] == {"kind": "lift", "name": "East", "floors": ["0", "1", "2"]}
    for label, key, x in (("Name", -1, 9), ("Floor name", 0, 12)):
        type_into(page, label, "West")
        drag(page, (x, 9), (x + 3, 9))
        features = saved(page, plan)
        assert features[key]["properties"]["name"] == "West"
        assert shape(features[-1]["geometry"]).bounds == pytest.approx((5, 5, x + 3, 9), abs=0.1)


def test_a_reload_keeps_what_is_being_typed(page, edit, plan):
    edit(plan)
    click(page, (10, 9))
    type_into(page, "Name", "Hall")
    status = page.inner_text("#saved")
    page.reload()
    assert saved(page, plan)[1]["properties"].get("name") == "Hall" and status != "Saved"


def test_a_decimal_comma_is_a_decimal_sign(page, edit, plan):
    edit(plan)
    press(page, "Set scale")
    click(page, (4, 9), (44, 9))
    page.keyboard.type("48,5\n")
    assert shape(saved(page, plan)[1]["geometry"]).bounds[2] == pytest.approx(48 * 48.5 / 40, rel=0.01)
    type_into(page, "Height, m (optional)", "3,25\n")
    assert saved(page, plan)[0]["properties"]["height_m"] == 3.25


def test_an_impossible_size_is_refused(page, edit, plan):
    before = plan.read_bytes()
    edit(plan)
    for place, label, text in (((30, 9), "Width, m", "90"), ((30, 7.6), "Thickness, m", "-1")):
        click(page, place)
        enter(page, label, text)
        assert page.inner_text("#saved") == f"Not saved: {label}" and "is not between" in page.inner_text("#hint")
        page.keyboard.press("Escape")
        wait_until_saved(page)
    assert page.get_by_label("Thickness, m").input_value() == "" and plan.read_bytes() == before


def test_esc_and_another_tool_drop_an_unfinished_shape(page, edit, plan):
    edit(plan)
    for leave in (lambda: page.keyboard.press("Escape"), lambda: press(page, "Door")):
        press(page, "Room")
        click(page, (2, 2), (8, 2), (8, 6))
        leave()
        assert kinds(saved(page, plan)) == kinds(FEATURES) and "Room was dropped" in page.inner_text("#hint")


def test_undo_and_delete_take_back_a_corner_and_leave_the_earlier_room(page, edit, plan):
    edit(plan)
    press(page, "Room")
    click(page, (2, 2), (8, 2), (8, 6), (2, 2), (12, 2), (18, 2), (25, 1), (25, 3), (25, 5))
    page.keyboard.press("Control+z")
    page.keyboard.press("Delete")
    press(page, "Undo")
    click(page, (18, 6), (12, 2))
    rooms = [shape(each["geometry"]).bounds for each in saved(page, plan)[len(FEATURES) :]]
    assert rooms == [pytest.approx(bounds, abs=0.1) for bounds in ((2, 2, 8, 6), (12, 2, 18, 6))]


def test_an_unfinished_shape_stays_on_its_floor(page, edit, tmp_path):
    edit(plan := write_plan(tmp_path, *floors(*"01")))
    press(page, "Room")
    click(page, (2, 2), (8, 2), (8, 6))
    page.select_option("#floor", "1")
    press(page, "Finish shape")
    assert kinds(saved(page, plan)) == ["floor", "floor"] and "waits on floor 0" in page.inner_text("#hint")
    page.select_option("#floor", "0")
    press(page, "Finish shape")
    assert saved(page, plan)[2]["properties"] == {"kind": "room", "floor": "0"}


def test_a_picture_is_fitted_to_a_drawn_floor_which_stays_as_it_is(page, edit, tmp_path):
    edit(plan := write_plan(tmp_path, drawn := feature("floor", box(100, 50, 140, 70), name="0")))
    load_picture(page, tmp_path / "scan.png", (200, 100))
    assert picture_bounds(page, plan) == pytest.approx((100, 50, 140, 70))
    press(page, "Set scale")
    click(page, (110, 55), (130, 55))
    look(page, "editor-picture")
    enter(page, "True length, m", "10")
    assert picture_bounds(page, plan) == pytest.approx((105, 52.5, 125, 62.5), abs=0.1)
    press(page, "Line up")
    click(page, (105, 52.5), (100.1, 50.1))
    assert picture_bounds(page, plan) == pytest.approx((100, 50, 120, 60), abs=0.1)
    assert shape(saved(page, plan)[0]["geometry"]) == shape(drawn["geometry"])


def test_a_replaced_picture_keeps_its_place(page, edit, tmp_path):
    picture = {"file": "old.png", "width": 100, "height": 50, "x": 0, "y": 0, "metres_per_pixel": 0.1}
    upper = feature("floor", None, name="1", picture=picture | {"x": 7, "y": 3, "metres_per_pixel": 0.4})
    edit(plan := write_plan(tmp_path, feature("floor", None, name="0", picture=picture), upper))
    page.select_option("#floor", "1")
    load_picture(page, tmp_path / "sharper.png", (400, 200))
    assert picture_bounds(page, plan, 1) == pytest.approx((7, 3, 47, 23))


def test_a_floor_that_is_named_a_basement_is_joined_to_the_ground_floor(page, edit, tmp_path):
    edit(plan := write_plan(tmp_path, *floors("EG", "OG")))
    press(page, "Add floor")
    draw(page, "Stairs", (12, 2), (18, 2), (18, 6))
    enter(page, "Floor name", "UG")
    wait_until_saved(page)
    draw(page, "Stairs", (2, 2), (8, 2), (8, 6))
    assert saved(page, plan)[-1]["properties"]["floors"] == ["UG", "EG"]
    page.get_by_role("button", name="these stairs join floors UG and OG, but not EG").wait_for()


def test_a_basement_goes_below_floors_whose_names_tell_no_storey(page, edit, tmp_path):
    edit(plan := write_plan(tmp_path, *floors("Hall", "Gallery")))
    press(page, "Add basement")
    draw(page, "Lift", (2, 2), (8, 2), (8, 6))
    wait_until_saved(page)
    built = read_plan(plan)
    assert (built.floor_names, list(built.connectors[0].areas)) == (["-1", "Hall", "Gallery"], ["-1", "Hall"])


def test_a_part_of_the_place_on_earth_leaves_the_plan_walkable(page, edit, plan):
    edit(plan)
    for label, problems in (("Bearing of “up”, °", []), ("Latitude of 0, 0", ["lacks its longitude"])):
        enter(page, label, "30")
        wait_until_saved(page)
        found = page.request.get(f"{page.url}api/mesh").json()
        assert len(found["floors"]) == 1 and len(found["problems"]) == len(problems)
    page.get_by_text("lacks its longitude").wait_for()
    assert re.search(r"Floor 0: 19\d of 19\d m² can be reached", page.inner_text("#mesh-notes"))
    assert json.loads(plan.read_text())["origin"] == {"bearing_deg": 30, "latitude": 30}
