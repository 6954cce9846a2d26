"""Compares the path that the steps trace with the one that the radio traces, and names the suspect if they differ.

The particle filter cannot tell this by itself: with a wrong heading it trails the radio, and stays sure of itself.
"""

import cmath
import math
from collections import deque

import numpy as np

from indoor_loc.events import Likelihood, Pose, Step
from indoor_loc.site.site import Site

_WINDOW_S = 60.0  # of radio fixes that are compared
_FIX_PERIOD_S = 1.5  # at least, since closer scans share their errors
_MAX_FIXES = 25  # bounds the time of a comparison
_MIN_FIXES = 7  # fewer can fit any fault by chance
_SMALLEST_SPREAD_M = 6.0  # a straight walk of 20 m
_MISFIT_RATIO = 0.25  # the suspect must explain three quarters of the squared misfit
_SMALLEST_MISFIT_M = 8.0  # a scan's best place is often 5 m off, and stays so for many scans
_SMALLEST_ANGLE_RAD = math.radians(50)  # a smaller heading error is left to the particles
_LARGEST_STRETCH = 2.5  # the same for a factor on the step length
_FIXES_TO_CONVINCE = 4  # so that one bad scan raises no complaint
_LOOSE_TURN_RAD = {"turned": 0.1, "mirrored": 0.35}  # the heading noise of a step under each fault


class MotionCheck:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._reckoned = 0j
        self._trail: deque[tuple[float, complex]] = deque(maxlen=60)
        self._fixes: deque[tuple[float, complex, complex]] = deque(maxlen=_MAX_FIXES)  # time, steps', radio's
        self._level = -1
        self._north_known = self._is_sure = True
        self._doubts = 0
        self._fault = ""
        self._miss_m2 = 0.0
        self.complaint = ""

    def on_step(self, step: Step) -> None:
        """Takes a step that has the site's corrections."""
        if step.north_known != self._north_known or abs(step.revision_rad) > _SMALLEST_ANGLE_RAD:
            self._fixes.clear()  # the path so far was traced with another heading
        self._north_known, self._is_sure = step.north_known, step.turn_sigma_rad < _LOOSE_TURN_RAD["mirrored"]
        self._reckoned += cmath.rect(step.length_m, step.heading_rad)
        self._trail.append((step.t, self._reckoned))

    def loosened(self, step: Step) -> Step:
        """While the heading is the suspect, the particles must find their own."""
        if (turn_rad := _LOOSE_TURN_RAD.get(self._fault)) is None:
            return step
        return step._replace(
            north_known=False, north_probability=0.0, turn_sigma_rad=max(turn_rad, step.turn_sigma_rad)
        )

    def inflated(self, pose: Pose) -> Pose:
        """Adds the radio's recent distance from the pose to the covariance, since either may be right."""
        if not self.complaint:
            return pose
        return pose._replace(cov_xx=pose.cov_xx + self._miss_m2 / 2, cov_yy=pose.cov_yy + self._miss_m2 / 2)

    def on_likelihood(self, likelihood: Likelihood, pose: Pose | None) -> None:
        is_recent = self._fixes and likelihood.t - self._fixes[-1][0] < _FIX_PERIOD_S
        if is_recent or likelihood.source == "ble" or not len(likelihood.points):
            return
        best = likelihood.points[likelihood.log_likelihoods.argmax()]
        place, level = complex(*self._site.points.xy[best].tolist()), int(self._site.points.levels[best])
        if pose is None or self._site.floor_names[level] != pose.floor:
            return
        if level != self._level:
            self._fixes.clear()
        self._level = level
        self._miss_m2 += 0.25 * (abs(place - complex(pose.x, pose.y)) ** 2 - self._miss_m2)
        then = next((at for t, at in reversed(self._trail) if t <= likelihood.measured_at), self._reckoned)
        if self._fixes and abs(then - self._fixes[-1][1]) < 0.5:  # standing adds nothing to the comparison
            return
        self._fixes.append((likelihood.t, then, place))
        while self._fixes[0][0] < likelihood.t - _WINDOW_S and len(self._fixes) > _MIN_FIXES:
            self._fixes.popleft()
        if self._is_sure and len(self._fixes) >= _MIN_FIXES and (verdict := self._verdict()) is not None:
            self._doubts = min(max(self._doubts + (1 if verdict[0] else -1), 0), 2 * _FIXES_TO_CONVINCE)
            if verdict[0] and self._doubts >= _FIXES_TO_CONVINCE:
                self._fault, self.complaint = verdict[0], f"steps and radio disagree: {verdict[1]}"
            elif not self._doubts:
                self._fault = self.complaint = ""

    def _verdict(self) -> tuple[str, str] | None:
        """A fault and its description, both empty if the paths agree. None if they do not tell."""
        paths = np.array(self._fixes)[:, 1:]
        paths -= paths.sum(axis=0) / len(paths)
        (steps_m2, product), (_, radio_m2) = (paths.conj().T @ paths / len(paths)).tolist()
        steps_m2, radio_m2, mirrored = steps_m2.real, radio_m2.real, complex(paths[:, 0] @ paths[:, 1]) / len(paths)
        if max(steps_m2, radio_m2) < _SMALLEST_SPREAD_M**2:
            return None
        # Each is the mean squared distance between the two paths, after the best change of that kind.
        turned_m2, mirrored_m2 = (steps_m2 + radio_m2 - 2 * abs(each) for each in (product, mirrored))
        as_given_m2 = steps_m2 + radio_m2 - 2 * product.real if self._north_known else turned_m2
        angle_rad, stretch = cmath.phase(product), abs(product) / steps_m2
        # The same shape at another size is so unlikely by chance that a smaller misfit will do.
        is_same_shape = radio_m2 - stretch * abs(product) < _MISFIT_RATIO**2 * radio_m2
        is_stretched = not 1 / _LARGEST_STRETCH < stretch < _LARGEST_STRETCH
        if is_same_shape and is_stretched and turned_m2 > _SMALLEST_SPREAD_M**2:
            return "stretched", f"the steps are far too {'short' if stretch > 1 else 'long'}; suspect the step length"
        if as_given_m2 < _SMALLEST_MISFIT_M**2:
            return ("", "") if as_given_m2 < _MISFIT_RATIO * (steps_m2 + radio_m2) else None
        if mirrored_m2 < _MISFIT_RATIO * min(turned_m2, as_given_m2) and turned_m2 > _SMALLEST_MISFIT_M**2 / 2:
            return "mirrored", "the turns go the wrong way; has the gyroscope a wrong sign?"
        if turned_m2 < _MISFIT_RATIO * as_given_m2 and abs(angle_rad) > _SMALLEST_ANGLE_RAD:
            off = f"the heading is about {round(abs(math.degrees(angle_rad)) / 30) * 30}° off"
            return "turned", f"{off}; suspect the compass, or the way that the phone is carried"
        return None
