"""Each way in which the editor could lose work, tried in a real browser."""

import json
import shutil

import numpy as np
import pytest
from shapely import Point
from shapely.geometry import shape

from editing import (
    FEATURES,
    click,
    drag,
    draw,
    enter,
    kinds,
    pin,
    pinned,
    places,
    press,
    rebuild,
    saved,
    step,
    wait_until_saved,
)
from helpers import contents, look
from indoor_loc.formats.recordings.pins import pins_path
from indoor_loc.site.folder import load_site


def second_tab(page):
    """It gets no news of the first, as when the two stand side by side and a save is still under way."""
    tab = page.context.new_page()
    tab.add_init_script("window.addEventListener('focus', (event) => event.stopImmediatePropagation(), true)")
    tab.goto(page.url)
    wait_until_saved(tab)
    return tab


@pytest.fixture
def house(cli, plan, exports, tmp_path):
    """A site that the command built with its own settings, from a survey that has gone since."""
    walk, site = pinned(exports / "back.zip", tmp_path / "gone", 45, 3), tmp_path / "house.site"
    options = "--set", "site.point_spacing_m=2", "--set", "pdr.step_length=fixed"
    assert cli("site", "build", "--plan", plan, "--survey", walk, "--out", site, *options)[0] == 0
    shutil.rmtree(walk.parent)
    return site


def test_a_site_keeps_its_survey_walls_doors_and_settings(page, edit, house, plan):
    before, old = contents(house), load_site(house)
    plan.unlink()
    edit(house)
    draw(page, "Walkable", (10, 11), (14, 11), (14, 15), (10, 15))
    press(page, "3 Site")
    press(page, "Build the site")
    page.get_by_text("pdr.step_length=fixed, site.point_spacing_m=2").wait_for()
    look(page, "editor-question")
    press(page, "Cancel")
    page.get_by_text("The site is as it was").wait_for()
    assert contents(house) == before

    rebuild(page)
    new = load_site(house)
    assert kinds(saved(page, house.with_name("house.site.plan.geojson"))) == [*kinds(FEATURES), "walkable"]
    assert len(old.fingerprints.xy) and new.fingerprints.xy == pytest.approx(old.fingerprints.xy, abs=0.01)
    assert (new.settings, new.plan.walls) == (old.settings, old.plan.walls)
    assert new.plan.floors[0].walkable.area == pytest.approx(old.plan.floors[0].walkable.area + 16, abs=1)
    assert contents(house.with_name("house.site.backups") / "1") == before

    page.reload()
    press(page, "3 Site")
    press(page, "Restore the previous site")
    page.get_by_text("The previous site is back").wait_for()
    assert contents(house) == before


def test_a_folder_of_test_walks_does_not_replace_the_survey(page, edit, house, plan, exports, tmp_path):
    edit(plan, pinned(exports / "trial.zip", tmp_path / "other", 6, 38).parent)
    rebuild(page)
    assert sorted(load_site(house).walks.walks["name"]) == ["back.zip", "trial.zip"]


def test_a_second_version_of_a_plan_has_its_own_site(page, edit, house, plan):
    before = contents(house)
    edit(shutil.copy(plan, plan.with_name("house.v2.geojson")))
    press(page, "3 Site")
    press(page, "Build the site")
    page.get_by_text("house.v2.site from 0 pinned").wait_for()
    assert contents(house) == before


def test_two_tabs_keep_each_others_pins(page, edit, plan, back):
    edit(plan)
    other = second_tab(page)
    for tab in (page, other):
        press(tab, "2 Survey")
        tab.get_by_text("s: start").wait_for()
    pin(page, "start", (45, 9))
    wait_until_saved(page)
    pin(other, "end", (3, 9))
    wait_until_saved(other)
    assert places(back) == [("0", 45, 9), ("0", 3, 9)]

    drag(page, (45, 9), (40, 9))
    wait_until_saved(page)
    drag(other, (45, 9), (35, 9))
    other.get_by_text("the same moment was pinned in another tab").wait_for()
    assert other.inner_text("#saved").startswith("Not saved") and places(back)[0] == ("0", 40, 9)
    press(other, "Apply mine")
    wait_until_saved(other)
    assert places(back) == [("0", 35, 9), ("0", 3, 9)]


def test_a_pin_whose_save_failed_has_no_tick_and_is_sent_again(page, edit, plan, back):
    edit(plan)
    press(page, "2 Survey")
    page.route("**/api/save_pins?*", lambda route: route.abort())
    pin(page, "start", (45, 9))
    page.get_by_text("Not saved: the editor does not answer").wait_for()
    page.reload()
    press(page, "2 Survey")
    page.get_by_text("start (not saved yet)").wait_for()
    assert "✓" not in page.inner_text("#moments") and not pins_path(back).exists()
    page.unroute("**/api/save_pins?*")
    page.get_by_text("start ✓").wait_for()
    assert places(back) == [("0", 45, 9)]


def test_a_change_outlives_its_tab_and_is_saved_once_though_the_answer_was_lost(page, edit, plan):
    edit(plan)
    page.route("**/api/save?*", lambda route: (route.fetch(), route.abort()))
    draw(page, "Door", (10, 9))
    page.get_by_text("Not saved").wait_for()
    page.route("**/api/*", lambda route: route.abort())
    draw(page, "Obstacle", (20, 8), (22, 8), (22, 10))
    address, other = page.url, page.context.new_page()
    page.close()
    other.goto(address)
    assert kinds(saved(other, plan)) == [*kinds(FEATURES), "door", "obstacle"]


