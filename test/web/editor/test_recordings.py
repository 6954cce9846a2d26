"""Adding, unpinning and removing recordings, in a real browser."""

import lzma
import math
import re

import numpy as np
import pytest
from shapely import box

from editing import click, pinned, places, press, rebuild, step, wait_until_saved
from helpers import REAL_DATA, SAMPLES, feature, look, write_plan
from indoor_loc.loading import read_recording
from indoor_loc.site.folder import load_site
from indoor_loc.site.georeference import Georeference
from indoor_loc.tracking.localizer import Localizer


def test_a_removed_recording_leaves_the_site_and_undo_brings_it_back(page, edit, plan, exports, tmp_path):
    walk = pinned(exports / "back.zip", tmp_path / "survey", 45, 3)
    pinned(exports / "trial.zip", tmp_path / "survey", 6, 38)
    edit(plan)
    press(page, "3 Site")
    press(page, "Build the site")
    page.get_by_text("from 2 pinned walk(s)").wait_for()
    press(page, "2 Survey")
    press(page, "Remove recording")
    page.get_by_text("back.zip is removed").wait_for()
    assert not walk.exists() and page.locator("#recording option").all_inner_texts() == ["trial.zip"]
    rebuild(page)
    assert "back.zip was removed from the survey" in page.text_content("#replace-facts")
    assert load_site(tmp_path / "house.site").walks.walks["name"].tolist() == ["trial.zip"]
    press(page, "2 Survey")
    step(page, "Undo")
    assert page.input_value("#recording") == "back.zip" and places(walk) == [("0", 45, 9), ("0", 3, 9)]
    assert walk.read_bytes() == (exports / "back.zip").read_bytes()


def test_unpinning_the_last_pin_leaves_no_waypoints(page, edit, tmp_path):
    (tmp_path / "survey").mkdir()
    rows = lzma.decompress((SAMPLES / "survey" / "floor-0.txt.xz").read_bytes()).decode().splitlines(keepends=True)
    marks = [number for number, row in enumerate(rows) if row.startswith("POSI")]
    (walk := tmp_path / "survey" / "walk.txt").write_text("".join(rows[: marks[2]]))
    edit(write_plan(tmp_path, feature("floor", box(0, 0, 48, 20), name="0"), origin={"longitude": 10, "latitude": 50}))
    press(page, "2 Survey")
    for _ in range(2):
        page.get_by_role("button", name="Unpin").first.click()
        wait_until_saved(page)
    assert "✓" not in page.inner_text("#moments") and read_recording(walk).truth == []
    step(page, "Undo")
    step(page, "Undo")
    assert len(read_recording(walk).truth) == 2


@pytest.mark.real_data
def test_from_a_real_log_without_marks_to_a_site(page, edit, tmp_path):
    """The walker's own marks say where to click. The site then has to locate another walk along that way."""
    source, other = (REAL_DATA / "museum" / "survey" / f"trial-21-0{number}.txt.xz" for number in (1, 2))
    rows = lzma.decompress(source.read_bytes()).splitlines(keepends=True)
    (log := tmp_path / "walk.txt").write_bytes(b"".join(row for row in rows if not row.startswith(b"POSI")))
    assert read_recording(log).truth == []
    marked, trial = read_recording(source), read_recording(other)
    origin = Georeference(marked.truth[0].x, marked.truth[0].y)

    edit(tmp_path / "work" / "museum.geojson")
    press(page, "Add floor")
    press(page, "Walkable")
    corners = (-3, -6), (26, -6), (26, 7), (-3, 7)
    page.evaluate("async () => { (await import('/static/editor/view.js')).map.setView([0, 12], 4.5); }")
    click(page, *corners, corners[0])
    press(page, "2 Survey")
    page.set_input_files("#add-recordings", log)
    page.get_by_text("s: start").wait_for()
    assert "turn" in page.inner_text("#moments") and "✓" not in page.inner_text("#moments")
    for mark in marked.truth:
        page.locator("#time").fill(f"{round(mark.t - marked.span()[0], 1):g}")
        press(page, "Pin this moment")
        click(page, origin.to_map(mark.x, mark.y))
    look(page, "editor-museum")
    press(page, "3 Site")
    press(page, "Build the site")
    page.get_by_text(re.compile(r"from 1 pinned walk\(s\) and 0 learned, with [1-9]\d+ Wi-Fi scans")).wait_for()

    track = Localizer(load_site(tmp_path / "work" / "museum.site")).run(trial.events())
    nearest = [min(track, key=lambda pose: abs(pose.t - mark.t)) for mark in trial.truth]
    truth = [origin.to_map(mark.x, mark.y) for mark in trial.truth]
    errors_m = [math.dist((pose.x, pose.y), place) for pose, place in zip(nearest, truth, strict=True)]
    assert np.median(errors_m) < 5  # The way is 24 m long.
