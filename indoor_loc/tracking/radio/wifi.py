"""The `wifi` stage turns each Wi-Fi scan into a likelihood."""

from functools import lru_cache

import numpy as np

from indoor_loc.events import Array, Likelihood, Reception, Scan
from indoor_loc.site.likelihood import likelihood_from
from indoor_loc.site.radio.models import radio_map
from indoor_loc.site.radio.radio_map import to_strength
from indoor_loc.site.site import Site
from indoor_loc.support.settings import WifiSettings
from indoor_loc.tracking.papers.decock.self_calibration import PhoneBias, SurveyScans, calibrated_map
from indoor_loc.tracking.papers.neighbours import NearestFingerprints
from indoor_loc.tracking.radio.calibration import PhoneOffset, SurveyPeakRssi
from indoor_loc.tracking.radio.fresh_readings import FreshReadings, measured_at, merge_networks
from indoor_loc.tracking.radio.scoring import Scorer

_MANY_NETWORKS = 4  # of a radio with this many, one network alone is an unlikely reading (Ebner et al. 2017, 4.6)
# A judgement. The paper bridges a shielded spot by dead reckoning; where all scans are faint, they are all there is.
_LONGEST_IGNORED_S = 10.0
_LATELY_SCANS = 60  # a transmitter that is unheard for this many scans may have been removed


def scan_quality(rssi_dbm: Array, settings: WifiSettings) -> float:
    """From 0 for a scan of faint readings to 1 (Ebner et al. 2017, equation 12)."""
    return float(np.clip((rssi_dbm.mean() - settings.poorest_quality_dbm) / settings.quality_span_db, 0, 1))


class _Tables:
    """What all walks on one site share."""

    def __init__(self, site: Site, settings: WifiSettings) -> None:
        radio, scans = radio_map(site, settings.model), site.fingerprints
        mapped = radio.is_mapped[scans.id_transmitters]
        self.transmitters = dict(zip(scans.ids[mapped].tolist(), scans.id_transmitters[mapped].tolist(), strict=True))
        self.network_counts = np.bincount(scans.id_transmitters)
        self.survey_scans = SurveyScans(scans) if settings.self_calibration else None
        self.peak_rssi = SurveyPeakRssi(site)
        if settings.self_calibration:
            radio = calibrated_map(site, radio, settings.calibration_radius_m)
        self.scorer = Scorer(site, radio, settings)
        self.nearest = NearestFingerprints(site, scans) if settings.score == "neighbours" else None
        if self.transmitters:  # loads the kernels before the first real scan
            self.scorer.score(np.zeros(1, np.int64), np.array([-50.0]), np.zeros(1, np.int64))


_tables = lru_cache(maxsize=4)(_Tables)


class WifiLikelihood:
    def __init__(self, site: Site, settings: WifiSettings) -> None:
        self._site = site
        self._settings = settings
        self._tables = _tables(site, settings)
        self._fresh = FreshReadings(settings)
        self._unheard_scans = np.full(site.fingerprints.transmitter_count, _LATELY_SCANS)
        self._good_scan_t = -np.inf
        self.phone_offset = PhoneOffset()
        self.phone_bias = PhoneBias(self._tables.survey_scans) if self._tables.survey_scans else None

    def update(self, scan: Scan) -> list[Reception | Likelihood]:
        return [self.reception(scan), *filter(None, [self.on_scan(scan)])]

    def reception(self, scan: Scan) -> Reception:
        return Reception(scan.t, len(scan.ids), sum(map(self._tables.transmitters.__contains__, scan.ids)))

    def on_scan(self, scan: Scan) -> Likelihood | None:
        """None if the scan holds nothing that is both new and known to the site, or if its quality has dropped."""
        tables, scan = self._tables, self._fresh.of(scan)
        listed = np.array([tables.transmitters.get(name, -1) for name in scan.ids], dtype=np.int64)
        transmitters, rssi_dbm, networks = merge_networks(listed, scan.rssi_dbm)
        if self._settings.drop_lone_virtual:
            likely = (networks > 1) | (tables.network_counts[transmitters] < _MANY_NETWORKS)
            transmitters, rssi_dbm = transmitters[likely], rssi_dbm[likely]
        if not len(transmitters):
            return None
        if self.phone_bias:
            self.phone_bias.update(transmitters, rssi_dbm)
        corrected_dbm = rssi_dbm - (self.phone_bias or self.phone_offset).db
        quality = scan_quality(corrected_dbm, self._settings)
        if quality >= self._settings.lowest_quality:
            self._good_scan_t = scan.t
        elif scan.t - self._good_scan_t < _LONGEST_IGNORED_S:
            return None
        self._unheard_scans += 1
        self._unheard_scans[transmitters] = 0
        values = tables.nearest.score(transmitters, corrected_dbm, self._settings) if tables.nearest else None
        heard_lately = np.flatnonzero(self._unheard_scans < _LATELY_SCANS)
        if values is None:
            values = tables.scorer.score(transmitters, corrected_dbm, heard_lately)
        if self._settings.learn_phone_offset and not self.phone_bias:
            likeness = values
            if self._settings.score == "gaussian":  # which would explain a low phone by a far place, and so hide it
                likeness = tables.scorer.cosines(transmitters, to_strength(corrected_dbm).astype("f4"), heard_lately)
            self.phone_offset.update(tables.peak_rssi.excess_db(int(likeness.argmax()), rssi_dbm))
        return likelihood_from(self._site, scan.t, measured_at(scan), values, quality, "wifi")
