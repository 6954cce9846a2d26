"""What each sensor can read, and the wrong units that its values give away."""

import math
from typing import Any, NamedTuple

import numpy as np

from indoor_loc.errors import IndoorLocError
from indoor_loc.events import GRAVITY_M_S2, Array

_WINDOW_S = 2.0
_LONGEST_WINDOW = 4000

# The length of a sample that can be real.
POSSIBLE = {
    "accelerometer": (0.0, 500.0),
    "gyroscope": (0.0, 100.0),
    "orientation": (0.9, 1.1),
    "magnetometer": (1e-8, 0.01),
    "barometer": (30e3, 120e3),
}


class Unit(NamedTuple):
    name: str
    factor: float  # to SI
    lowest: float  # of the median length, in this unit
    highest: float


class Quantity(NamedTuple):
    name: str
    complaint: str  # about a median length, in the unit that people know
    shown: float  # the factor from SI to that unit
    units: tuple[Unit, ...]  # SI first; their ranges are so far apart that none can be taken for another


QUANTITIES = {
    "accelerometer": Quantity(
        "acceleration",
        "{:.3g} m/s², expected about 9.8. Is it without gravity, or in another unit?",
        1.0,
        (Unit("m/s²", 1.0, 6, 40), Unit("g", GRAVITY_M_S2, 0.8, 1.3)),
    ),
    "magnetometer": Quantity(
        "the magnetic field",
        "{:.3g} µT, expected about 50. Is it in another unit?",
        1e6,
        (Unit("tesla", 1.0, 2e-6, 5e-3), Unit("gauss", 1e-4, 0.15, 1.5), Unit("µT", 1e-6, 10, 150)),
    ),
    "barometer": Quantity(
        "pressure",
        "{:.3g} hPa, expected about 1000. Is it in another unit?",
        0.01,
        # The narrow ranges keep out mmHg and inHg, as far as they can be told.
        (Unit("Pa", 1.0, 30e3, 120e3), Unit("hPa", 100.0, 800, 1100), Unit("kPa", 1000.0, 80, 110)),
    ),
}


def is_usual(sensor: str, length: float) -> bool:
    si = QUANTITIES[sensor].units[0]
    return si.lowest <= length <= si.highest


def unit_of(sensor: str, values: Array) -> Unit:
    """From a few seconds of samples, (n, axes). Raises where no unit is certain."""
    quantity = QUANTITIES[sensor]
    median = median_length(values)
    for unit in quantity.units:
        # Gravity keeps its direction, and a walker's bounce of the same size does not.
        if unit.lowest <= median <= unit.highest and (unit.name != "g" or np.linalg.norm(values.mean(axis=0)) > 0.8):
            return unit
    raise IndoorLocError(f"{quantity.name} comes to {quantity.complaint.format(median * quantity.shown)}")


def lengths(values: Array) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        return np.sqrt(np.square(values).sum(axis=1))


def median_length(values: Array) -> float:
    return float(np.median(lengths(values).clip(max=1e30)))


def conversion_notice(sensor: str, unit: Unit) -> str:
    quantity = QUANTITIES[sensor]
    return f"{quantity.name} is in {unit.name} where {quantity.units[0].name} is expected; converted"


class UnitWatch:
    """Follows a live sensor. `factor` is None until its unit is known, and while it is refused."""

    def __init__(self, sensor: str) -> None:
        self._sensor = sensor
        self._window: list[Any] = []
        self._since = math.nan
        self._verdict = ""
        self.factor: float | None = None

    def add(self, t: float, values: tuple[float, ...]) -> str:
        """Every few seconds, what is wrong with the unit, if anything is."""
        if self.factor is None and not self._verdict and is_usual(self._sensor, math.hypot(*values)):
            self.factor = 1.0
        if not self._window:
            self._since = t
        self._window.append(values)
        if abs(t - self._since) < _WINDOW_S and len(self._window) < _LONGEST_WINDOW:
            return ""
        window, self._window = np.array(self._window), []
        if not (self.factor and is_usual(self._sensor, self.factor * median_length(window))):
            try:
                unit = unit_of(self._sensor, window)
                self.factor, self._verdict = (
                    unit.factor,
                    "" if unit.factor == 1 else conversion_notice(self._sensor, unit),
                )
            except IndoorLocError as error:
                self.factor, self._verdict = None, f"{error} It is not used."
        return self._verdict
