import numpy as np
import pytest

from indoor_loc.radio.mapping import FloorRadio
from indoor_loc.radio.path_loss import fit_path_loss
from indoor_loc.settings import SiteSettings

XY = np.random.default_rng(0).uniform(0, 80, (600, 2))


def planted(xy):
    """A transmitter at (30, 50), 4 m above the phone: -45 dBm at 1 m, exponent 3.2."""
    return np.maximum(100 - 45 - 32 * np.log10(np.sqrt(((xy - (30, 50)) ** 2).sum(axis=1) + 16)), 0)


def test_a_planted_transmitter_is_found_though_it_is_unheard_far_away():
    strengths = planted(XY)
    assert (strengths == 0).any()
    noisy = np.maximum(strengths + np.random.default_rng(1).normal(0, 2, len(XY)), 0)
    (model,) = fit_path_loss(XY, noisy[:, None], np.ones(len(XY)))
    assert model[:2] == pytest.approx((30, 50), abs=1)
    assert model[2:] == pytest.approx((-45, 3.2), rel=0.06)


def test_the_residual_learns_a_shadow_that_the_model_cannot():
    def shadowed(xy):
        return planted(xy) - 10 * ((np.abs(xy - (42, 50)) < 8).all(axis=1))

    floor = FloorRadio(XY, shadowed(XY)[:, None].astype(np.float32), SiteSettings())
    probes = np.array([(42.0, 50.0), (18.0, 50.0), (300.0, 300.0)])
    strengths, uncertainty = floor.predict(probes)
    assert strengths[:, 0] == pytest.approx(shadowed(probes), abs=2.5)
    assert uncertainty[0] < 0.4 < 0.99 < uncertainty[2]
