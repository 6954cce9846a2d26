"""Small sound inputs of every kind, and seeded ways to damage them. benchmarks/fuzz.py uses them too.

Its finds are kept as seeds, so add new kinds freely, but leave the existing inputs and the draws as they are.
"""

import json
import lzma
import random
import re
import shutil
from functools import cache

import numpy as np
from PIL import Image

import plan_files
from exports import (
    find3_posts,
    plain_pushes,
    pushed_batches,
    sensor_logger_rows,
    write_phyphox,
    write_sensor_logger,
    write_sensor_logger_json,
)
from helpers import ROOT, SAMPLES
from indoor_loc.api import IndoorLocError, load_settings, load_site, read_recording
from indoor_loc.evaluation.inspection import inspect_recording
from indoor_loc.evaluation.simulation.phone import simulate
from indoor_loc.evaluation.simulation.route import Route
from indoor_loc.evaluation.simulation.samples import as_get_sensor_data
from indoor_loc.formats.messages.conversion import Encoder
from indoor_loc.formats.plans.reader import read_plan
from indoor_loc.formats.recordings.bag import typestore, write_bag
from indoor_loc.formats.recordings.iw_scan import parse_scan
from indoor_loc.formats.recordings.pins import write_pins
from indoor_loc.site.mesh import build_mesh
from indoor_loc.support.settings import Settings
from indoor_loc.support.topics import EVENT_TOPICS, TOPIC_TYPES
from indoor_loc.tracking.localizer import Pipeline
from indoor_loc.web.live.pushed_events import PushedEvents
from indoor_loc.web.live.pushes import parse_push
from iw_output import SCAN

TOKENS = [
    *("", "nan", "-inf", "1e999", "1e308", "-1e300", "1e15", "0", "-1", "9" * 400, "9" * 5000, "1e-320"),
    *("²", '"', ";", ",", "\t", "\0", "[]", "{}", "null", "~", "<", "\\ud800", "../x", "\n"),
]
VALUES = [
    *(None, True, 0, -1, 1e308, 1e12, 10**400, float("nan"), "", "x", "1e999", "0;1", "\ud800", "\0"),
    *([], {}, [[]], [None], [1, 2], {"a": None}, [[[0, 0]]], ["a", ["b"]]),
]


@cache
def _walk():
    walk = simulate(Route(8, 9).walk((14, 9)), rate_hz=10)
    walk.ble = walk.wifi[:1]
    return walk


@cache
def _site():
    return load_site(ROOT / "test" / "format-1" / "site")


