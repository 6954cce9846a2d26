"""Removes the biases between a radio model and a phone by matching distributions (De Cock et al. 2021, 3.2).

The paper finds one bias for each access point, on a walk through the building with the phone that is to be tracked.
That bias has two parts. The model's part is the same for all phones, and comes from the survey. The phone's part is
taken to be the same for all access points, and comes from the scans so far.
"""

from collections import deque

import numpy as np

from indoor_loc.events import Array
from indoor_loc.site.radio.radio_map import Fingerprints, RadioMap, to_strength
from indoor_loc.site.sample_points import BLOCK_POINTS
from indoor_loc.site.site import Site

# These are judgements, checked by cross-validation in the surveys.
_PRIOR_READINGS = 2  # the prior of no bias weighs as much as this many readings of an access point
_PRIOR_SCANS = 1  # and for the phone, as this many scans
_MEMORY_SCANS = 100  # over which the phone's bias is averaged
_UNHEARD_DB = 8  # above silence, which is -92 dBm; phones seldom report less
_LOUDEST_QUANTILE = 0.98  # of the scans' places; a stray few do not count
_NEIGHBOURS = 5  # survey scans that a scan is compared with
_MIN_SHARED = 3  # access points that the scan and those must have in common


def model_biases_db(site: Site, radio: RadioMap) -> Array:
    """How much stronger the survey heard each transmitter than the map expects, as (transmitters, floors).

    Each floor has its own, since a model that is right on one floor can be far off through a ceiling.
    """
    scans = site.fingerprints
    biases_db = np.zeros((scans.transmitter_count, len(site.heights_m)))
    strengths, points = scans.strengths(), site.points.nearest(scans.levels, *scans.xy.T)
    for level in np.unique(scans.levels).tolist():
        measured, places = strengths[scans.levels == level].tocsc(), points[scans.levels == level]
        for transmitter in radio.audible_on(level, site.points).tolist():
            readings = slice(*measured.indptr[transmitter : transmitter + 2])
            expected = radio.at(np.array([transmitter]), places)[0]
            biases_db[transmitter, level] = _bias_db(measured.data[readings], measured.indices[readings], expected)
    return biases_db


def _bias_db(heard: Array, hearing_scans: Array, expected: Array) -> float:
    """From one transmitter's strengths, the scans that heard them, and what the map expects at each of the scans."""
    if not len(heard):  # so it is too faint to be heard, even where the map has it loudest
        return min(_UNHEARD_DB - float(np.quantile(expected, _LOUDEST_QUANTILE)), 0.0)
    # Only where it was heard, because scans miss strong access points too, and not only the faint ones.
    return (
        float(np.median(_quantile_gaps_db(heard, expected[hearing_scans])))
        * len(heard)
        / (len(heard) + _PRIOR_READINGS)
    )


def calibrated_map(site: Site, radio: RadioMap, radius_m: float = 0.0) -> RadioMap:
    """The map with the model's biases added. With a radius, they also vary from one part of a floor to the next."""
    biases_db = model_biases_db(site, radio).astype(np.float32)
    transmitters = np.repeat(np.arange(len(biases_db)), np.diff(radio.starts))
    levels = _by_block(site.points.levels.astype(np.int16))[radio.blocks]
    radio = _shifted(radio, biases_db[transmitters[:, None], levels])
    return _shifted(radio, _local_biases_db(site, radio, radius_m)) if radius_m else radio


