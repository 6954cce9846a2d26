"""Expects the mean of two floors' radio models on the stairs between them (Fetzer et al. 2018, 5.1)."""

import numpy as np
import shapely

from indoor_loc.events import Array
from indoor_loc.site.radio.radio_map import RadioMap
from indoor_loc.site.site import Site


class StairBlend:
    """A floor's sample point under a flight stands for the part of that flight which is nearer to this floor."""

    def __init__(self, site: Site) -> None:
        stairs, points = site.stairs, site.points
        tree = shapely.STRtree(shapely.polygons(stairs.corners[..., :2]))
        under, triangles = tree.query(shapely.points(points.xy), "intersects")
        is_own = points.levels[under] == stairs.levels[triangles, 0]
        self.points, first = np.unique(under[is_own], return_index=True)
        self._partners = points.nearest(stairs.levels[triangles[is_own][first], 1], *points.xy[self.points].T)

    def expected(self, radio: RadioMap, transmitters: Array) -> Array:
        """Strengths as (transmitters, points on stairs)."""
        return (radio.at(transmitters, self.points).astype(np.float32) + radio.at(transmitters, self._partners)) / 2
