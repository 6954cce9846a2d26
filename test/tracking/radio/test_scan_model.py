"""The network that scores scans, in the simulated building, which it was not trained on."""

import numpy as np
import pytest

from helpers import TOUR
from indoor_loc.events import Scan
from indoor_loc.loading import read_recording
from indoor_loc.support.settings import WifiSettings
from indoor_loc.tracking.radio.wifi import WifiLikelihood


@pytest.fixture(scope="module")
def tour():
    return read_recording(TOUR)


def posteriors(site, scans, score="learned"):
    stage = WifiLikelihood(site, WifiSettings(score=score))
    for likelihood in filter(None, map(stage.on_scan, scans)):
        shares = np.exp(likelihood.dense(len(site.points.xy))) * site.points.areas_m2
        yield likelihood.measured_at, shares / shares.sum()


def test_a_scan_is_placed_better_than_by_the_cosine_alone(site, tour):
    truth = np.array([(point.t, point.x, point.y) for point in tour.truth]).T

    def expected_error_m(t, shares):
        return shares @ np.hypot(*(site.points.xy - [np.interp(t, truth[0], axis) for axis in truth[1:]]).T)

    learned, cosine = (
        np.mean([expected_error_m(*item) for item in posteriors(site, tour.wifi, score)])
        for score in ("learned", "cosine")
    )
    assert learned < cosine


def test_a_scan_of_two_readings_is_vaguer_than_a_full_one(site, tour):
    full = tour.wifi[3]
    entropies = [
        -shares @ np.log(shares)
        for scan in (full, full.select(np.arange(len(full.ids)) < 2))
        for _, shares in posteriors(site, [scan])
    ]
    assert entropies[1] > entropies[0] + np.log(3)


def test_any_scan_gives_a_finite_likelihood(site):
    ids = tuple(site.fingerprints.ids[:3].tolist())
    for dbm in (-1.0, -119.0):
        for count in (1, 3):
            scan = Scan(0.0, ids[:count], ids[:count], np.full(count, dbm), np.zeros(count), np.zeros(count))
            ((_, shares),) = posteriors(site, [scan])
            assert np.isfinite(shares).all()
