"""A GNSS fix as a likelihood field (Ebner et al. 2017, equation 6)."""

import numpy as np

from indoor_loc.events import Fix, Likelihood
from indoor_loc.site.field import likelihood_from
from indoor_loc.site.site import Site

_SMALLEST_SIGMA_M = 3.0
_FARTHEST_SIGMAS = 4.0
_OFF_GROUND = 3.0


def fix_likelihood(site: Site, fix: Fix, favour_ground: bool) -> Likelihood | None:
    """None if the site has no place on Earth, or if the fix lies nowhere near it."""
    if site.plan.georeference is None:
        return None
    offsets_m = site.points.xy - site.plan.georeference.to_map(fix.longitude, fix.latitude)
    sigmas_squared = np.square(offsets_m).sum(axis=1) / max(fix.accuracy_m, _SMALLEST_SIGMA_M) ** 2
    if sigmas_squared.min() > _FARTHEST_SIGMAS**2:
        return None
    off_ground = favour_ground * (site.points.levels != site.level_near(0.0))
    return likelihood_from(site, fix.t, fix.t, -sigmas_squared / 2 - _OFF_GROUND * off_ground)
