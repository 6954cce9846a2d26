"""Weighs headings by the compass, so vaguely that it only rules out walking backwards (Ebner et al. 2017, eq. 5)."""

import math

import numpy as np

from indoor_loc.events import Array, Step
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter.state import ParticleCloud

_TOLERANCE_RAD = math.radians(120)


def compass_log_weights(cloud: ParticleCloud, step: Step, heading_rad: float, settings: FilterSettings) -> Array | None:
    if not step.has_compass:
        return None
    compass_rad = cloud.site.corrected(step, settings).compass_rad
    is_near = np.cos(heading_rad + cloud.heading_offsets_rad - compass_rad) > math.cos(_TOLERANCE_RAD)
    return np.log(np.where(is_near, settings.compass_preference, 1 - settings.compass_preference))
