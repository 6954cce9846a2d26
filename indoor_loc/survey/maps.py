"""What a site learns from its survey, for all of it or with some walks left out."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from indoor_loc.progress import Progress, silent
from indoor_loc.radio.mapping import fit_beacons, fit_radio
from indoor_loc.settings import SiteSettings
from indoor_loc.site.footsteps import Footsteps
from indoor_loc.site.plan import Plan
from indoor_loc.site.radio_map import Fingerprints
from indoor_loc.site.sample_points import SamplePoints
from indoor_loc.site.site import Site


def learn_maps(
    plan: Plan,
    points: SamplePoints,
    survey: tuple[Fingerprints, Fingerprints, Footsteps],
    settings: SiteSettings,
    progress: Progress = silent,
) -> dict[str, Any]:
    """The fields of a `Site` that follow from the survey's Wi-Fi scans, beacon scans and steps."""
    fingerprints, beacons, footsteps = survey
    radio, fits = fit_radio(plan, fingerprints, points, settings, progress)
    return {
        "fingerprints": fingerprints,
        "radio": radio,
        "fits": fits,
        "beacons": beacons,
        "beacon_radio": fit_beacons(plan, beacons, points, settings),
        "footsteps": footsteps,
    }


def without_walks(site: Site, walks: Collection[int]) -> Site:
    """The same geometry, with maps that have never seen those survey walks."""
    if not walks:
        return site
    wifi, beacons, steps = (
        part.select(~np.isin(part.walks, list(walks))) for part in (site.fingerprints, site.beacons, site.footsteps)
    )
    maps = learn_maps(site.plan, site.points, (wifi, beacons, steps), site.settings)  # type: ignore[arg-type]
    return replace(site, **maps)