def _local_biases_db(site: Site, radio: RadioMap, radius_m: float) -> Array:
    """For each of the map's strengths: the mean error of the readings around its block, by a Gaussian kernel.

    The paper's floors measure 41 m by 27 m. On a much larger one, a single bias does not hold from end to end.
    """
    scans, biases_db = site.fingerprints, np.zeros(radio.strengths.shape, np.float32)
    strengths, points = scans.strengths(), site.points.nearest(scans.levels, *scans.xy.T)
    levels, places = _by_block(site.points.levels), _by_block(site.points.xy @ (1, 1j))
    for level in np.unique(scans.levels).tolist():
        here, is_on_floor = np.flatnonzero(scans.levels == level), levels == level
        centres = (places * is_on_floor).sum(axis=1) / np.maximum(is_on_floor.sum(axis=1), 1)
        measured = strengths[here].tocsc()
        for transmitter in np.flatnonzero(np.diff(measured.indptr)).tolist():
            readings, rows = slice(*measured.indptr[transmitter : transmitter + 2]), radio.rows_of(transmitter)
            hearing, blocks = here[measured.indices[readings]], radio.blocks[rows]
            errors_db = measured.data[readings] - radio.at(np.array([transmitter]), points[hearing])[0]
            weights = np.exp(-0.5 * (np.abs(centres[blocks, None] - scans.xy[hearing] @ (1, 1j)) / radius_m) ** 2)
            means_db = weights @ errors_db / (weights.sum(axis=1) + _PRIOR_READINGS)
            biases_db[rows] += means_db[:, None] * is_on_floor[blocks]
    return biases_db


def _by_block(values: Array) -> Array:
    """One value for each sample point, as (blocks, BLOCK_POINTS)."""
    return np.pad(values, (0, -len(values) % BLOCK_POINTS), "edge").reshape(-1, BLOCK_POINTS)


def _shifted(radio: RadioMap, by_db: Array) -> RadioMap:
    """Where the map has a transmitter out of reach, it stays so."""
    strengths, heard = (
        (np.rint(layer + by_db).clip(0, 100) * (layer > 0)).astype(np.uint8)
        for layer in (radio.strengths, radio.heard_strengths)
    )
    strengths.flags.writeable = heard.flags.writeable = False  # as when memory-mapped, so that the kernels compile once
    return radio._replace(strengths=strengths, heard_strengths=heard)


class SurveyScans:
    """Compares a scan with the survey's most similar ones, which needs no position and no radio model."""

    def __init__(self, scans: Fingerprints) -> None:
        self._strengths = scans.strengths()
        squares = self._strengths.power(2)  # so that strong readings count most
        self._directions = squares.multiply(1 / np.sqrt(squares.power(2).sum(axis=1) + 1)[:, None]).tocsc()

    def excess_db(self, transmitters: Array, rssi_dbm: Array) -> float | None:
        """How much stronger the scan is than those; None if they have too little in common."""
        heard = to_strength(rssi_dbm)
        likeness = self._directions[:, transmitters] @ heard**2
        surveyed = self._strengths[np.argsort(-likeness, kind="stable")[:_NEIGHBOURS]].toarray()[:, transmitters]
        neighbours, shared = np.nonzero(surveyed)
        if len(set(shared.tolist())) < _MIN_SHARED:
            return None
        gaps_db = _quantile_gaps_db(heard[shared], surveyed[neighbours, shared])
        # The faint half is cut off by the receivers' sensitivity, which hides any bias.
        return float(gaps_db[len(gaps_db) // 2 :].mean())


class PhoneBias:
    """How much stronger this phone reads than the survey's, from its scans up to now."""

    def __init__(self, survey: SurveyScans) -> None:
        self._survey = survey
        self._biases_db: deque[float] = deque(maxlen=_MEMORY_SCANS)
        self.db = 0.0

    def update(self, transmitters: Array, rssi_dbm: Array) -> None:
        if (excess_db := self._survey.excess_db(transmitters, rssi_dbm - self.db)) is not None:
            self._biases_db.append(self.db + excess_db)
            self.db = sum(self._biases_db) / (len(self._biases_db) + _PRIOR_SCANS)


def _quantile_gaps_db(measured: Array, expected: Array) -> Array:
    """The shift between two distributions of equally many values, at each quantile from the faintest up."""
    return np.sort(measured).astype(float) - np.sort(expected)
