"""Makes the filter that the settings ask for, and warms up its compiled kernels."""

from collections.abc import Callable
from functools import partial

import numpy as np

from indoor_loc.events import Activity, Array, StartPose, Step
from indoor_loc.site.likelihood import likelihood_from
from indoor_loc.site.site import Site
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter.base import Filter
from indoor_loc.tracking.filter.estimates import MeanEstimate, MedianEstimate
from indoor_loc.tracking.filter.measurements import StepMeasurement, magnetic_log_weights, map_prior_log_weights
from indoor_loc.tracking.filter.motion import Walls
from indoor_loc.tracking.filter.particle_filter import ParticleFilter, Parts
from indoor_loc.tracking.filter.state import ParticleCloud
from indoor_loc.tracking.papers.decock.clusters import LeadingCluster
from indoor_loc.tracking.papers.ebner.compass import compass_log_weights
from indoor_loc.tracking.papers.ebner.grid_walk import grid_graph, walk_on_grid
from indoor_loc.tracking.papers.fetzer.estimates import BestParticle, DensityMode, ScoredCloud
from indoor_loc.tracking.papers.fetzer.impoverishment import WallsAndDiversity


def make_filter(site: Site, settings: FilterSettings, seed: int = 0, path_length: int | None = 0) -> Filter:
    """`path_length` is how many final poses `path` keeps: 0 switches it off, and None keeps all."""
    # Imported late, so that the default method does not wait for what only the others need.
    if settings.kind == "grid":
        from indoor_loc.tracking.papers.grottke.filter import GridFilter

        return GridFilter(site, settings, path_length)
    if settings.kind == "graph":
        from indoor_loc.tracking.papers.jackermeier.filter import GraphFilter

        return GraphFilter(site, settings, seed, path_length)
    if settings.kind == "none":
        from indoor_loc.tracking.papers.latest_likelihood import LatestLikelihood

        return LatestLikelihood(site, settings, path_length)
    return particle_filter(site, settings, seed, path_length)


def particle_filter(site: Site, settings: FilterSettings, seed: int = 0, path_length: int | None = 0) -> ParticleFilter:
    """The default's parts, each replaced by a paper's where the settings ask for that."""
    kind = ScoredCloud if settings.estimate == "best" else ParticleCloud
    count = max(settings.particles, settings.initial_particles)
    cloud = kind(site, count, np.random.default_rng(seed), has_slopes=settings.stairs == "sloped")
    move: Callable[[Array, Array], Array] = cloud.move
    if settings.transition == "grid":
        move = partial(walk_on_grid, cloud, grid_graph(cloud.surface, settings.grid_spacing_m))
    redraws = settings.random_redraw or settings.divergence_reach or settings.through_wall
    walls = WallsAndDiversity if redraws or settings.at_walls != "slide" else Walls
    measurements: list[StepMeasurement] = [map_prior_log_weights, magnetic_log_weights]
    measurements += [compass_log_weights] * (settings.compass_preference > 0.5)
    estimates: dict[str, Callable[[ParticleCloud], MeanEstimate]] = {
        "median": MedianEstimate,
        "mean": MeanEstimate,
        "best": BestParticle,
        "kde": partial(DensityMode, bandwidth_m=settings.kde_bandwidth_m),
        "clusters": partial(LeadingCluster, radius_m=settings.cluster_radius_m),
    }
    parts = Parts(cloud, walls(cloud, settings, move), measurements, estimates[settings.estimate](cloud))
    return ParticleFilter(parts, settings, path_length)


def warm_up_kernels(site: Site, settings: FilterSettings) -> None:
    """A throwaway walk on each floor, so that nothing is compiled or drawn in the middle of a live one."""
    throwaway = make_filter(site, settings.model_copy(update={"particles": 10, "initial_particles": 0}), 0, 1)
    for level, height_m in enumerate(site.heights_m.tolist()):
        x, y = site.points.xy[site.points.of_level(level)][0].tolist()
        throwaway.on_start_pose(StartPose(0.0, x, y, height_m + 0.01, 0.0, 1.0, 1.0))
        throwaway.on_step(Step(level + 1.0, 0.7, 0.0, field_forward_t=20e-6, field_up_t=-40e-6))
        for t, revision_rad in ((1.1, 0.0), (1.2, 0.1)):
            throwaway.on_step(Step(level + t, 0.7, 0.0, reversed_probability=0.1, revision_rad=revision_rad))
        throwaway.on_likelihood(likelihood_from(site, level + 1.5, level + 0.5, -site.points.areas_m2))
        throwaway.on_activity(Activity(level + 1.6, "escalator_up", level + 1.0, 1.0, True))
        throwaway.on_likelihood(likelihood_from(site, level + 1.7, level + 1.7, -np.abs(site.points.xy[:, 0] - x)))
        other = (level + 1) % len(site.heights_m)
        throwaway.on_floor(site.floor_estimate(level + 1.8, other))
        throwaway.sample(1)
        throwaway.path()
