"""Every radio model behind two functions: fit them all, and predict with one."""

import numpy as np

from indoor_loc.events import Array
from indoor_loc.progress import Progress, silent
from indoor_loc.radio.fitting import Fitter, predict_by_cell, regions_of, with_parameters
from indoor_loc.radio.log_distance import EMPIRICAL
from indoor_loc.radio.references import References
from indoor_loc.radio.wall_model import fit_wall_model, predict_with_walls, wall_materials
from indoor_loc.settings import SiteSettings
from indoor_loc.site.plan import Plan
from indoor_loc.site.radio_map import RadioFits


def fit_models(plan: Plan, references: References, settings: SiteSettings, progress: Progress = silent) -> RadioFits:
    fitter, places = Fitter(plan, references, settings), references.places
    # The models that need a transmitter's place take the plan's, or else the one found here.
    located = fitter.with_silence()
    shared = fitter.shared(located)
    walls, losses_db = fit_wall_model(plan, references, located)
    cells = [np.zeros(len(places)), places[:, 3], regions_of(plan, places, settings.region_size_m)]
    whole, per_floor, per_region = map(fitter.unknown_position, progress(cells, "Fitting the radio models"))
    return RadioFits(
        residual=located,
        empirical=with_parameters(located, EMPIRICAL),
        shared=shared,
        per_access_point=fitter.per_access_point(shared),
        unknown_position=whole,
        per_floor=per_floor,
        per_region=per_region,
        walls=walls,
        region_size_m=np.array([settings.region_size_m]),
        materials=np.array(wall_materials(plan), dtype=str),
        path_losses_db=losses_db,
    )


def predict(plan: Plan, fits: RadioFits, model: str, places: Array, transmitter_count: int) -> Array:
    """For places on one floor: dBm as (transmitters, places), by any model but `residual`."""
    if model == "walls":
        return predict_with_walls(plan, fits.walls, fits.path_losses_db, places, transmitter_count)
    if model == "per_region":
        regions = regions_of(plan, places, float(fits.region_size_m[0]))
        dbm = predict_by_cell(fits.per_region, regions, places, transmitter_count)
        # A region that nobody surveyed would be silent, and so unreachable.
        if (unsurveyed := ~np.isin(regions, fits.per_region[:, 0])).any():
            dbm[:, unsurveyed] = predict(plan, fits, "per_floor", places[unsurveyed], transmitter_count)
        return dbm
    cells = places[:, 3] if model == "per_floor" else np.zeros(len(places))
    return predict_by_cell(getattr(fits, model), cells, places, transmitter_count)
