"""The page outlives its server, and another one may take its port. All in a real browser."""

import shutil

from editing import FEATURES, draw, kinds, press, saved
from helpers import contents, look
from indoor_loc.site.folder import site_revision


def test_waiting_edits_go_to_their_own_plan_and_to_no_other(page, edit, servers, restart, plan):
    shop = shutil.copy(plan, plan.with_name("shop.geojson"))
    before = shop.read_bytes()
    edit(plan)
    servers.close()
    draw(page, "Wall", (10, 7), (10, 11))
    page.get_by_text("Not saved").wait_for()
    restart(shop)
    page.wait_for_function("() => !document.getElementById('saved').textContent.includes('does not answer')")
    assert shop.read_bytes() == before and page.inner_text("#saved").startswith("Not saved")
    assert "house.geojson" in page.inner_text("header") and "shop.geojson" in page.inner_text("#other-plan")
    look(page, "editor-other-plan")
    restart(plan)
    press(page, "3 Site")  # which sends them at once
    assert kinds(saved(page, plan)) == [*kinds(FEATURES), "wall"] and page.locator("#other-plan").is_hidden()


def test_a_build_replaces_no_other_site_than_the_one_it_asked_about(page, edit, restart, plan, tmp_path):
    edit(plan)
    press(page, "3 Site")
    press(page, "Build the site")
    page.get_by_text("from 0 pinned").wait_for()
    other = shutil.copytree(tmp_path / "house.site", tmp_path / "other.site")
    before = contents(tmp_path)
    press(page, "Build the site")
    page.get_by_text("Replace house.site?").wait_for()
    restart(plan, other)
    with page.expect_response("**/api/build?*") as answer:
        press(page, "Replace the site")
    assert not answer.value.ok and site_revision(other) and contents(tmp_path) == before
    page.get_by_text("Nothing was done, because the editor now has").wait_for()


def test_every_button_says_that_the_editor_is_down(page, edit, servers, plan, back):
    edit(plan)
    press(page, "2 Survey")
    page.get_by_text("s: start").wait_for()
    servers.close()
    actions = [lambda name=name: press(page, name) for name in ("3 Site", "Build the site", "Locate this walk")]
    actions += [lambda name=name: press(page, name) for name in ("2 Survey", "Remove recording")]
    actions += [lambda field=field: page.set_input_files(field, back) for field in ("#add-recordings", "#picture")]
    for act in actions:
        page.evaluate("document.getElementById('hint').className = ''")
        act()
        assert "The editor does not answer. Run the same" in page.inner_text("#hint.error")
    assert "Failed to fetch" not in page.text_content("body")