def _written(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def _mall_trace(folder):
    rows = [
        f"{1.6e12 + t * 1e3:.0f}\tTYPE_{tag}\t{x}\t{y}\t{z}\t3"
        for tag, scale, series in (
            ("ACCELEROMETER", 1, _walk().accelerometer),
            ("MAGNETIC_FIELD", 1e6, _walk().magnetometer),
            ("ROTATION_VECTOR", 1, _walk().gyroscope),
        )
        for t, (x, y, z) in series._replace(values=(series.values * scale).round(2)).rows()
    ]
    rows += [f"1600000002000\tTYPE_WIFI\tx\t{name}\t-60\t2412\t1600000001000" for name in _walk().wifi[0].ids]
    rows += [
        "1600000001500\tTYPE_BEACON\tU\t1\t2\t-59\t-80\t7.5\tAA:00:00:00:00:09\t1600000001500",
        "1600000000000\tTYPE_WAYPOINT\t12.5\t9",
    ]
    return _written(folder / "walk.txt", "\n".join(["#\tFloorName:0", *sorted(rows), ""]))


def _sensor_readout(folder):
    rows = [
        f"{t * 1e9:.0f};{tag};{x:.2f};{y:.2f};{z:.2f}"
        for tag, series in ((0, _walk().accelerometer), (3, _walk().gyroscope), (12, _walk().gyroscope))
        for t, (x, y, z) in series.rows()
    ]
    rows += [
        "600000000;5;990.5",
        "700000000;8;020000000000;2412;-50;020000000100;5180;-70",
        "800000000;9;C0FFEE000001;-66;-59",
        "900000000;99;3",
    ]
    return _written(folder / "walk.csv", "\n".join([*rows[:48], *rows[-4:] * 5, *rows[48:-4], ""]))


def _bag(storage):
    def write(folder):
        write_bag(_walk(), folder / "bag", storage)
        return folder / "bag"

    return write


def _pins(folder):
    write_pins(path := _mall_trace(folder), [point._replace(t=point.t + 1.6e9) for point in _walk().truth])
    return path


def _zipped(folder):
    archive = shutil.make_archive(folder / "walk", "zip", write_phyphox(folder / "export", _walk()))
    shutil.rmtree(folder / "export")
    return folder / archive


def _mall_plan(folder):
    for name in ("B1", "F1"):
        plan_files.write_mall_floor(folder / name, 0, [("louti", (8, 0, 9, 1)), ("Tea shop", (0, 0, 5, 5))])
    return folder


def _occupancy(folder):
    Image.fromarray(np.pad(np.full((40, 60), 254, np.uint8), 4)).save(folder / "map.pgm")
    return _written(
        folder / "map.yaml", "image: map.pgm\nresolution: 0.1\norigin: [1, 2, 0]\nnegate: 0\nfree_thresh: 0.2\n"
    )


def _own_plan(folder):
    document = json.loads((SAMPLES / "plan.geojson").read_text())
    kinds = {
        (
            item["properties"]["kind"],
            item["properties"].get("name") in ("0", "1", "2") and item["properties"]["name"],
        ): item
        for item in document["features"]
    }
    return _written(folder / "plan.geojson", json.dumps(document | {"features": list(kinds.values())}))


def _locate(site, recording):
    track = Pipeline(site, Settings(filter={"particles": 50})).run(recording.events())
    assert np.isfinite([(*pose[:4], *pose[5:9]) for pose in track]).all()


def _use_recording(path):
    recording = read_recording(path)
    json.dumps(inspect_recording(recording, Settings()), allow_nan=False)
    _locate(_site(), recording)


def _use_plan(path):
    build_mesh(read_plan(path))


def _serialize(event):
    topic = EVENT_TOPICS[type(event)]
    typestore().serialize_cdr(Encoder(typestore().types.__getitem__).encode(topic, event), TOPIC_TYPES[topic])


def _use_push(path):
    try:
        batches = json.loads(path.read_bytes())
    except (ValueError, RecursionError):  # the server answers those before the parser sees them
        return
    converter = PushedEvents()
    for batch in batches if isinstance(batches, list) else [batches]:
        for event in converter.of(parse_push(batch, 1e9)):
            _serialize(event)


def _rows(platform="android"):
    return sensor_logger_rows(_walk(), platform)


# For each kind: what writes a sound one into a folder, and what reads and uses it.
TARGETS = {
    "get_sensor_data": (lambda folder: _written(folder / "walk.txt", as_get_sensor_data(_walk())), _use_recording),
    "xz": (
        lambda folder: _written(folder / "walk.xz", lzma.compress(as_get_sensor_data(_walk()).encode())),
        _use_recording,
    ),
    "mall_trace": (_mall_trace, _use_recording),
    "sensor_readout": (_sensor_readout, _use_recording),
    "sensor_logger": (lambda folder: write_sensor_logger(folder / "walk", _rows()), _use_recording),
    "sensor_logger_json": (lambda folder: write_sensor_logger_json(folder / "walk.json", _rows("ios")), _use_recording),
    "phyphox": (lambda folder: write_phyphox(folder / "walk", _walk()), _use_recording),
    "zip": (_zipped, _use_recording),
    "mcap": (_bag("mcap"), _use_recording),
    "sqlite3": (_bag("sqlite3"), _use_recording),
    "pins": (_pins, _use_recording),
    "push": (lambda folder: _written(folder / "push.json", json.dumps(pushed_batches(_rows())[1:3])), _use_push),
    "push_ios": (
        lambda folder: _written(folder / "push.json", json.dumps(pushed_batches(_rows("ios"))[1:3])),
        _use_push,
    ),
    "push_find3": (lambda folder: _written(folder / "push.json", json.dumps(find3_posts(_walk()))), _use_push),
    "push_plain": (lambda folder: _written(folder / "push.json", json.dumps(plain_pushes(_walk())[1:3])), _use_push),
    "iw": (
        lambda folder: _written(folder / "scan", SCAN),
        lambda path: _serialize(parse_scan(path.read_text(errors="replace"), 1e9).scan),
    ),
    "plan": (_own_plan, _use_plan),
    "imdf": (plan_files.imdf, _use_plan),
    "osm": (plan_files.osm_xml, _use_plan),
    "osm_geojson": (plan_files.PLANS["osm geojson"], _use_plan),
    "gis": (plan_files.gis_files, _use_plan),
    "mall_plan": (_mall_plan, _use_plan),
    "occupancy": (_occupancy, _use_plan),
    "config": (
        lambda folder: shutil.copy(ROOT / "config" / "fetzer.yaml", folder / "my.yaml"),
        lambda path: load_settings(config=path),
    ),
    "site": (
        lambda folder: shutil.copytree(ROOT / "test" / "format-1" / "site", folder / "site"),
        lambda path: _locate(load_site(path), _walk()),
    ),
}


def damaged(data, dice):
    """A JSON file mostly stays JSON, so that the damage gets past the parser."""
    if data[:1] in (b"{", b"[") and dice.random() < 0.7:
        try:
            return json.dumps(_changed(json.loads(data), dice)).encode()
        except ValueError:
            pass
    start = dice.randrange(len(data) + 1)
    end, way = min(start + dice.choice((1, 4, 40, 2000)), len(data)), dice.randrange(10)
    if way < 5 and (words := list(re.finditer(rb"[\w.+-]+", data))):
        (start, end), token = dice.choice(words).span(), dice.choice(TOKENS).encode()
        return data[:start] + token + data[end:] if way else data.replace(data[start:end], token[:20])
    if way == 5:
        return data[:start]
    return (
        data[:start]
        + (b"", data[start:end] * 2, dice.randbytes(end - start), b"\xff" * (end - start))[way % 4]
        + data[end:]
    )


def _changed(value, dice):
    if not (isinstance(value, dict | list) and value) or dice.random() < 0.08:
        return dice.choice(VALUES)
    key = dice.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if dice.random() < 0.08:
        del value[key]
    else:
        value[key] = _changed(value[key], dice)
    return value


class Target:
    def __init__(self, kind, folder):
        write, self._use = TARGETS[kind]
        folder.mkdir(exist_ok=True)
        self._kind, self._path = kind, write(folder)
        files = sorted(path for path in folder.rglob("*") if path.is_file())
        preferred = {"pins": ".json", "site": ".yaml"}.get(kind)
        self._files = files + [path for path in files if path.suffix == preferred] * len(files) * 2
        self._use(self._path)

    def survives(self, seed):
        """True if it was read, False if it was refused with the project's own error. Anything else is raised."""
        dice = random.Random(f"{self._kind} {seed}")
        sound = data = (file := dice.choice(self._files)).read_bytes()
        for _ in range(dice.choice((1, 1, 2, 5))):
            data = damaged(data, dice)
        file.write_bytes(data)
        try:
            self._use(self._path)
        except IndoorLocError:
            return False
        finally:
            file.write_bytes(sound)
        return True
