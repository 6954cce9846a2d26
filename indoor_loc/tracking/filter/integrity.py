"""Decides the status: `tracking` promises the right floor and an error within the tolerance, 19 times in 20."""

import math
from collections import defaultdict, deque
from statistics import fmean
from typing import NamedTuple

from indoor_loc.events import (
    LOCATING,
    TRACKING,
    UNKNOWN,
    UNRELIABLE,
    Activity,
    FloorEstimate,
    Likelihood,
    Odometry,
    Pose,
    Reception,
    ScanFit,
    StartPose,
    Status,
    Step,
)
from indoor_loc.site.site import Site
from indoor_loc.support.settings import FilterSettings

_LIKELIHOODS_FOR_A_FIX = 3  # so that one scan alone never gives `tracking`
_STEPS_FOR_A_FIX = 30  # where walls and the magnetic map are the only evidence
_SILENT_MOTION_S = 3.0  # many missed activity reports
_SILENT_RADIO_S = 60.0  # long enough for dead reckoning to drift
_STEPLESS_WALK_S = 6.0  # about ten missed steps
_UNKNOWN_SCANS = 3  # in a row, with no known network
SCANS_AVERAGED = 3  # one scan alone is too noisy to be judged
_RISK = 0.05  # of being lost or on another floor, as `tracking` allows
# These are judgements.
_LOST_WALL_SURVIVAL = 0.8  # the share of the weight that survives a step's walls if the particles are in a wrong place
_CONFIRMED = 0.1  # the factor on the odds of that, when a scan agrees well with the particles
_LOST_ODDS = (1e-3, 1e3)  # before any wall is met, and at most
_UPWARD_STEPS, _CLEAR_FIELD_T = 10, 15e-6  # over which the field's sign is judged, where it is this steep


class Fits(NamedTuple):
    """What a filter tells of its latest update. The defaults raise no doubt."""

    scan_agreement: float = 0.0  # the logarithm of the particles' mean likelihood
    wall_survival: float = 1.0
    lost_probability: float = 0.0


def radius_m(pose: Pose) -> float:
    """Of the circle that holds 95 %, if the error were equally spread in all directions."""
    return math.sqrt(5.991 * (pose.cov_xx + pose.cov_yy) / 2)


class _RecentScans:
    """By how much each source's last few scans exceed a limit."""

    def __init__(self) -> None:
        self._margins: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=SCANS_AVERAGED))
        self._latest: dict[str, tuple[float, float]] = {}  # the time, and the mean margin

    def add(self, event: ScanFit | Likelihood, margin: float) -> None:
        self._margins[event.source].append(margin)
        self._latest[event.source] = event.t, fmean(self._margins[event.source])

    def fall_short(self, t: float) -> bool:
        """A window of beacons says less than a Wi-Fi scan, so it is judged only where there is none."""
        means = {source: mean for source, (then, mean) in self._latest.items() if t - then < _SILENT_RADIO_S}
        return any(mean < 0 for source, mean in means.items() if source != "ble" or "wifi" not in means)


