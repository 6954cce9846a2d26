"""The `wifi` stage turns each Wi-Fi scan into a likelihood."""

from functools import lru_cache

import numpy as np

from indoor_loc.events import Array, Likelihood, Reception, Scan, ScanFit
from indoor_loc.site.likelihood import likelihood_from
from indoor_loc.site.site import Site
from indoor_loc.support.settings import FROM_SITE, WifiSettings
from indoor_loc.tracking.radio.fresh_readings import FreshReadings, measured_at
from indoor_loc.tracking.radio.model import USUAL_WIFI_SHARPNESS, Receiver, radio_model, weights_for

_MANY_NETWORKS = 4  # of a radio with this many, one network alone is an unlikely reading (Ebner et al. 2017, 4.6)
# A judgement. The paper bridges a shielded spot by dead reckoning; where all scans are faint, they are all there is.
_LONGEST_IGNORED_S = 10.0


def scan_quality(rssi_dbm: Array, settings: WifiSettings) -> float:
    """From 0 for a scan of faint readings to 1 (Ebner et al. 2017, equation 12)."""
    return float(np.clip((rssi_dbm.mean() - settings.poorest_quality_dbm) / settings.quality_span_db, 0, 1))


def _receiver(site: Site, settings: WifiSettings) -> Receiver:
    if settings.score != "map" or settings.model != "residual" or settings.self_calibration:
        from indoor_loc.tracking.papers.wifi_scores import OtherReceiver

        return OtherReceiver(site, settings)
    model = radio_model(site, "wifi")
    sharpness = None if settings.sharpness == FROM_SITE else settings.sharpness / USUAL_WIFI_SHARPNESS
    return Receiver(model, weights_for(model, site.calibration("wifi"), sharpness), settings.learn_phone_offset)


@lru_cache(maxsize=4)
def _load_kernels(site: Site, settings: WifiSettings) -> None:
    """A throwaway scan, so that the first real one is not held up."""
    if transmitters := list((receiver := _receiver(site, settings)).model.transmitters.values()):
        receiver.score(np.array(transmitters[:1]), np.array([-50.0]))
        receiver.model.fit(np.array(transmitters[:1]), np.ones(1), np.ones(0), 0)


class WifiLikelihood:
    def __init__(self, site: Site, settings: WifiSettings) -> None:
        self._site, self._settings = site, settings
        self._fresh = FreshReadings(settings)
        self._network_counts = np.bincount(site.fingerprints.id_transmitters)
        self._good_scan_t = -np.inf
        self.receiver = _receiver(site, settings)
        _load_kernels(site, settings)

    def update(self, scan: Scan) -> list[Reception | ScanFit | Likelihood]:
        reception, fresh = self.reception(scan), self._fresh.of(scan)
        likelihood = self._likelihood(fresh)
        is_judged = likelihood or (fresh.ids and not reception.known and self.receiver.model.transmitters)
        fits = [ScanFit(scan.t, "wifi", self.receiver.fit(fresh))] if is_judged else []
        return [reception, *fits, *filter(None, [likelihood])]

    def reception(self, scan: Scan) -> Reception:
        return Reception(scan.t, len(scan.ids), sum(map(self.receiver.model.transmitters.__contains__, scan.ids)))

    def on_scan(self, scan: Scan) -> Likelihood | None:
        """None if the scan holds nothing that is both new and known to the site, or if its quality has dropped."""
        return self._likelihood(self._fresh.of(scan))

    def _likelihood(self, scan: Scan) -> Likelihood | None:
        transmitters, rssi_dbm, networks = self.receiver.model.known_readings(scan)
        if self._settings.drop_lone_virtual:
            likely = (networks > 1) | (self._network_counts[transmitters] < _MANY_NETWORKS)
            transmitters, rssi_dbm = transmitters[likely], rssi_dbm[likely]
        if not len(transmitters):
            return None
        quality = scan_quality(rssi_dbm - self.receiver.offset_db, self._settings)
        if quality >= self._settings.lowest_quality:
            self._good_scan_t = scan.t
        elif scan.t - self._good_scan_t < _LONGEST_IGNORED_S:
            return None
        values = self.receiver.score(transmitters, rssi_dbm)
        return likelihood_from(self._site, scan.t, measured_at(scan), values, quality, "wifi")
