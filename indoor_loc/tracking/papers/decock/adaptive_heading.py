"""Fuses the gyroscope's heading with the compass's, by adaptive weights (De Cock et al. 2021, 3.1.3)."""

import math
from typing import NamedTuple

_AGREEING_RAD = math.radians(10)  # between compass and gyroscope; the paper gives neither thresholds nor weights
_STABLE_RAD = math.radians(5)  # the compass's change in one step
_PAUSE_S = 2.0  # a judgement: longer than the slowest step
_LOST_RAD = math.radians(45)  # a judgement: steel seldom moves the compass's running mean this far


class Headings(NamedTuple):
    t: float
    turned_rad: float  # the gyroscope alone, from an arbitrary start
    compass_rad: float  # NaN while there is no compass
    fused_rad: float  # the gyroscope, pulled slowly towards the compass, between steps too
    is_walking: bool = True  # or else the phone is only waved about


class AdaptiveHeading:
    """A mean of the previous heading, the gyroscope's and the compass's, at each step.

    The weights follow whether the compass is stable, and whether it agrees with the gyroscope. They only keep a good
    heading good, so each stretch of walking starts from the compass's running mean, which also learns during a pause.
    """

    def __init__(self) -> None:
        self._previous: Headings | None = None

    def update(self, now: Headings) -> float:
        before, heading_rad = self._previous, now.fused_rad
        if before is not None and _walks_on(before, now):
            stepped_rad = _weighted_mean_rad(before, now)
            # The running mean moves this far when the magnetometer is calibrated, or the gyroscope misses a turn.
            if abs(_wrapped(stepped_rad - now.fused_rad)) < _LOST_RAD:
                heading_rad = stepped_rad
        self._previous = now._replace(fused_rad=heading_rad)
        return heading_rad


def _walks_on(before: Headings, now: Headings) -> bool:
    has_compass = not math.isnan(before.compass_rad + now.compass_rad)
    return has_compass and before.is_walking and now.is_walking and now.t - before.t < _PAUSE_S


def _weighted_mean_rad(before: Headings, now: Headings) -> float:
    """The other two headings are taken relative to the gyroscope's, so that no mean runs across half a turn."""
    turn_rad = _wrapped(now.turned_rad - before.turned_rad)
    gyroscope_rad = before.fused_rad + turn_rad
    disagreement_rad = _wrapped(now.compass_rad - gyroscope_rad)
    is_stable = abs(_wrapped(now.compass_rad - before.compass_rad)) < _STABLE_RAD
    if abs(disagreement_rad) < _AGREEING_RAD:
        previous, gyroscope, compass = (2, 2, 1) if is_stable and abs(turn_rad) < _STABLE_RAD else (0, 2, 1)
    else:  # a steady compass that keeps disagreeing is slowly believed; an unsteady one is disturbed
        previous, gyroscope, compass = (0, 19, 1) if is_stable else (0, 1, 0)
    return _wrapped(
        gyroscope_rad + (compass * disagreement_rad - previous * turn_rad) / (previous + gyroscope + compass)
    )


def _wrapped(angle_rad: float) -> float:
    return math.remainder(angle_rad, math.tau)
