"""Holds what a build chooses for its site from held-out survey walks, and the defaults for a survey that is too small.

docs/concepts/model.md has the equations that these values enter.
"""

from typing import NamedTuple

from indoor_loc.events import Pose
from indoor_loc.support.settings import SiteSettings, given_or

USUAL_SPACING_M = 1.5  # between sample points; a mall's radio does not change over less
_FINEST_SPACING_M = 0.4  # about a phone's distance from the body, which no survey resolves
_POINTS_A_LENGTH = 8  # along a map's correlation length


class Smoothing(NamedTuple):
    """The kernel of a radio map's Gaussian process. The defaults are what the malls' surveys choose."""

    length_m: float = 20.0
    noise: float = 0.6  # the variance of one scan, relative to that of the log-distance model's error
    across_floors: float = 0.5

    @property
    def resolution_m(self) -> float:
        return min(max(self.length_m / _POINTS_A_LENGTH, _FINEST_SPACING_M), USUAL_SPACING_M)

    def overruled_by(self, settings: SiteSettings) -> "Smoothing":
        length_m, noise = settings.residual_length_m, settings.residual_noise
        return Smoothing(
            given_or(length_m, self.length_m), given_or(noise, self.noise), settings.residual_across_floors
        )


class Weights(NamedTuple):
    """Of the terms of a scan's log-likelihood. The defaults lie between the values that the public surveys choose."""

    detection: float = 1.5
    level: float = 2.0
    uncertainty: float = 1.5
    network: float = 0.0


WITH_NETWORK = Weights(0.5, 0.8, 1.0, 0.9)  # the default for Wi-Fi maps from a survey, which the network can score


class SharedErrors(NamedTuple):
    """Two scans' errors correlate by `share` * exp(-distance / `length_m` - time / `duration_s`)."""

    share: float = 0.9
    length_m: float = 20.0
    duration_s: float = 120.0


class RadioCalibration(NamedTuple):
    """Of Wi-Fi, or of beacons."""

    smoothing: Smoothing = Smoothing()
    noise_db: float = 6.0  # the scale of a reading's error about its mapped level
    weights: Weights = Weights()
    shared_errors: SharedErrors = SharedErrors()
    beside_other: float = 1.0  # how much of a scan still counts just after one of the other radio
    held_out_scans: int = 0  # from which the three above were fitted; 0 if they are the defaults
    least_fit: float = 0.45  # scans that keep fitting the map worse than this are from unsurveyed ground
    least_agreement: float = -4.0  # and those whose log-likelihood at the particles stays lower point elsewhere


BEACONS_BESIDE_WIFI = 0.3  # the default `beside_other` of beacons; the public surveys choose 0 to 0.5


# The kinds of pose that have an inflation of their own, beside `live` and `smoothed`.
WITHOUT_STEPS, WITHOUT_WIFI = "without_steps", "without_wifi"


class CovarianceInflation(NamedTuple):
    """Scales and pads a pose's covariance, so that its ellipse holds the ground truth as often as it claims."""

    factor: float = 1.0
    added_m2: float = 1.5**2  # in each direction, for the error that all particles share

    def applied(self, pose: Pose) -> Pose:
        xx, xy, yy = self.factor * pose.cov_xx, self.factor * pose.cov_xy, self.factor * pose.cov_yy
        return Pose(*pose[:6], xx + self.added_m2, xy, yy + self.added_m2, pose.status)
