"""Scores Wi-Fi scans in the ways that the papers and the settings offer beside the default's radio model."""

from functools import lru_cache

import numpy as np

from indoor_loc.events import Array
from indoor_loc.site.calibration import Weights
from indoor_loc.site.radio.models import radio_map
from indoor_loc.site.radio.radio_map import to_strength
from indoor_loc.site.site import Site
from indoor_loc.support.settings import WifiSettings, given_or
from indoor_loc.tracking.papers.decock.self_calibration import PhoneBias, SurveyScans, calibrated_map
from indoor_loc.tracking.papers.ebner.gaussian import Gaussians
from indoor_loc.tracking.papers.neighbours import NearestFingerprints
from indoor_loc.tracking.radio.cosine import Cosine
from indoor_loc.tracking.radio.model import USUAL_WIFI_SHARPNESS, RadioModel, Receiver, weights_for

_READINGS_FOR_FULL_WEIGHT = 4  # the cosine of fewer readings is high almost anywhere
_NETWORK_SHARPNESS = 30.0  # here the network counts as it was trained
_UNSURVEYED_FLOOR_COST = 1.5  # in log-likelihood


class _Tables:
    """What all walks on one site share."""

    def __init__(self, site: Site, settings: WifiSettings) -> None:
        radio, scans = radio_map(site, settings.model), site.fingerprints
        if settings.self_calibration:
            radio = calibrated_map(site, radio, settings.calibration_radius_m)
        self.model, self.gaussians = RadioModel(site, "wifi", radio), Gaussians(site, radio, settings)
        self.cosine = Cosine(site, radio, settings.loudness_weight) if settings.score in ("cosine", "learned") else None
        self.nearest = NearestFingerprints(site, scans) if settings.score == "neighbours" else None
        self.survey_scans = SurveyScans(scans) if settings.self_calibration else None
        # A floor that nobody surveyed has only its neighbours' maps, made fainter, which the cosine cannot tell apart.
        is_guessed = ~np.isin(site.points.levels, scans.levels) & bool(len(scans.levels))
        self.costs = np.float32(_UNSURVEYED_FLOOR_COST) * is_guessed


_tables = lru_cache(maxsize=4)(_Tables)


class OtherReceiver(Receiver):
    """The radio model still finds the phone's offset, which a Gaussian would explain away by a far place."""

    def __init__(self, site: Site, settings: WifiSettings) -> None:
        self._tables, self._settings = _tables(site, settings), settings
        self._sharpness = given_or(settings.sharpness, USUAL_WIFI_SHARPNESS)
        model, factor = self._tables.model, self._sharpness / USUAL_WIFI_SHARPNESS
        weights = weights_for(model, site.calibration("wifi"), factor) if settings.score == "map" else Weights()
        super().__init__(model, weights, settings.learn_phone_offset and not settings.self_calibration)
        self._phone_bias = PhoneBias(self._tables.survey_scans) if self._tables.survey_scans else None

    def score(self, transmitters: Array, rssi_dbm: Array) -> Array:
        tables, settings = self._tables, self._settings
        if self._phone_bias:
            self._phone_bias.update(transmitters, rssi_dbm)
            self.offset_db = self._phone_bias.db
        corrected_dbm = rssi_dbm - self.offset_db
        modelled = super().score(transmitters, rssi_dbm)
        if settings.score == "map":
            return modelled
        if not tables.cosine:
            values = tables.nearest.score(transmitters, corrected_dbm, settings) if tables.nearest else None
            return tables.gaussians.score(transmitters, corrected_dbm) if values is None else values
        heard = to_strength(corrected_dbm).astype(np.float32)
        cosines = tables.cosine.at_points(transmitters, heard, self.heard_lately)
        if settings.score == "learned" and self.model.can_use_network:
            scores = self.model.network.score(transmitters, heard, cosines)
            return self._sharpness / _NETWORK_SHARPNESS * scores - tables.costs
        return min(len(heard) / _READINGS_FOR_FULL_WEIGHT, 1.0) * (self._sharpness * cosines - tables.costs)
