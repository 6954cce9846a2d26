"""Gives each particle a log-weight at each step, from the map prior and the magnetic map."""

import math
from collections.abc import Callable

import numpy as np

from indoor_loc.events import Array, Step
from indoor_loc.site.magnetic_map import field_components
from indoor_loc.site.map_prior import DIRECTIONS, QUANTIZATION_STEP
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter.kernels import gathered, vectorised
from indoor_loc.tracking.filter.state import ParticleCloud
from indoor_loc.tracking.filter.step_kernels import cells_under

_F = np.float32
_UNSURVEYED_WEIGHT = 0.12  # at each step, as consecutive steps share their place; from cross-validation
_OFFSET_RATE = 0.05  # at each step; slow errors are the phone's own, so each particle learns them
_EXPLAINED_VARIANCE = 0.4  # of the field's variance, where the map is fully trusted
_RESIDUAL_VARIANCE = 0.6  # of the normalised magnetic field about the map
_DEGREES_OF_FREEDOM = 4.0  # of Student's t, whose heavy tails forgive a passing disturbance


# Each measurement of a step takes the cloud, the step as dead reckoning gave it, and its heading on the site.
StepMeasurement = Callable[[ParticleCloud, Step, float, FilterSettings], Array | None]


def map_prior_log_weights(cloud: ParticleCloud, step: Step, heading_rad: float, settings: FilterSettings) -> Array:
    """People keep clear of walls, and walk along them."""
    prior, points = cloud.site.map_prior, cloud.points()
    places = cells_under(prior.places, prior.frame, cloud.levels, cloud.x, cloud.y)
    along = _along(prior.directions, points, heading_rad, cloud.heading_offsets_rad)
    scores = _F(settings.place_weight * QUANTIZATION_STEP) * places
    scores += _F(settings.direction_weight * QUANTIZATION_STEP) * along
    return scores + unsurveyed_log_weights(cloud, points) if cloud.site.plan.has_unsurveyed else scores


def unsurveyed_log_weights(cloud: ParticleCloud, points: Array) -> Array:
    """For one step. With no plan this stands in for the walls, so every method has it."""
    return _F(_UNSURVEYED_WEIGHT) * np.log(gathered(cloud.site.points.areas_m2, points))


def magnetic_log_weights(
    cloud: ParticleCloud, step: Step, heading_rad: float, settings: FilterSettings
) -> Array | None:
    """Student's t in the field's three components, weighted by how well the site's field repeats."""
    magnetic = cloud.site.magnetic
    weight = settings.magnetic_weight * magnetic.repeatability[0] ** 0.5
    if not (weight and step.north_known and any(step.field_t)):
        return None
    measured = (field_components(np.array(step.field_t), step.heading_rad) - magnetic.usual_t[0]) / magnetic.usual_t[1]
    raster, frame = magnetic.cells.view(np.int32)[..., 0], cloud.site.map_prior.frame
    cells = cells_under(raster, frame, cloud.levels, cloud.x, cloud.y)
    tails, variances = _field_residuals(cells, measured.astype(_F), cloud.field_offsets)
    return _F(-weight / 2) * (_F(_DEGREES_OF_FREEDOM + 3) * np.log(tails) + _F(3) * np.log(variances))


@vectorised
def _along(directions: Array, points: Array, heading_rad: float, offsets_rad: Array) -> Array:
    found = np.empty(len(points), np.int8)
    for particle in range(len(points)):
        sector = np.int32(np.floor((_F(heading_rad) + offsets_rad[particle]) * _F(DIRECTIONS / math.pi)))
        found[particle] = directions[np.uint32(points[particle]), np.uint32(sector & (DIRECTIONS - 1))]
    return found


@vectorised
def _field_residuals(cells: Array, measured: Array, offsets: Array) -> tuple[Array, Array]:
    """The base of each particle's t density, and its variance. Each cell is four bytes, and the offsets are updated."""
    squares, variances = np.zeros(len(cells), _F), np.empty(len(cells), _F)
    for axis in range(3):
        own, value = offsets[axis], measured[axis]
        for particle in range(len(cells)):
            residual = value - _F(np.int8(cells[particle] >> 8 * axis)) * _F(QUANTIZATION_STEP) - own[particle]
            own[particle] += _F(_OFFSET_RATE) * residual
            squares[particle] += residual * residual
    for particle in range(len(cells)):
        variances[particle] = _F(1) - _F(_EXPLAINED_VARIANCE / 127) * _F(cells[particle] >> 24)
        scale = variances[particle] * _F(_DEGREES_OF_FREEDOM * _RESIDUAL_VARIANCE)
        squares[particle] = _F(1) + squares[particle] / scale
    return squares, variances
