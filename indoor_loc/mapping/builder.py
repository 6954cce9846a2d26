"""Builds a site from a plan, a survey, or both."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from indoor_loc.formats.plans.gis import Hints
from indoor_loc.formats.plans.reader import NO_HINTS, read_plan
from indoor_loc.mapping import walkable_area
from indoor_loc.mapping.calibration.calibrate import calibrate, is_large_enough
from indoor_loc.mapping.calibration.smoothing import choose_smoothing, point_spacing_m
from indoor_loc.mapping.fingerprints import collect_fingerprints
from indoor_loc.mapping.floor_heights import fill_floor_heights
from indoor_loc.mapping.magnetic_map import MIN_STEPS
from indoor_loc.mapping.maps import learn_maps
from indoor_loc.mapping.radio.cross_validation import cross_validate
from indoor_loc.mapping.radio.models import fit_models
from indoor_loc.mapping.radio.references import MIN_DETECTIONS, pool
from indoor_loc.mapping.stairs.stairways import find_stairways, thresholds
from indoor_loc.mapping.stairs.triangles import build_stairs
from indoor_loc.mapping.step_model import fit_step_model
from indoor_loc.mapping.stored_walks import pack_walks
from indoor_loc.mapping.survey_steps import collect_survey_steps
from indoor_loc.mapping.survey_tracks import SurveyTrack, place_walk
from indoor_loc.mapping.survey_walks import SurveyWalk, read_survey, walk_key
from indoor_loc.mapping.surveyed_connectors import add_missing_connectors
from indoor_loc.mapping.unsurveyed import with_unsurveyed_discounted
from indoor_loc.site.calibration import BEACONS_BESIDE_WIFI, RadioCalibration, Smoothing
from indoor_loc.site.mesh import build_mesh
from indoor_loc.site.plan import Plan
from indoor_loc.site.reachability import unreachable_notes
from indoor_loc.site.sample_points import build_sample_points
from indoor_loc.site.site import Site
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.limits import MAX_FLOORS, MAX_SITE_M2, WIDEST_SITE_M
from indoor_loc.support.progress import Progress, silent
from indoor_loc.support.settings import Settings


def build_site(
    plan: Path | None,
    survey: Sequence[Path],
    settings: Settings | None = None,
    progress: Progress = silent,
    jobs: int = 1,
    hints: Hints = NO_HINTS,
) -> Site:
    settings = settings or Settings()
    drawn = read_plan(plan, hints) if plan else None
    walks, notes = read_survey(survey, settings, progress, jobs)
    site = assemble_site(drawn, walks, settings, progress)
    site.plan.notes += notes
    return site


def assemble_site(plan: Plan | None, walks: list[SurveyWalk], settings: Settings, progress: Progress = silent) -> Site:
    """Builds and calibrates a site from a plan and walks that are already read. The plan is completed in place."""
    site = calibrate(map_site(plan, walks, settings, progress), [w for w in walks if w.is_pinned], settings, progress)
    if walks and settings.site.calibrate_ellipse and not site.inflations:
        site.plan.notes.append(
            "the error ellipse may be too small; it is not calibrated below three survey walks a floor"
        )
    return site


def map_site(plan: Plan | None, walks: list[SurveyWalk], settings: Settings, progress: Progress = silent) -> Site:
    """A site with all its maps, which `calibrate` has yet to see.

    Learned walks follow the pinned ones. They add to the maps, but never overrule a plan or set a scale.
    """
    if plan is None and not walks:
        raise IndoorLocError("a site needs a plan, a survey, or both")
    pinned = [walk for walk in walks if walk.is_pinned]
    is_drawn, plan = plan is not None, plan or walkable_area.blank_plan(pinned)
    fill_floor_heights(plan, pinned, settings.site.storey_height_m)
    plan.sort_floors()
    step_model = fit_step_model(pinned, plan)
    tracks = [place_walk(walk, plan, step_model) for walk in walks]
    _check_extent(plan, tracks)
    if is_drawn:
        walkable_area.add_walked_passages(plan, tracks[: len(pinned)])
        add_missing_connectors(plan, tracks[: len(pinned)])
    else:
        walkable_area.draw_plan_from_tracks(plan, tracks, settings.site)

    stairways = find_stairways(plan, tracks[: len(pinned)])
    mesh = build_mesh(plan, cuts=thresholds(stairways))
    plan.notes += unreachable_notes(plan, mesh)
    fingerprints = collect_fingerprints(tracks, plan, "access_point", settings.site)
    beacons = collect_fingerprints(tracks, plan, "beacon", settings.site)
    survey_steps = collect_survey_steps(tracks)
    most_detections = max(np.bincount(scans.transmitters).max(initial=0) for scans in (fingerprints, beacons))
    has_field = np.count_nonzero(survey_steps.fields_t[:, 2]) >= MIN_STEPS
    if walks and most_detections < MIN_DETECTIONS and not has_field:
        raise IndoorLocError(
            f"{walks[0].path}: no Wi-Fi network or beacon was heard twice in this survey; "
            f"add walks with Wi-Fi scans between their waypoints, or {MIN_STEPS} steps with a magnetometer"
        )
    calibrations = dict.fromkeys(("wifi", "ble"), RadioCalibration(Smoothing().overruled_by(settings.site)))
    if is_large_enough(pinned):
        for source, scans in progress([("wifi", fingerprints), ("ble", beacons)], "Choosing the maps' smoothing"):
            calibrations[source] = choose_smoothing(plan, scans, source, settings.site)
    calibrations["ble"] = calibrations["ble"]._replace(beside_other=BEACONS_BESIDE_WIFI)
    points = build_sample_points(plan, mesh, point_spacing_m(plan, calibrations, settings.site))
    points = with_unsurveyed_discounted(plan, points, survey_steps, fingerprints, beacons)
    fits = fit_models(plan, pool(plan, fingerprints), settings.site, progress)
    survey = fingerprints, beacons, survey_steps
    maps = learn_maps(plan, mesh, points, survey, fits, settings.site, calibrations, progress)
    unmapped = [name for level, name in enumerate(plan.floor_names) if level not in fingerprints.levels]
    if unmapped and walks:
        plan.notes.append(f"no Wi-Fi was surveyed on floor {', '.join(unmapped)}")
    elif not (walks or len(fingerprints.ids) or len(beacons.ids)):
        plan.notes.append("with no survey, access points or beacons, a walk needs a start pose: --start PLACE")
    digest = hashlib.sha256(repr(plan.floor_names).encode())
    for array in (*mesh, *points, *maps["radio"], *maps["beacon_radio"], fingerprints.id_transmitters):
        digest.update(np.ascontiguousarray(array).data)
    return Site(
        plan,
        mesh,
        points,
        **maps,
        radio_errors_db=cross_validate(plan, fingerprints, settings.site, calibrations["wifi"].smoothing, progress),
        step_model=step_model,
        calibrations=calibrations,
        inflations={},
        settings=settings.site,
        walk_keys=tuple(walk_key(walk.waypoints) for walk in walks),
        hash=digest.hexdigest()[:16],
        walks=pack_walks(walks, is_drawn),
        stairs=build_stairs(mesh, stairways, plan.heights_m),
    )


def _check_extent(plan: Plan, tracks: list[SurveyTrack]) -> None:
    """Refuses a site that is too large: its rasters cover its bounding box on every floor."""
    drawn = [shapely.get_coordinates(floor.walkable) for floor in plan.floors]
    middle = np.median(corners := np.vstack([*drawn, *(track.xy for track in tracks)]), axis=0)
    for track in tracks:
        if np.abs(track.xy - middle).max() > WIDEST_SITE_M:
            raise IndoorLocError(f"{track.walk.path}: a waypoint is over {WIDEST_SITE_M:.0f} m from the others")
    (width_m, depth_m), count = np.ptp(corners, axis=0), len(plan.floors)
    if width_m * depth_m * count > MAX_SITE_M2 or count > MAX_FLOORS:
        raise IndoorLocError(
            f"{count} floor(s) of {width_m:.0f} by {depth_m:.0f} m are over the limit of {MAX_SITE_M2 / 1e6:g} km² "
            f"or {MAX_FLOORS} floors; look for a stray feature or waypoint, or make a site of each building"
        )
