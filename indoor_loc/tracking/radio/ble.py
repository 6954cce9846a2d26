"""The `ble` stage turns each window of beacon adverts into a likelihood."""

import math
import statistics
from collections import deque
from functools import lru_cache

import numpy as np

from indoor_loc.events import Likelihood, Reception, Scan, ScanFit
from indoor_loc.site.likelihood import likelihood_from
from indoor_loc.site.site import Site
from indoor_loc.support.settings import FROM_SITE, BleSettings, given_or
from indoor_loc.tracking.papers.neighbours import NearestFingerprints
from indoor_loc.tracking.radio.beacon_identities import BeaconIdentities
from indoor_loc.tracking.radio.fresh_readings import measured_at
from indoor_loc.tracking.radio.model import Receiver, radio_model, weights_for

_MAX_ADVERTS = 10_000  # bounds the memory of one window
# Where beacons advertise often, the shorter window has enough, and lags less. From cross-validation.
_WINDOWS_S, _ENOUGH_ADVERTS = (1.0, 2.0), 8
_USUAL_SHARPNESS = 0.05  # the value of that setting which stands for the default weights
_FLOOR_WEIGHT = 0.1  # beacons are few, and one that is heard through a stairwell stays heard for many windows


class AdvertWindows:
    """Single adverts are too noisy to score, so they are gathered into scans."""

    def __init__(self, window_s: float) -> None:
        self._shortest_s, self._window_s = (given_or(window_s, usual_s) for usual_s in _WINDOWS_S)
        self._pending: deque[tuple[str, float, float, str]] = deque(maxlen=_MAX_ADVERTS)
        self._given_at = -math.inf

    def add(self, scan: Scan) -> Scan | None:
        """Each beacon once with its mean level, if a window has passed since the last such scan."""
        readings = zip(scan.ids, scan.rssi_dbm.tolist(), scan.last_seen.tolist(), scan.names, strict=True)
        self._pending.extend(item for item in readings if -120 < item[1] < 0 and item[2] > self._given_at)
        if scan.t - self._given_at < (self._shortest_s if len(self._pending) >= _ENOUGH_ADVERTS else self._window_s):
            return None
        heard: dict[str, list[tuple[float, float]]] = {}
        names: dict[str, str] = {}
        for address, dbm, seen, name in self._pending:
            if scan.t - seen < 2 * self._window_s:
                heard.setdefault(address, []).append((dbm, seen))
                names[address] = names.get(address) or name
        self._pending.clear()
        if not heard:
            return None
        self._given_at = scan.t
        means = [[*map(statistics.fmean, zip(*adverts, strict=True))] for adverts in heard.values()]
        rssi_dbm, last_seen = np.array(means).T
        return Scan(scan.t, tuple(heard), tuple(names.values()), rssi_dbm, np.zeros(len(heard)), last_seen)


_nearest = lru_cache(maxsize=4)(lambda site: NearestFingerprints(site, site.beacons))


class BleLikelihood:
    def __init__(self, site: Site, settings: BleSettings) -> None:
        self._site, self._settings, self._model = site, settings, radio_model(site, "ble")
        sharpness = None if settings.sharpness == FROM_SITE else settings.sharpness / _USUAL_SHARPNESS
        self._receiver = Receiver(self._model, weights_for(self._model, site.calibration("ble"), sharpness))
        self._windows = AdvertWindows(site.settings.beacon_window_s)
        self._identities = BeaconIdentities(site)
        self.reception, self._fit = Reception(0.0, 0, 0), 0.0  # of the latest window

    def update(self, adverts: Scan) -> list[ScanFit | Likelihood]:
        likelihood = self.on_scan(adverts)
        return [ScanFit(likelihood.t, "ble", self._fit), likelihood] if likelihood else []

    def on_scan(self, adverts: Scan) -> Likelihood | None:
        """None until a window is full, and if it holds no beacon that the site knows."""
        if not self._settings.sharpness or not (scan := self._windows.add(self._identities.as_surveyed(adverts))):
            return None
        transmitters, rssi_dbm, _ = self._model.known_readings(scan)
        self.reception = Reception(scan.t, len(scan.ids), len(transmitters))
        if not len(transmitters):
            return None
        values, self._fit = self._receiver.score(transmitters, rssi_dbm), self._receiver.fit(scan)
        if self._settings.score == "neighbours":
            nearest = _nearest(self._site).score(transmitters, rssi_dbm, self._settings)
            values = values if nearest is None else nearest
        likelihood = likelihood_from(self._site, scan.t, measured_at(scan), values, source="ble")
        return likelihood._replace(floor_log_likelihoods=_FLOOR_WEIGHT * likelihood.floor_log_likelihoods)
