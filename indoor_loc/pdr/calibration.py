"""Sensor calibration from ordinary use (De Cock et al. 2021, 3.1.1)."""

import math
from typing import NamedTuple

import numpy as np

from indoor_loc.events import Array, Vector

_STILL_WINDOW_S = 2.0
_STILL_RAD_S = 0.015
_LARGEST_BIAS_RAD_S = 0.06
_REMEMBERED_WINDOWS = 10

_VOXEL_T = 8e-6
_MOST_VOXELS = 600
_REFIT_VOXELS = 20
_SMALLEST_SPREAD = 0.1  # variance of the directions along their thinnest axis; a whole sphere has 1/3
_LARGEST_MISFIT = 0.05
_LARGEST_STRETCH = 1.6


class GyroscopeBias:
    """The mean rate over windows in which the rate hardly varies."""

    def __init__(self) -> None:
        self.bias: Vector = (0.0, 0.0, 0.0)
        self._window: list[Vector] = []
        self._window_s = 0.0
        self._still_windows = 0

    def corrected(self, rate: Vector, dt_s: float) -> Vector:
        if math.hypot(*rate) > 2 * _LARGEST_BIAS_RAD_S:
            self._window, self._window_s = [], 0.0
        else:
            self._window.append(rate)
            self._window_s += dt_s
        if self._window_s >= _STILL_WINDOW_S:
            rates, self._window, self._window_s = np.array(self._window), [], 0.0
            if rates.std(axis=0).max() < _STILL_RAD_S and np.linalg.norm(rates.mean(axis=0)) < _LARGEST_BIAS_RAD_S:
                self._still_windows = min(self._still_windows + 1, _REMEMBERED_WINDOWS)
                self.bias = tuple((self.bias + (rates.mean(axis=0) - self.bias) / self._still_windows).tolist())
        return rate[0] - self.bias[0], rate[1] - self.bias[1], rate[2] - self.bias[2]


class Ellipsoid(NamedTuple):
    centre: Array  # hard iron
    to_sphere: Array  # (3, 3): undoes soft iron, and keeps the volume


def fit_ellipsoid(points: Array) -> Ellipsoid | None:
    """Least squares. None unless the points lie on an ellipsoid and cover enough of it."""
    middle, size = points.mean(axis=0), points.std()
    x, y, z = ((points - middle) / size).T
    terms = np.column_stack([x * x, y * y, z * z, 2 * x * y, 2 * x * z, 2 * y * z, 2 * x, 2 * y, 2 * z])
    xx, yy, zz, xy, xz, yz, *linear = np.linalg.lstsq(terms, np.ones(len(x)), rcond=None)[0]
    shape = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
    curvatures, axes = np.linalg.eigh(shape)
    if curvatures[0] <= 0 or curvatures[2] > _LARGEST_STRETCH**2 * curvatures[0]:
        return None
    stretches = np.sqrt(curvatures / np.cbrt(curvatures.prod()))
    fit = Ellipsoid(middle - size * np.linalg.solve(shape, linear), axes * stretches @ axes.T)
    sphere = (points - fit.centre) @ fit.to_sphere
    radii = np.linalg.norm(sphere, axis=1)
    spread = np.linalg.eigvalsh(np.cov((sphere / radii[:, None]).T))[0]
    return fit if spread > _SMALLEST_SPREAD and radii.std() < _LARGEST_MISFIT * radii.mean() else None


class MagnetometerCalibration:
    """Collects samples that are well apart, and corrects all later ones once they make an ellipsoid."""

    def __init__(self) -> None:
        self._samples: dict[tuple[float, ...], Vector] = {}
        self._fit: Ellipsoid | None = None

    def add(self, field_t: Vector) -> None:
        voxel = field_t[0] // _VOXEL_T, field_t[1] // _VOXEL_T, field_t[2] // _VOXEL_T
        if voxel not in self._samples:
            self._samples[voxel] = field_t
            if len(self._samples) % _REFIT_VOXELS == 0:
                self._fit = fit_ellipsoid(np.array(list(self._samples.values()))) or self._fit
            if len(self._samples) >= _MOST_VOXELS:
                self._samples.clear()

    def corrected(self, field_t: Vector) -> Vector:
        return tuple(((field_t - self._fit.centre) @ self._fit.to_sphere).tolist()) if self._fit else field_t
