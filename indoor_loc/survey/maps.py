"""What a site learns from its survey, for all of it or with some walks left out."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from indoor_loc.progress import Progress, silent
from indoor_loc.radio.fitting import Fitter
from indoor_loc.radio.mapping import draw_radio, fit_beacons
from indoor_loc.radio.models import fit_models
from indoor_loc.radio.references import pool
from indoor_loc.settings import SiteSettings
from indoor_loc.site.footsteps import Footsteps
from indoor_loc.site.mesh import Mesh
from indoor_loc.site.plan import Plan
from indoor_loc.site.radio_map import Fingerprints, RadioFits
from indoor_loc.site.sample_points import SamplePoints
from indoor_loc.site.site import Site
from indoor_loc.survey.ground import learn_ground
from indoor_loc.survey.magnetic_map import learn_magnetic_map


def learn_maps(
    plan: Plan,
    mesh: Mesh,
    points: SamplePoints,
    survey: tuple[Fingerprints, Fingerprints, Footsteps],
    fits: RadioFits,
    settings: SiteSettings,
    progress: Progress = silent,
) -> dict[str, Any]:
    """The fields of a `Site` that follow from the survey's Wi-Fi scans, beacon scans and steps."""
    fingerprints, beacons, footsteps = survey
    ground = learn_ground(plan, mesh, points, footsteps)
    return {
        "fingerprints": fingerprints,
        "radio": draw_radio(plan, fingerprints, fits, points, settings, progress),
        "fits": fits,
        "beacons": beacons,
        "beacon_radio": fit_beacons(plan, beacons, points, settings),
        "footsteps": footsteps,
        "ground": ground,
        "magnetic": learn_magnetic_map(ground, footsteps),
    }


def without_walks(site: Site, walks: Collection[int], all_models: bool = True) -> Site:
    """The same geometry, with maps that have never seen those survey walks.

    Without `all_models`, which is quicker, only the `residual` radio model is fitted again.
    """
    if not walks:
        return site
    wifi, beacons = (scans.select(~np.isin(scans.walks, list(walks))) for scans in (site.fingerprints, site.beacons))
    steps = site.footsteps.select(~np.isin(site.footsteps.walks, list(walks)))
    references = pool(site.plan, wifi, slice(None), slice(None))
    if all_models:
        fits = fit_models(site.plan, references, site.settings)
    else:
        fits = site.fits._replace(residual=Fitter(site.plan, references, site.settings).with_silence())
    return replace(site, **learn_maps(site.plan, site.mesh, site.points, (wifi, beacons, steps), fits, site.settings))
