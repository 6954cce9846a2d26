"""Discounts successive scans, which share their errors until the walker has moved on or time has passed."""

import math

from indoor_loc.events import Likelihood
from indoor_loc.site.site import Site
from indoor_loc.support.settings import FilterSettings, given_or

_RADIOS = {"wifi": "ble", "ble": "wifi"}  # each with the other


class SharedErrorDiscount:
    def __init__(self, site: Site, settings: FilterSettings) -> None:
        self._site, self._settings = site, settings
        self._counted: dict[str, float] = {}  # of each source: the weights given so far, faded
        self._kept: dict[str, float] = {}  # and how much of its latest scan's error is still shared
        self._t = -math.inf

    def walk(self, length_m: float) -> None:
        self._fade(length_m, 0.0)

    def drift(self, resting_share: float) -> None:
        """Where the motion is unknown, each scan tells how far the walker went, whatever error it shares."""
        self._counted = {source: resting_share * counted for source, counted in self._counted.items()}

    def forget(self) -> None:
        self._counted.clear()
        self._kept.clear()

    def has_only(self, source: str) -> bool:
        """Whether no other source has spoken within about the reach of its shared error."""
        return [name for name, kept in self._kept.items() if kept > 1 / math.e] == [source]

    def novelty(self, source: str) -> float:
        """Wi-Fi and beacons err alike where the survey is thin, so beside the better one the other adds little."""
        kept = self._kept.get(_RADIOS[source], 0.0) if source in _RADIOS else 0.0
        return 1 - kept * (1 - self._site.calibration(source).beside_other)

    def weight(self, likelihood: Likelihood) -> float:
        """1 for the first. On one spot, n scans that share all their error add up to about the root of n."""
        self._fade(0.0, abs(likelihood.t - self._t))
        self._t, counted = likelihood.t, self._counted.get(source := likelihood.source, 0.0)
        weight = 1 / (1 + 2 * self._site.calibration(source).shared_errors.share * counted)
        self._counted[source], self._kept[source] = counted + weight, 1.0
        return weight

    def _fade(self, walked_m: float, elapsed_s: float) -> None:
        for source in self._counted:
            _, length_m, duration_s = self._site.calibration(source).shared_errors
            length_m = given_or(self._settings.shared_error_m, length_m)
            kept = math.exp(-walked_m / length_m - elapsed_s / duration_s) if length_m else 0.0
            self._counted[source] *= kept
            self._kept[source] *= kept
