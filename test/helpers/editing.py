"""Plays the part of the editor's user."""

import json
import re
import shutil
from dataclasses import replace

from shapely import LineString, Point, box

from exports import sensor_logger_rows, write_sensor_logger
from helpers import feature
from indoor_loc.evaluation.simulation.phone import simulate
from indoor_loc.events import Waypoint
from indoor_loc.formats.recordings.pins import read_pins, write_pins
from indoor_loc.loading import read_recording

FEATURES = (
    feature("floor", None, name="0"),
    feature("walkable", box(0, 7, 48, 11), floor="0"),
    feature("wall", LineString([(30, 7), (30, 11)]), floor="0", material="brick"),
    feature("door", Point(30, 9), floor="0", width_m=2),
)


def kinds(features):
    return [each["properties"]["kind"] for each in features]


def places(recording):
    """The floors and places of its pins, to the nearest metre, with a stop's two pins as one."""
    return list(dict.fromkeys((each.floor, round(each.x), round(each.y)) for each in read_pins(recording)))


def pinned(source, folder, start_x, end_x):
    folder.mkdir(exist_ok=True)
    first_t, last_t = read_recording(path := shutil.copy(source, folder / source.name)).span()
    write_pins(path, [Waypoint(first_t + 1, "0", start_x, 9), Waypoint(last_t - 1, "0", end_x, 9)])
    return path


def export(route, path):
    """A simulated walk as Sensor Logger's zip, which holds no ground truth."""
    rows = sensor_logger_rows(replace(simulate(route), truth=[]), "android")
    return shutil.make_archive(str(path), "zip", write_sensor_logger(path, rows))


def pixel(page, x, y):
    page.bring_to_front()  # a tab at the back draws only once a second
    script = "async (at) => (await import('/static/editor/view.js')).map.latLngToContainerPoint(at)"
    return page.evaluate(script, [y, x])


def click(page, *points):
    for point in points:
        page.locator("#map").click(position=pixel(page, *point))


def drag(page, start, end):
    corner = page.locator("#map").bounding_box()
    first, last = ((corner["x"] + at["x"], corner["y"] + at["y"]) for at in (pixel(page, *start), pixel(page, *end)))
    page.mouse.move(*first)
    page.mouse.down()
    page.mouse.move(*last, steps=3)
    page.mouse.up()


def press(page, name):
    page.bring_to_front()
    page.get_by_role("button", name=name, exact=True).click()


def draw(page, kind, *corners):
    press(page, kind)
    click(page, *corners, *(corners[:1] if len(corners) > 2 else corners[1:]))
    page.keyboard.press("Escape")


def enter(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")


def pin(page, label, place):
    page.bring_to_front()
    page.get_by_role("button", name=re.compile(rf"s: {label}( |$)")).click()
    click(page, place)


def wait_until_saved(page):
    page.get_by_text("Saved", exact=True).wait_for()


def saved(page, plan):
    wait_until_saved(page)
    return json.loads(plan.read_text())["features"]


def step(page, way):
    """Undo or Redo."""
    page.evaluate("document.getElementById('hint').textContent = ''")
    press(page, way)
    page.get_by_text(f"{way}ne: ").wait_for()


def rebuild(page):
    press(page, "3 Site")
    press(page, "Build the site")
    press(page, "Replace the site")
    page.get_by_text("The old site is kept as").wait_for()