class Integrity:
    def __init__(self, site: Site, settings: FilterSettings) -> None:
        self._site, self._settings = site, settings
        self._reception: Reception | None = None
        self._unknown_scans = 0
        self._progress = 0.0  # towards enough evidence for a fix
        self._has_tracked = False
        self._likelihood_t = self._motion_t = self._stepless_since = math.inf
        self._scan_fits, self._agreements = _RecentScans(), _RecentScans()
        self._upside_down: deque[bool] = deque(maxlen=_UPWARD_STEPS)
        self._floor_confidence, self._lost_probability, self._lost_odds = 1.0, 0.0, _LOST_ODDS[0]
        self.problem = ""  # with the latest evidence
        self.disagreement = ""  # between steps and radio

    def note(self, event: object, fits: Fits, has_pose: bool) -> None:
        """Takes each event after the filter has."""
        self._lost_probability = fits.lost_probability
        match event:
            case Reception():
                self._reception, self._unknown_scans = event, 0 if event.known else self._unknown_scans + 1
            case ScanFit():
                self._scan_fits.add(event, event.fit - self._site.calibration(event.source).least_fit)
            case Likelihood():
                self._likelihood_t, self._progress = event.t, self._progress + 1 / _LIKELIHOODS_FOR_A_FIX
                least = self._site.calibration(event.source).least_agreement
                self._agreements.add(event, fits.scan_agreement - least)
                self._weigh_lost(_CONFIRMED if fits.scan_agreement > least / 2 else 1.0)
            case FloorEstimate():
                self._floor_confidence = event.confidence
            case StartPose():
                self._progress, self._likelihood_t, self._lost_odds = 1.0, math.inf, _LOST_ODDS[0]
                self._floor_confidence, self._agreements = 1.0, _RecentScans()
            case Step():
                self._note_step(event, fits, has_pose)
            case Odometry():
                self._motion_t = event.t
            case Activity(activity="walking") if self._settings.motion == "steps":
                self._motion_t, self._stepless_since = event.t, min(self._stepless_since, event.t)
            case Activity() if self._settings.motion == "steps":
                self._motion_t, self._stepless_since = event.t, math.inf

    def _note_step(self, step: Step, fits: Fits, has_pose: bool) -> None:
        self._motion_t, self._stepless_since = step.t, math.inf
        if has_pose and step.length_m:
            self._progress += 1 / _STEPS_FOR_A_FIX
            self._weigh_lost(_LOST_WALL_SURVIVAL / max(fits.wall_survival, 0.1))
        if min(abs(usual_t := self._site.magnetic.usual_t[0, 1]), abs(step.field_up_t)) > _CLEAR_FIELD_T:
            self._upside_down.append(bool(len(self._site.magnetic.cells)) and usual_t * step.field_up_t < 0)

    def _weigh_lost(self, likelihood_ratio: float) -> None:
        self._lost_odds = min(max(self._lost_odds * likelihood_ratio, _LOST_ODDS[0]), _LOST_ODDS[1])

    @property
    def fault(self) -> str:
        """A sensor's, which waiting will not mend."""
        if sum(self._upside_down) == _UPWARD_STEPS:
            return "the magnetic field is upside down; are the accelerometer's or the magnetometer's signs reversed?"
        return self.disagreement

    def status(self, t: float, pose: Pose | None) -> Status:
        heard, known = self._reception[1:] if self._reception else (0, 0)
        state, detail = self.judged(t, pose)
        if self._reception:
            detail += f"; {known} of the last scan's {heard} networks are known"
        return Status(t, state, detail, pose.floor if pose else "", heard, known, self._site.hash)

    def judged(self, t: float, pose: Pose | None) -> tuple[str, str]:
        """The state, and why."""
        if pose is None:
            return UNKNOWN, self.problem or "no evidence of position yet"
        if self.fault:
            return UNRELIABLE, self.problem or self.fault
        if doubt := self.problem or self._missing_input(t) or self._misfit(t) or self._vagueness(pose):
            return UNRELIABLE if self._has_tracked else LOCATING, doubt
        self._has_tracked = True
        return TRACKING, "nothing is amiss"

    def _missing_input(self, t: float) -> str:
        if t - self._motion_t > _SILENT_MOTION_S:
            return "the motion sensors are silent"
        if t - self._stepless_since > _STEPLESS_WALK_S:
            return "walking, but no steps arrive"
        if self._unknown_scans >= _UNKNOWN_SCANS and t - self._likelihood_t > 10:
            return "the scans hold no known network"
        is_silent = t - self._likelihood_t > _SILENT_RADIO_S
        return f"no evidence of position for over {_SILENT_RADIO_S:.0f} s" if is_silent else ""

    def _misfit(self, t: float) -> str:
        if self._scan_fits.fall_short(t):
            return "this place does not look surveyed"
        if self._agreements.fall_short(t):
            return "the scans point to another place"
        return "the steps keep running into walls" if self._lost_odds > _RISK else ""

    def _vagueness(self, pose: Pose) -> str:
        settings, half_difference = self._settings, (pose.cov_xx - pose.cov_yy) / 2
        sigma_m = math.sqrt((pose.cov_xx + pose.cov_yy) / 2 + math.hypot(half_difference, pose.cov_xy))
        if radius_m(pose) > self._site.tracking_margin * settings.tolerance_m or sigma_m > settings.tracking_sigma_m:
            return "the position is widely spread"
        if self._progress < 0.999:
            return "too little evidence so far"
        if self._floor_confidence < 1 - _RISK:
            return "the floor is uncertain"
        return (
            "the walker may be somewhere else" if self._lost_probability > max(_RISK, settings.lost_probability) else ""
        )
