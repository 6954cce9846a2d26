"""Calibrates a built site: first each radio source, then the error ellipse, on maps that lack the walks they face."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from indoor_loc.events import Array
from indoor_loc.mapping.calibration.correlation import WalkErrors, fit_beside_other, fit_shared_errors
from indoor_loc.mapping.calibration.ellipse import fit_inflations, fit_tracking_margin, located_points
from indoor_loc.mapping.calibration.folds import survey_folds
from indoor_loc.mapping.calibration.weights import ScoredScan, fit_weights, sampled_points
from indoor_loc.mapping.maps import without_walks
from indoor_loc.mapping.survey_tracks import SurveyTrack, place_walk
from indoor_loc.mapping.survey_walks import SurveyWalk
from indoor_loc.site.calibration import RadioCalibration
from indoor_loc.site.site import Site
from indoor_loc.support.progress import Progress
from indoor_loc.support.settings import Settings
from indoor_loc.tracking.filter.integrity import SCANS_AVERAGED
from indoor_loc.tracking.radio.fresh_readings import measured_at
from indoor_loc.tracking.radio.model import Receiver, radio_model, weights_for

_MIN_WALKS_A_FLOOR = 3  # with fewer, leaving out a walk leaves out much of its floor
_MIN_SCANS = 30  # for the seven values of a source
_OTHER_PHONES_FIT = 0.75  # a judgement, as a share of the survey's own
# These bound the time that a build takes.
_ENOUGH_WALKS = 80  # no further fold is made after this many
_MAX_WALKS_A_FOLD = 100
_MAX_SCANS_A_FOLD = 1000


def is_large_enough(walks: list[SurveyWalk]) -> bool:
    floors = {walk.waypoints[0].floor for walk in walks if walk.is_pinned}
    return sum(walk.is_pinned for walk in walks) >= _MIN_WALKS_A_FLOOR * max(len(floors), 1)


def calibrate(site: Site, walks: list[SurveyWalk], settings: Settings, progress: Progress) -> Site:
    """`walks` are the site's pinned walks, in its order. A survey that is too small leaves the site as it is."""
    if not is_large_enough(walks):
        return site
    folds = survey_folds(walks)
    folds = folds[: -(-_ENOUGH_WALKS // len(folds[0]))]
    held_out = [
        (
            without_walks(site, fold, all_models=settings.wifi.model != "residual"),
            [walks[number] for number in fold[:: len(fold) // (_MAX_WALKS_A_FOLD + 1) + 1]],
        )
        for fold in progress(folds, "Calibrating on held-out walks")
    ]
    (wifi, by_wifi), (ble, by_ble) = (_calibrated(site.calibration(name), name, held_out) for name in ("wifi", "ble"))
    if counts := fit_beside_other([(by_wifi[walk], by_ble[walk]) for walk in sorted(by_wifi.keys() & by_ble.keys())]):
        wifi, ble = wifi._replace(beside_other=counts[0]), ble._replace(beside_other=counts[1])
    calibrations = {"wifi": wifi, "ble": ble}
    site = replace(site, calibrations=calibrations)
    if not settings.site.calibrate_ellipse:
        return site
    held_out = [(replace(unseen, calibrations=calibrations), own) for unseen, own in held_out]
    points = located_points(held_out, settings, progress)
    if "live" not in (inflations := fit_inflations(points, float(site.points.raster_frame[2]))):
        return site
    margin = fit_tracking_margin(points["live"], inflations["live"], settings.filter.tolerance_m)
    return replace(site, inflations=inflations, tracking_margin=margin)


def _calibrated(
    usual: RadioCalibration, source: str, held_out: list[tuple[Site, list[SurveyWalk]]]
) -> tuple[RadioCalibration, dict[tuple[int, int], WalkErrors]]:
    """Also returns the errors of the scans, by fold and walk."""
    random, by_walk = np.random.default_rng(0), {}
    for fold, (site, walks) in enumerate(held_out):
        counts = [len(walk.beacon_scans if source == "ble" else walk.scans) for walk in walks]
        share = min(_MAX_SCANS_A_FOLD / max(sum(counts), 1), 1)
        for number, (walk, count) in enumerate(zip(walks, counts, strict=True)):
            track = place_walk(walk, site.plan, site.step_model)
            if scored := _scored_walk(site, source, track, round(share * count), random):
                by_walk[fold, number] = scored
    scans = [scan for _, _, own in by_walk.values() for scan in own]
    if len(scans) < _MIN_SCANS:
        return usual, {}
    weights, errors = fit_weights(scans), {}
    for walk_key, (t, places, own) in by_walk.items():
        errors[walk_key] = WalkErrors(t, places, np.array([scan.error_m(weights) for scan in own]))
    shared_errors = fit_shared_errors(list(errors.values()))
    # Lower than nearly all held-out scans, and with room for a phone that hears other networks than the survey's.
    fits = uniform_filter1d([scan.fit for scan in scans], SCANS_AVERAGED)
    least_fit = round(float(min(np.quantile(fits, 0.05), _OTHER_PHONES_FIT * np.median(fits))), 2)
    fitted = usual._replace(weights=weights, shared_errors=shared_errors, least_fit=least_fit)
    agreements = uniform_filter1d([scan.agreement(weights) for scan in scans], SCANS_AVERAGED)
    least_agreement = round(float(min(np.quantile(agreements, 0.05), usual.least_agreement)), 1)
    return fitted._replace(held_out_scans=len(scans), least_agreement=least_agreement), errors


def _scored_walk(
    site: Site, source: str, track: SurveyTrack, count: int, random: np.random.Generator
) -> tuple[Array, Array, list[ScoredScan]] | None:
    """The times, places and terms of that many scans from the middle of the walk."""
    model, points, found = radio_model(site, source), site.points, []
    scans = track.walk.beacon_scans if source == "ble" else track.walk.scans
    receiver, first = (
        Receiver(model, weights_for(model, RadioCalibration(), None)),
        (len(scans) - count) // 2,
    )
    for scan in scans[first : first + count]:
        transmitters, rssi_dbm, _ = model.known_readings(scan)
        if not (len(transmitters) and track.t[0] <= (t := measured_at(scan)) <= track.t[-1]):
            continue
        scores, terms = receiver.score_and_terms(transmitters, rssi_dbm)
        fit = receiver.fit(scan)
        before, place, after = track.position_at(t + np.array([-0.5, 0, 0.5])) @ (1, 1j)
        # The map is drawn where the scans seem to be taken.
        seen = place + (source == "wifi") * (site.scan_lead_m or 0) * (after - before) / max(abs(after - before), 0.5)
        true_point = int(points.nearest(track.level_at(np.array([t])), np.array([seen.real]), np.array([seen.imag]))[0])
        chosen, log_shares = sampled_points(scores, points.areas_m2, true_point, random)
        found.append((t, place, ScoredScan(terms[:, chosen], log_shares, points.xy[chosen] @ (1, 1j) - seen, fit)))
    if not found:
        return None
    times, places, scored = zip(*found, strict=True)
    return np.array(times), np.array(places), list(scored)
