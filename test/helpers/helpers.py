"""The samples' paths, and small functions that many tests share."""

import csv
import fcntl
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from shapely.geometry import mapping

from indoor_loc.evaluation.metrics import point_errors
from indoor_loc.events import Pose
from indoor_loc.formats.messages.conversion import Encoder
from indoor_loc.formats.recordings.bag import new_bag, typestore
from indoor_loc.mapping.builder import build_site
from indoor_loc.site.likelihood import likelihood_from
from indoor_loc.support.recording import Series
from indoor_loc.support.topics import EVENT_TOPICS, TOPIC_TYPES

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "rosbag_samples"
TOUR = SAMPLES / "walks" / "stairs-and-lift"
POCKETED = SAMPLES / "walks" / "hand-to-pocket"
ONE_FLOOR = SAMPLES / "walks" / "one-floor"
REAL_DATA = Path(os.environ.get("INDOOR_LOC_DATA", ROOT.parent / "shared" / "data"))


def made_once(tmp_path_factory, name, fill):
    """A folder that the first worker to need it fills, and that all workers of this run share. Tests only read it."""
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / name
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.with_suffix(".done").exists():
            shutil.rmtree(folder, ignore_errors=True)  # what a failed attempt left
            folder.mkdir()
            fill(folder)
            folder.with_suffix(".done").touch()
    return folder


def feature(kind, geometry, **properties):
    return {"type": "Feature", "properties": {"kind": kind, **properties}, "geometry": geometry and mapping(geometry)}


def write_plan(folder, *features, **header):
    path = folder / "plan.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "units": "m", **header, "features": features}))
    return path


def site_from(folder, *features, **header):
    return build_site(write_plan(folder, *features, **header), [])


def likelihood_at(site, t, level, x, y, sigma_m=2.0, measured_at=None):
    """Evidence for one spot, as a ranging system would give it."""
    squared_m2 = ((site.points.xy - (x, y)) ** 2).sum(axis=1) + 1e4 * (site.points.levels != level)
    return likelihood_from(site, t, t if measured_at is None else measured_at, -squared_m2 / (2 * sigma_m**2))


def read_csv(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def median_distance_m(track, reference):
    (t, x, y), (t0, x0, y0) = (
        np.array([[row[k] for k in "txy"] for row in rows], float).T for rows in (track, reference)
    )
    return np.median(np.hypot(x - np.interp(t, t0, x0), y - np.interp(t, t0, y0)))


@contextmanager
def running(*arguments):
    """A command that serves a page, and the first URL that it prints. It is ended as Ctrl-C would."""
    environment = {key: value for key, value in os.environ.items() if key != "ROS_DOMAIN_ID"}
    command = [sys.executable, "-m", "indoor_loc", *map(str, arguments), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield re.search(r"http://[\d.:]+", process.stdout.readline())[0]
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0


def look(page, name):
    """With SCREENSHOTS set to a folder, saves the page at desktop and phone width. Nothing may stick out sideways."""
    for width, height in ((390, 780), (1280, 800)):
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_timeout(300)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"{name}-{width}.png"), full_page=True)


def median_error_m(track, truth, site, since=-np.inf):
    errors = point_errors(track, [point for point in truth if point.t >= since], site.plan)
    return float(np.median([error.with_floors_m for error in errors]))


def sigma_m(pose):
    return float(np.sqrt(pose.cov_xx + pose.cov_yy))


def write_messages(path, stamped_events, change=lambda topic, message: None):
    """A bag of (time of receipt, event), in that order and unchecked."""
    encoder = Encoder(typestore().types.__getitem__)
    with new_bag(path) as bag:
        for receipt_t, event in stamped_events:
            topic = EVENT_TOPICS[type(event)]
            change(topic, message := encoder.encode(topic, event))
            bag.write(topic, receipt_t, typestore().serialize_cdr(message, TOPIC_TYPES[topic]))
    return path


def read_track(path):
    return [
        Pose(*(row[k] if k in ("floor", "status") else float(row[k]) for k in Pose._fields)) for row in read_csv(path)
    ]


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def with_sensors_turned(recording, turn):
    """The same walk with its sensors fixed at another angle."""
    names = ("accelerometer", "gyroscope", "magnetometer")
    turned = {name: Series(getattr(recording, name).t, turn.apply(getattr(recording, name).values)) for name in names}
    return replace(recording, orientation=Series(), **turned)


def with_changed(recording, sensor, change):
    t, values = getattr(recording, sensor)
    return replace(recording, **{sensor: Series(t, change(values))})
