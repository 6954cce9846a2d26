"""Learns all of a site's maps from its survey, or again without some walks for cross-validation."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from indoor_loc.mapping.magnetic_map import learn_magnetic_map
from indoor_loc.mapping.map_prior import learn_map_prior
from indoor_loc.mapping.radio.fitting import Fitter
from indoor_loc.mapping.radio.maps import build_beacon_map, build_radio_map
from indoor_loc.mapping.radio.models import fit_models
from indoor_loc.mapping.radio.references import pool
from indoor_loc.mapping.radio.scan_lead import moved_by_lead
from indoor_loc.mapping.unsurveyed import with_unsurveyed_discounted
from indoor_loc.site.calibration import RadioCalibration
from indoor_loc.site.mesh import Mesh
from indoor_loc.site.plan import Plan
from indoor_loc.site.radio.radio_map import Fingerprints, RadioFits
from indoor_loc.site.sample_points import SamplePoints
from indoor_loc.site.site import Site
from indoor_loc.site.survey_steps import SurveySteps
from indoor_loc.support.progress import Progress, silent
from indoor_loc.support.settings import SiteSettings


def learn_maps(
    plan: Plan,
    mesh: Mesh,
    points: SamplePoints,
    survey: tuple[Fingerprints, Fingerprints, SurveySteps],
    fits: RadioFits,
    settings: SiteSettings,
    calibrations: dict[str, RadioCalibration],
    progress: Progress = silent,
) -> dict[str, Any]:
    """The fields of a `Site` that follow from the survey's Wi-Fi scans, beacon scans and steps."""
    fingerprints, beacons, survey_steps = survey
    map_prior = learn_map_prior(plan, mesh, points, survey_steps)
    apparent, lead_m = moved_by_lead(fingerprints, survey_steps)
    return {
        "fingerprints": fingerprints,
        "radio": build_radio_map(plan, apparent, fits, points, calibrations["wifi"].smoothing, progress),
        "scan_lead_m": lead_m,
        "fits": fits,
        "beacons": beacons,
        "beacon_radio": build_beacon_map(plan, beacons, points, settings, calibrations["ble"].smoothing),
        "survey_steps": survey_steps,
        "map_prior": map_prior,
        "magnetic": learn_magnetic_map(map_prior, survey_steps),
    }


def without_walks(site: Site, walks: Collection[int], all_models: bool = True) -> Site:
    """The same geometry, with maps that have never seen those survey walks.

    Without `all_models`, which is quicker, only the `residual` radio model is fitted again.
    """
    if not walks:
        return site
    wifi, beacons = (scans.select(~np.isin(scans.walks, list(walks))) for scans in (site.fingerprints, site.beacons))
    steps = site.survey_steps.select(~np.isin(site.survey_steps.walks, list(walks)))
    references = pool(site.plan, wifi)
    if all_models:
        fits = fit_models(site.plan, references, site.settings)
    else:
        fits = site.fits._replace(residual=Fitter(site.plan, references, site.settings).with_silence())
    points = with_unsurveyed_discounted(site.plan, site.points, steps, wifi, beacons)
    maps = learn_maps(site.plan, site.mesh, points, (wifi, beacons, steps), fits, site.settings, site.calibrations)
    return replace(site, points=points, **maps)
