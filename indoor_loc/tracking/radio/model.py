"""The radio model of Wi-Fi and beacons: how likely each transmitter is to be heard at a place, and how loud it is.

docs/concepts/model.md has its equations.
"""

import math
from functools import cached_property, lru_cache

import numba
import numpy as np

from indoor_loc.events import Array, Scan
from indoor_loc.site.calibration import WITH_NETWORK, RadioCalibration, Weights
from indoor_loc.site.radio.block_lookup import look_up
from indoor_loc.site.radio.blocks import block_count
from indoor_loc.site.radio.radio_map import FAINTEST_HEARD_DB, RadioMap, to_strength
from indoor_loc.site.sample_points import BLOCK_POINTS
from indoor_loc.site.site import Site
from indoor_loc.support.settings import WifiSettings
from indoor_loc.tracking.radio.cosine import Cosine
from indoor_loc.tracking.radio.fresh_readings import merge_networks
from indoor_loc.tracking.radio.scan_model import ScanModel

# These three are from cross-validation, in which every survey is indifferent to a factor of three in each.
_STRAY = 0.003  # the probability of hearing a transmitter where the map has none
_GAMMA_SHAPE = 5.0  # of the prior on a scan's sensitivity; at infinity, the number of readings would count in full
_DEGREES_OF_FREEDOM = 4.0  # of Student's t, whose heavy tails forgive a transmitter that has moved
_OFFSET_SIGMA_DB = 6.0  # between phones; about what the museum's two differ by
_PRIOR_SCANS = 2  # the prior of no such offset weighs as much as this many scans
_MEMORY_SCANS = 60  # over which that offset is averaged, and after which an unheard transmitter may have been removed
USUAL_WIFI_SHARPNESS = 40.0  # the value of that setting which stands for the default weights
_PROBABILITIES = np.square(np.arange(256, dtype=np.float32) / 255)
_LOG_ODDS = np.log1p(_PROBABILITIES / _STRAY)  # against a stray reading


class RadioModel:
    """What all walks on one site share, for `wifi` or `ble`."""

    def __init__(self, site: Site, source: str, radio: RadioMap) -> None:
        self.radio, self.source, self._site = radio, source, site
        scans, self._noise_db = site.survey_and_map(source)[0], site.calibration(source).noise_db
        mapped = radio.is_mapped[scans.id_transmitters]
        self.transmitters = dict(zip(scans.ids[mapped].tolist(), scans.id_transmitters[mapped].tolist(), strict=True))
        self.can_use_network = source == "wifi" and len(scans.xy) > 0 and radio is site.radio
        expected = _summed(radio.blocks, radio.detections, _PROBABILITIES, block_count(len(site.points.xy)))
        self._log_expected = np.log(expected[: len(site.points.xy)] + np.float32(_GAMMA_SHAPE))
        visited = radio.uncertainty[site.points.nearest(scans.levels, *scans.xy.T)]
        self._surveyed = np.flatnonzero(radio.uncertainty <= visited.max(initial=0))

    @cached_property
    def cosine(self) -> Cosine:
        return Cosine(self._site, self.radio, WifiSettings().loudness_weight)

    @cached_property
    def network(self) -> ScanModel:
        return ScanModel(self.radio, len(self._site.points.xy))

    def known_readings(self, scan: Scan) -> tuple[Array, Array, Array]:
        """The scan's mapped transmitters, their levels in dBm, and how many networks of each were heard."""
        return merge_networks(np.array([self.transmitters.get(name, -1) for name in scan.ids], np.int64), scan.rssi_dbm)

    def terms(self, transmitters: Array, heard: Array, offset_sigma_db: float = 0.0) -> Array:
        """Those of `Weights` at each sample point, with the network's as zero.

        `heard` has the readings' strengths, which may all be off by one unknown offset with that standard deviation.
        """
        radio, count, freedom = self.radio, len(heard), _DEGREES_OF_FREEDOM
        errors = (heard[:, None] - np.arange(101, dtype=np.float32)) / np.float32(self._noise_db)
        # Student's t, and its slope in the offset.
        losses, slopes = (
            np.log1p(errors**2 / freedom) * (freedom + 1) / 2,
            errors * (freedom + 1) / (freedom + errors**2),
        )
        layers = radio.starts, radio.blocks, radio.detections, radio.heard_strengths
        odds, loss, slope = _sums_over_readings(
            *layers, transmitters, _LOG_ODDS, losses, slopes, len(radio.uncertainty)
        )
        variance, information = (offset_sigma_db / self._noise_db) ** 2, count * (freedom + 1) / (freedom + 3)
        terms = np.zeros((len(Weights()), len(radio.uncertainty)), np.float32)
        # The readings of one scan share errors, so n of them count as the root of n.
        terms[0] = (odds - (count + _GAMMA_SHAPE) * self._log_expected) / math.sqrt(count)
        terms[1] = (slope**2 * (variance / (2 + 2 * variance * information)) - loss) / math.sqrt(count)
        terms[2] = -radio.uncertainty
        return terms

    def network_term(self, transmitters: Array, heard: Array, heard_lately: Array) -> Array:
        """The network was trained on surveyed ground alone, so no other place may score above all of that."""
        scores = self.network.score(transmitters, heard, self.cosine.at_points(transmitters, heard, heard_lately))
        return np.minimum(scores, scores[self._surveyed].max())

    def fit(self, transmitters: Array, heard: Array, unknown: Array, point: int) -> float:
        """The cosine between a scan and the map's strengths there. `unknown` has the strengths that the map lacks."""
        expected = self.radio.at(transmitters, np.array([point]))[:, 0].astype(float)
        norm = math.sqrt((heard**3).sum() + (unknown**3).sum()) * float(self.cosine.norms[point])
        return float(((heard * expected) ** 1.5).sum() / norm)

    def excess_db(self, transmitters: Array, heard: Array, point: int) -> float:
        """How much stronger the readings are than mapped there. Loud ones count most: a weak phone loses the faint."""
        radio, there = self.radio, np.array([point])
        means, levels = (
            look_up(radio.starts, radio.blocks, layer, transmitters, there)[:, 0].astype(float)
            for layer in (radio.strengths, radio.heard_strengths)
        )
        weights = means * levels
        return float(weights @ (heard - levels) / max(weights.sum(), 1.0))


