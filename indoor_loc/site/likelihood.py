"""Packs a log-likelihood for every sample point into the sparse event that the stages exchange."""

import numpy as np

from indoor_loc.events import Array, Likelihood
from indoor_loc.site.site import Site
from indoor_loc.support.errors import IndoorLocError

# The floor of a log-likelihood below its peak: a judgement, so that one outlier cannot rule a place out.
LOG_RANGE = 12.0


def likelihood_from(
    site: Site, t: float, measured_at: float, values: Array, quality: float = 1.0, source: str = ""
) -> Likelihood:
    """`values` are log-likelihoods at the site's sample points, up to any constant."""
    values = np.asarray(values)
    if values.shape != site.points.levels.shape or not np.isfinite(values.max()):
        count = len(site.points.levels)
        raise IndoorLocError(f"expected {count} log-likelihoods, with no NaN and a finite largest one")
    relative = np.maximum(values - values.max(), -LOG_RANGE).astype(np.float32, copy=False)
    points = np.flatnonzero(relative > -LOG_RANGE).astype(np.uint32)
    mass = np.add.reduceat(np.exp(relative) * site.points.areas_m2, site.floor_starts)
    # Per square metre of the whole site, so that each place starts out equally likely, whatever its floor's size.
    totals = np.log(mass / site.points.areas_m2.sum()).astype(np.float32)
    return Likelihood(t, measured_at, site.hash, points, relative[points], -LOG_RANGE, totals, quality, source)
