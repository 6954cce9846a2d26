"""Grottke and Blankenbach's weights for the nearest neighbours, on three made-up reference scans."""

import numpy as np
import pytest
from shapely import box

from helpers import feature, site_from
from indoor_loc.site.radio.radio_map import Fingerprints
from indoor_loc.support.settings import BleSettings, WifiSettings
from indoor_loc.tracking.papers.neighbours import NearestFingerprints


@pytest.mark.parametrize(
    ("section", "x"),
    [
        (WifiSettings, (10 / 1 + 60 / 4) / (1 / 1 + 1 / 4)),  # the third shares too few access points
        (BleSettings, (10 / 1 + 60 / 4 + 90 / 1) / (1 / 1 + 1 / 4 + 1 / 1)),
    ],
)
def test_the_position_is_the_mean_weighted_by_inverse_squared_differences(tmp_path, section, x):
    site = site_from(tmp_path, feature("floor", box(0, 0, 100, 3), name="G"))
    places, zeros = np.array([(10.0, 1), (60, 1), (90, 1)]), np.zeros(3, int)
    readings = np.array([0, 3, 6, 7]), np.array([0, 1, 2, 0, 1, 2, 0]), -np.array([61.0, 59, 61, 62, 62, 58, 61])
    nearest = NearestFingerprints(site, Fingerprints(np.array([*"abc"]), np.arange(3), places, zeros, zeros, *readings))
    settings = section(neighbour_distance="squared", average_neighbours=True)
    values = nearest.score(np.arange(3), np.full(3, -60.0), settings)
    assert site.points.xy[values.argmax(), 0] == pytest.approx(x, abs=0.8)
