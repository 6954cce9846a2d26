"""The `ble` stage turns each window of beacon adverts into a likelihood."""

import math
import statistics
from collections import deque
from functools import lru_cache

import numpy as np

from indoor_loc.events import Array, Likelihood, Reception, Scan
from indoor_loc.site.likelihood import likelihood_from
from indoor_loc.site.radio.blocks import block_count
from indoor_loc.site.radio.radio_map import to_strength
from indoor_loc.site.sample_points import BLOCK_POINTS
from indoor_loc.site.site import Site
from indoor_loc.support.settings import BleSettings
from indoor_loc.tracking.papers.neighbours import NearestFingerprints
from indoor_loc.tracking.radio.fresh_readings import measured_at

_MAX_ADVERTS = 10_000  # bounds the memory of one window
_STRAY_STRENGTH = 0.3  # any beacon may be heard anywhere, now and then
_STRAY_TOTAL = 20.0  # the same for all beacons together, so that a silent place has a finite score
_SURELY_HEARD = 15  # a beacon whose mean strength is higher is no more likely to be heard
_FLOOR_WEIGHT = 0.1  # beacons are few, and one that is heard through a stairwell stays heard for many windows


class AdvertWindows:
    """Single adverts are too noisy to score, so they are gathered into scans."""

    def __init__(self, window_s: float) -> None:
        self._window_s = window_s
        self._pending: deque[tuple[str, float, float]] = deque(maxlen=_MAX_ADVERTS)
        self._given_at = -math.inf

    def add(self, scan: Scan) -> Scan | None:
        """Each beacon once with its mean level, if a window has passed since the last such scan."""
        readings = zip(scan.ids, scan.rssi_dbm.tolist(), scan.last_seen.tolist(), strict=True)
        self._pending.extend(item for item in readings if -120 < item[1] < 0 and item[2] > self._given_at)
        if scan.t - self._given_at < self._window_s:
            return None
        heard: dict[str, list[tuple[float, float]]] = {}
        for name, dbm, seen in self._pending:
            if scan.t - seen < 2 * self._window_s:
                heard.setdefault(name, []).append((dbm, seen))
        self._pending.clear()
        if not heard:
            return None
        self._given_at = scan.t
        means = [[*map(statistics.fmean, zip(*adverts, strict=True))] for adverts in heard.values()]
        rssi_dbm, last_seen = np.array(means).T
        return Scan(scan.t, tuple(heard), ("",) * len(heard), rssi_dbm, np.zeros(len(heard)), last_seen)


class _BeaconMap:
    """Each beacon's expected strength: learned from the survey, or else falling off from its place in the plan."""

    def __init__(self, site: Site) -> None:
        radio, scans = site.beacon_radio, site.beacons
        mapped = radio.is_mapped[scans.id_transmitters]
        self.transmitters = dict(zip(scans.ids[mapped].tolist(), scans.id_transmitters[mapped].tolist(), strict=True))
        self.nearest = NearestFingerprints(site, scans)
        self._radio, self._point_count = radio, len(site.points.xy)
        totals = np.zeros((block_count(self._point_count), BLOCK_POINTS), np.float32)
        for rows in map(radio.rows_of, range(scans.transmitter_count)):
            totals[radio.blocks[rows]] += radio.strengths[rows]
        self._log_totals = np.log(totals + _STRAY_TOTAL)
        self._logs = np.log1p(np.arange(256, dtype=np.float32) / _STRAY_STRENGTH)

    def score(self, transmitters: Array, rssi_dbm: Array) -> Array:
        """Multinomial in each beacon's share of the strength: it counts what was not heard, but not how many were."""
        radio, heard = self._radio, to_strength(rssi_dbm).tolist()
        values = -sum(heard) * self._log_totals
        for rows, strength in zip(map(radio.rows_of, transmitters.tolist()), heard, strict=True):
            values[radio.blocks[rows]] += (strength * self._logs).take(radio.strengths[rows])
        return values.ravel()[: self._point_count] / math.sqrt(len(heard))

    def log_detection(self, transmitters: Array) -> Array:
        """How likely any of these beacons is to be heard at all. With one or two of them, the shares say little."""
        strongest = np.zeros(self._log_totals.shape, np.uint8)
        for rows in map(self._radio.rows_of, transmitters.tolist()):
            blocks = self._radio.blocks[rows]
            strongest[blocks] = np.maximum(strongest[blocks], self._radio.strengths[rows])
        return self._logs.take(strongest.ravel()[: self._point_count].clip(max=_SURELY_HEARD))


_beacon_map = lru_cache(maxsize=4)(_BeaconMap)


class BleLikelihood:
    def __init__(self, site: Site, settings: BleSettings) -> None:
        self._site = site
        self._settings = settings
        self._map = _beacon_map(site)
        self._windows = AdvertWindows(site.settings.beacon_window_s)
        # The first window may be all that is known. Counted again and again, it pulls the walker towards the survey.
        self._counts_detection = True
        self.reception = Reception(0.0, 0, 0)  # of the latest window

    def on_scan(self, adverts: Scan) -> Likelihood | None:
        """None until a window is full, and if it holds no beacon that the site knows."""
        if not self._settings.sharpness or not (scan := self._windows.add(adverts)):
            return None
        listed = np.array([self._map.transmitters.get(name, -1) for name in scan.ids])
        transmitters, rssi_dbm = listed[listed >= 0], scan.rssi_dbm[listed >= 0]
        self.reception = Reception(scan.t, len(listed), len(transmitters))
        if not len(transmitters):
            return None
        values = None
        if self._settings.score == "neighbours":
            values = self._map.nearest.score(transmitters, rssi_dbm, self._settings)
        if values is None:
            values = self._settings.sharpness * self._map.score(transmitters, rssi_dbm)
            if self._counts_detection:
                values += self._map.log_detection(transmitters)
        self._counts_detection = False
        likelihood = likelihood_from(self._site, scan.t, measured_at(scan), values, source="ble")
        return likelihood._replace(floor_log_likelihoods=_FLOOR_WEIGHT * likelihood.floor_log_likelihoods)
