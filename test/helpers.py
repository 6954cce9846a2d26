import csv
import json
from pathlib import Path

import numpy as np
import pytest
from shapely.geometry import mapping

from indoor_loc.site.field import likelihood_from
from indoor_loc.survey.builder import build_site

ROOT = Path(__file__).resolve().parents[1]
SAMPLES = ROOT / "rosbag_samples"
TOUR = SAMPLES / "walks" / "stairs-and-lift"
ONE_FLOOR = SAMPLES / "walks" / "one-floor"
REAL_DATA = ROOT.parent / "shared" / "data"
needs_real_data = pytest.mark.skipif(not REAL_DATA.is_dir(), reason="the public recordings are not in ../shared/data")


def feature(kind, geometry, **properties):
    return {"type": "Feature", "properties": {"kind": kind, **properties}, "geometry": geometry and mapping(geometry)}


def write_plan(folder, *features, **header):
    path = folder / "plan.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "units": "m", **header, "features": features}))
    return path


def site_from(folder, *features, **header):
    return build_site(write_plan(folder, *features, **header), [])


def field_at(site, t, level, x, y, sigma_m=2.0, measured_at=None):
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
