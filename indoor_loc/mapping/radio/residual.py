"""Corrects the log-distance models by Gaussian process regression on what the survey heard and missed."""

from collections.abc import Iterator

import numpy as np
import scipy

from indoor_loc.events import Array
from indoor_loc.mapping.radio.gaussian_process import Tile, lending_cells, tiles
from indoor_loc.mapping.radio.references import References, by_level
from indoor_loc.site.calibration import Smoothing
from indoor_loc.site.radio.hearing import FADING_DB, Hearing
from indoor_loc.site.radio.log_distance import predict_dbm, reach_m
from indoor_loc.site.radio.radio_map import SILENCE_DBM
from indoor_loc.site.sample_points import BLOCK_POINTS, compact_order

# Where a transmitter is heard less often than this, its level leans on the model. From cross-validation.
_RARELY_HEARD = 0.5
_MAX_MODELS = 200  # to which the line of the readings is fitted; bounds the time


class ResidualModel:
    """Gives the probability that each transmitter is heard at a place, and its strength when it is."""

    def __init__(self, models: Array, references: References, smoothing: Smoothing) -> None:
        self._models, self._references, self._smoothing = models, references, smoothing
        means, readings = [np.zeros(0)], [np.zeros(0)]
        for row in models[:: len(models) // _MAX_MODELS + 1]:
            places, dbm, _ = references.heard(int(row[1]))
            means.append(predict_dbm(row[None, 2:], places)[0] - SILENCE_DBM)
            readings.append(dbm - SILENCE_DBM)
        self._hearing = Hearing.fitted(np.concatenate(means), np.concatenate(readings))
        table = references.strengths
        shares = (table.data / (references.heard_dbm - SILENCE_DBM)).astype(np.float32), table.indices, table.indptr
        self._by_cell = table.T.tocsr(), scipy.sparse.csr_array(shares, table.shape).T.tocsr()

    def by_tile(self, places: Array, first: int = 0) -> Iterator[tuple[Tile, Array, Array, Array]]:
        """Each of the `tiles`, the transmitters that may be heard in it, and both as (transmitters, places)."""
        references, level = self._references, places[0, 3]
        audible = np.abs(references.plan_places[:, 3] - level) <= 1
        audible[self._by_cell[0][lending_cells(references, level, self._smoothing)].indices] = True
        models = self._models[audible[self._models[:, 1].astype(int)]]
        transmitters, models = models[:, 1].astype(int), models[:, 2:]
        tables, reaches_m = [table[:, transmitters] for table in self._by_cell], reach_m(models, level, FADING_DB)

        for tile in tiles(references, places, self._smoothing, first):
            measured, xy = [table[tile.cells] for table in tables], tile.places[:, :2]
            gaps_m = np.maximum(xy.min(axis=0) - models[:, :2], models[:, :2] - xy.max(axis=0)).clip(0)
            is_near = np.hypot(*gaps_m.T) < reaches_m
            is_near[measured[0].indices] = True
            near = np.flatnonzero(is_near)
            strengths, shares = (table[:, near].toarray().T for table in measured)
            probabilities, levels = self._modelled(models[near], tile.cell_places)
            # A miss says nothing of the level, so that regression is of the residuals times their shares.
            residuals = np.vstack([shares - probabilities, strengths - shares * levels])
            of_probabilities, of_levels = np.split(tile.regress(residuals), 2)
            probabilities, levels = self._modelled(models[near], tile.places)
            probabilities = (probabilities + of_probabilities).clip(0, 1)
            levels += of_levels * (1 + _RARELY_HEARD) / (probabilities + _RARELY_HEARD)
            yield tile, transmitters[near], probabilities, levels

    def at(self, places: Array) -> tuple[Array, Array]:
        """For a few transmitters, and places in any order: both as (transmitters, places)."""
        probabilities, levels = self._hearing.expected(np.full((len(self._references.detections), len(places)), -99))
        for own in by_level(places):
            order = own[compact_order(places[own, :2], BLOCK_POINTS)]
            for tile, transmitters, *found in self.by_tile(places[order]):
                cells = np.ix_(transmitters, order[tile.part])
                probabilities[cells], levels[cells] = found
        return probabilities, levels

    def _modelled(self, models: Array, places: Array) -> tuple[Array, Array]:
        return self._hearing.expected(predict_dbm(models, places) - np.float32(SILENCE_DBM))