@lru_cache(maxsize=4)
def radio_model(site: Site, source: str) -> RadioModel:
    """On the site's own map."""
    return RadioModel(site, source, site.survey_and_map(source)[1])


class Receiver:
    """Scores one phone's scans, and learns how much stronger it reads than the survey's."""

    def __init__(self, model: RadioModel, weights: Weights, learns_offset: bool = True) -> None:
        self.model, self._weights, self._learns_offset = model, weights, learns_offset
        self._scans = _PRIOR_SCANS
        self._unheard_scans = np.full(len(model.radio.starts) - 1, _MEMORY_SCANS)
        self._best_point = 0  # of the latest scan
        self.offset_db = 0.0

    @property
    def heard_lately(self) -> Array:
        return np.flatnonzero(self._unheard_scans < _MEMORY_SCANS)

    def score(self, transmitters: Array, rssi_dbm: Array) -> Array:
        """A log-likelihood for each sample point."""
        return self.score_and_terms(transmitters, rssi_dbm)[0]

    def score_and_terms(self, transmitters: Array, rssi_dbm: Array) -> tuple[Array, Array]:
        model, heard = self.model, to_strength(rssi_dbm - self.offset_db).astype(np.float32)
        self._unheard_scans += 1
        self._unheard_scans[transmitters] = 0
        terms = model.terms(transmitters, heard, _OFFSET_SIGMA_DB * math.sqrt(_PRIOR_SCANS / self._scans))
        if self._weights.network and model.can_use_network:
            terms[3] = model.network_term(transmitters, heard, self.heard_lately)
        scores = np.array(self._weights, np.float32) @ terms
        self._best_point = int(scores.argmax())
        if self._learns_offset:
            self._scans = min(self._scans + 1, _MEMORY_SCANS)
            self.offset_db += model.excess_db(transmitters, heard, self._best_point) / self._scans
        return scores, terms

    def fit(self, scan: Scan) -> float:
        """Of the scan that was scored last, or 0 if none of its readings is known."""
        model, (transmitters, rssi_dbm, _) = self.model, self.model.known_readings(scan)
        # People carry beacons of their own, so only unknown Wi-Fi networks count.
        is_unknown = np.array([model.source == "wifi" and name not in model.transmitters for name in scan.ids])
        heard, unknown = (to_strength(dbm - self.offset_db) for dbm in (rssi_dbm, scan.rssi_dbm[is_unknown]))
        return model.fit(transmitters, heard, unknown, self._best_point) if len(transmitters) else 0.0


def weights_for(model: RadioModel, calibration: RadioCalibration, sharpness: float | None) -> Weights:
    """The site's, unless the user has set a sharpness. That is given here as a factor on the default weights."""
    if calibration.held_out_scans and sharpness is None:
        return calibration.weights
    factor = 1.0 if sharpness is None else sharpness
    return Weights(*(factor * weight for weight in (WITH_NETWORK if model.can_use_network else Weights())))


@numba.njit(cache=True, fastmath=True)
def _summed(blocks: Array, layer: Array, table: Array, count: int) -> Array:
    totals = np.zeros((count, BLOCK_POINTS), np.float32)
    for row, block in enumerate(blocks):
        for point in range(layer.shape[1]):
            totals[block, point] += table[layer[row, point]]
    return totals.ravel()


@numba.njit(cache=True, fastmath=True)
def _sums_over_readings(
    starts: Array,
    blocks: Array,
    detections: Array,
    heard_strengths: Array,
    transmitters: Array,
    log_odds: Array,
    losses: Array,
    slopes: Array,
    point_count: int,
) -> tuple[Array, Array, Array]:
    """The last two tables are (readings, mapped strengths). Beyond its blocks, a transmitter is a faint stray."""
    odds = np.zeros((point_count // BLOCK_POINTS + 1, BLOCK_POINTS), np.float32)
    loss = np.full(odds.shape, losses[:, FAINTEST_HEARD_DB].sum(), np.float32)
    slope = np.full(odds.shape, slopes[:, FAINTEST_HEARD_DB].sum(), np.float32)
    for reading, transmitter in enumerate(transmitters):
        own_loss = losses[reading] - losses[reading, FAINTEST_HEARD_DB]
        own_slope = slopes[reading] - slopes[reading, FAINTEST_HEARD_DB]
        own_loss[0] = own_slope[0] = 0  # the rest of a block that the map covers only in part
        for row in range(starts[transmitter], starts[transmitter + 1]):
            block = blocks[row]
            for point in range(detections.shape[1]):
                odds[block, point] += log_odds[detections[row, point]]
                loss[block, point] += own_loss[heard_strengths[row, point]]
                slope[block, point] += own_slope[heard_strengths[row, point]]
    return odds.ravel()[:point_count], loss.ravel()[:point_count], slope.ravel()[:point_count]