def test_a_refused_edit_outlives_reloads_and_the_other_tabs_saves(page, edit, plan):
    edit(plan)
    other = second_tab(page)
    for tab, width in ((page, "1.5"), (other, "3")):
        click(tab, (30, 9))
        enter(tab, "Width, m", width)
        tab.get_by_text("Saved" if tab is page else "is held back", exact=tab is page).wait_for()
    draw(page, "Obstacle", (20, 8), (22, 8), (22, 10))
    for _ in range(2):
        other.reload()
        other.get_by_text("the same shape was changed in another tab").wait_for()
    look(other, "editor-refused")
    press(other, "Apply mine")
    features = saved(other, plan)
    assert "obstacle" in kinds(features)
    assert [each["properties"]["width_m"] for each in features if each["properties"]["kind"] == "door"] == [1.5, 3]


def test_redo_and_undo_leave_the_other_tabs_change(page, edit, plan):
    edit(plan)
    draw(page, "Door", (10, 9))
    step(page, "Undo")
    stale = second_tab(page)
    draw(page, "Obstacle", (20, 8), (22, 8), (22, 10))
    wait_until_saved(page)
    press(stale, "Redo")
    stale.get_by_text("Could not redo: another tab has made a change").wait_for()
    assert kinds(saved(stale, plan)) == [*kinds(FEATURES), "obstacle"]

    draw(stale, "Door", (12, 9))
    wait_until_saved(stale)
    plan.write_text(by_another_program := plan.read_text().replace("brick", "glass"))
    press(stale, "Undo")
    stale.get_by_text("was changed by another program").wait_for()
    assert plan.read_text() == by_another_program


def test_pins_follow_a_floor_that_is_renamed_and_lined_up(page, edit, house, plan, exports, tmp_path):
    """In the survey's folder, in another that was pinned to this plan, inside the site, and in a tab that is behind."""
    old_xy = load_site(house).fingerprints.xy.copy()
    walks = [pinned(exports / "trial.zip", tmp_path / name, 6, 38) for name in ("other", "survey")]
    edit(plan, tmp_path / "other")
    draw(page, "Door", (10, 7))
    wait_until_saved(page)
    edit(plan)
    behind = second_tab(page)
    enter(page, "Floor name", "G")
    press(page, "Line up")
    click(page, (10, 9), (14, 12))
    wait_until_saved(page)
    assert [places(walk) for walk in walks] == [[("G", 10, 12), ("G", 42, 12)]] * 2

    draw(behind, "Door", (20, 7))
    door = saved(behind, plan)[-1]
    assert door["properties"]["floor"] == "G" and shape(door["geometry"]).distance(Point(24, 10)) < 0.3
    shutil.rmtree(tmp_path / "survey")
    rebuild(page)
    assert load_site(house).floor_names == ["G"]
    assert np.abs(load_site(house).fingerprints.xy - old_xy - (4, 3)).max() < 0.2


def test_removing_and_renaming_a_floor_are_undone_after_a_restart(page, edit, plan, exports, tmp_path):
    walk = pinned(exports / "back.zip", tmp_path / "survey", 45, 3)
    before = plan.read_bytes(), pins_path(walk).read_bytes()
    edit(plan)
    enter(page, "Floor name", "G")
    press(page, "Remove floor")
    assert saved(page, plan) == [] and places(walk)[0][0] == "G"
    edit(plan)
    step(page, "Undo")
    assert kinds(saved(page, plan)) == kinds(FEATURES)
    step(page, "Undo")
    assert (plan.read_bytes(), pins_path(walk).read_bytes()) == before


@pytest.mark.parametrize("is_uploaded", [True, False])
def test_a_new_recording_does_not_inherit_a_deleted_ones_pins(page, edit, plan, exports, tmp_path, is_uploaded):
    walk = pinned(exports / "back.zip", tmp_path / "survey", 45, 3)
    old_pins = json.loads(pins_path(walk).read_text())
    walk.unlink()
    newer = shutil.copy(exports / "trial.zip", tmp_path / "back.zip" if is_uploaded else walk)
    edit(plan)
    press(page, "2 Survey")
    if is_uploaded:
        page.set_input_files("#add-recordings", newer)
    page.get_by_text("were set aside as" if is_uploaded else "were set on another recording").wait_for()
    assert "✓" not in page.inner_text("#moments")
    pin(page, "start", (6, 9))
    wait_until_saved(page)
    assert places(walk) == [("0", 6, 9)]
    assert json.loads(walk.with_name("back.zip.old-1.pins.json").read_text()) == old_pins


def test_restore_says_that_the_plan_stays_and_offers_the_sites_own(page, edit, house, plan):
    edit(plan)
    draw(page, "Obstacle", (20, 8), (22, 8), (22, 10))
    rebuild(page)
    assert page.locator("#site-plan").is_hidden()
    press(page, "Restore the previous site")
    assert "plan and the pins were not restored" in page.get_by_text("The previous site is back").inner_text()
    look(page, "editor-restored")
    press(page, "Restore the site's plan")
    page.get_by_text("The plan is as it was").wait_for()
    assert kinds(saved(page, plan)) == kinds(FEATURES) and page.locator("#site-plan").is_hidden()
    press(page, "1 Plan")
    step(page, "Undo")
    assert kinds(saved(page, plan)) == [*kinds(FEATURES), "obstacle"]
