"""Averages the survey's scans over small cells, into the reference measurements that radio models are fitted to."""

from typing import NamedTuple

import numpy as np
import scipy

from indoor_loc.events import Array
from indoor_loc.site.calibration import USUAL_SPACING_M
from indoor_loc.site.plan import Plan
from indoor_loc.site.radio.log_distance import places_on
from indoor_loc.site.radio.radio_map import SILENCE_DBM, Fingerprints

MIN_DETECTIONS = 2  # a judgement: one reading alone may be a stray
# A judgement: scans at one place share errors, so many of them are worth no more than about three.
_SHARED_NOISE = 0.3


class References(NamedTuple):
    places: Array  # (cells, 4), sorted by level
    weights: Array  # (cells,)
    strengths: "scipy.sparse.csr_array"  # (transmitters, cells): the mean with "not heard" as 0
    heard_dbm: Array  # for each entry of `strengths`: the mean of what was heard
    detections: Array  # (transmitters,): how many scans heard each
    plan_places: Array  # (transmitters, 4): the place that the plan gives, or NaN

    def entries(self, transmitter: int) -> tuple[slice, Array]:
        """Its entries, and their cells in rising order."""
        entries = slice(*self.strengths.indptr[transmitter : transmitter + 2].tolist())
        return entries, self.strengths.indices[entries]

    def heard(self, transmitter: int) -> tuple[Array, Array, Array]:
        """Places, levels in dBm and weights of the cells where it was heard."""
        entries, cells = self.entries(transmitter)
        return self.places[cells], self.heard_dbm[entries], self.weights[cells]


def by_level(places: Array) -> list[Array]:
    """The indices of the places on each floor."""
    return [np.flatnonzero(places[:, 3] == level) for level in np.unique(places[:, 3])]


def pool(
    plan: Plan,
    fingerprints: Fingerprints,
    scans: Array | slice = slice(None),
    transmitters: Array | slice = slice(None),
    kind: str = "access_point",
    cell_m: float = USUAL_SPACING_M,
) -> References:
    xy, levels = fingerprints.xy[scans], fingerprints.levels[scans]
    keys = np.column_stack([levels, np.floor(xy / cell_m)]).astype(int)
    keys, cells, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    entries = np.ones(len(xy), np.float32), (np.arange(len(xy)), cells.ravel())
    members = scipy.sparse.csr_array(entries, (len(xy), len(keys)))
    readings = fingerprints.strengths()[scans][:, transmitters].T.tocsr()
    # Strengths are positive, so both products have the same entries.
    sums, detections = (readings @ members).sorted_indices(), (readings.sign() @ members).sorted_indices()
    means = (sums.data / counts[sums.indices]).astype(np.float32)
    return References(
        places=places_on(plan, keys[:, 0], members.T @ xy / counts[:, None]),
        weights=1 / (_SHARED_NOISE + 1 / counts),
        strengths=scipy.sparse.csr_array((means, sums.indices, sums.indptr), sums.shape),
        heard_dbm=(sums.data / detections.data).astype(float) + SILENCE_DBM,
        detections=np.diff(readings.indptr),
        plan_places=_plan_places(plan, fingerprints, kind)[transmitters],
    )


def _plan_places(plan: Plan, fingerprints: Fingerprints, kind: str) -> Array:
    places = np.full((fingerprints.transmitter_count, 4), np.nan)
    transmitters = dict(zip(fingerprints.ids.tolist(), fingerprints.id_transmitters.tolist(), strict=True))
    for place in plan.places:
        if place.kind == kind:
            level = plan.level_of(place.floor)
            z = (plan.floors[level].height_m or 0.0) + place.above_floor_m
            places[transmitters[place.name]] = place.x, place.y, z, level
    return places
