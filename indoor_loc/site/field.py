"""Packs a log-likelihood for every sample point into the sparse event that the stages exchange."""

import numpy as np

from indoor_loc.events import Array, Likelihood
from indoor_loc.site.site import Site

# No single measurement rules a place out by more than this.
_DEPTH = 12.0


def likelihood_from(
    site: Site, t: float, measured_at: float, values: Array, quality: float = 1.0, source: str = ""
) -> Likelihood:
    relative = np.maximum(values - values.max(), -_DEPTH).astype(np.float32, copy=False)
    points = np.flatnonzero(relative > -_DEPTH).astype(np.uint32)
    mass = np.add.reduceat(np.exp(relative) * site.points.areas_m2, site.floor_starts)
    # Per square metre of the whole site, so that each place starts out equally likely, whatever its floor's size.
    totals = np.log(mass / site.points.areas_m2.sum()).astype(np.float32)
    return Likelihood(t, measured_at, site.hash, points, relative[points], -_DEPTH, totals, quality, source)
