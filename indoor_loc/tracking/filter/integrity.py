"""Tells whether the pose can be trusted, and if not, why."""

import math

from indoor_loc.events import Activity, Likelihood, Odometry, Pose, Reception, StartPose, Status, Step
from indoor_loc.support.settings import FilterSettings

UNKNOWN, LOCATING, TRACKING, UNRELIABLE = "unknown", "locating", "tracking", "unreliable"
_LIKELIHOODS_FOR_A_FIX = 3  # so that one scan alone never gives `tracking`
_STEPS_FOR_A_FIX = 30  # where walls and the magnetic map are the only evidence
_SILENT_MOTION_S = 3.0  # many missed activity reports
_SILENT_RADIO_S = 60.0  # long enough for dead reckoning to drift
_STEPLESS_WALK_S = 6.0  # about ten missed steps
_UNKNOWN_SCANS = 3  # in a row, with no known network


class StatusMonitor:
    def __init__(self, settings: FilterSettings, site_hash: str) -> None:
        self._settings = settings
        self._site_hash = site_hash
        self._reception: Reception | None = None
        self._unknown_scans = 0
        self._progress = 0.0  # towards enough evidence for a fix
        self._has_tracked = False
        self._likelihood_t = self._motion_t = self._stepless_since = math.inf
        self.problem = ""  # with the latest evidence
        self.disagreement = ""  # between steps and radio

    def note(self, event: object, has_pose: bool) -> None:
        match event:
            case Reception():
                self._reception, self._unknown_scans = event, 0 if event.known else self._unknown_scans + 1
            case Likelihood():
                self._likelihood_t, self._progress = event.t, self._progress + 1 / _LIKELIHOODS_FOR_A_FIX
            case StartPose():
                self._progress, self._likelihood_t = 1.0, math.inf
            case Step():
                self._motion_t, self._stepless_since = event.t, math.inf
                self._progress += has_pose * bool(event.length_m) / _STEPS_FOR_A_FIX
            case Odometry():
                self._motion_t = event.t
            case Activity(activity="walking") if self._settings.motion == "steps":
                self._motion_t, self._stepless_since = event.t, min(self._stepless_since, event.t)
            case Activity() if self._settings.motion == "steps":
                self._motion_t, self._stepless_since = event.t, math.inf

    def status(self, t: float, pose: Pose | None) -> Status:
        heard, known = self._reception[1:] if self._reception else (0, 0)
        state, detail = self._judged(t, pose)
        if self._reception:
            detail += f"; {known} of the last scan's {heard} networks are known"
        return Status(t, state, detail, pose.floor if pose else "", heard, known, self._site_hash)

    def _judged(self, t: float, pose: Pose | None) -> tuple[str, str]:
        if pose is None:
            return UNKNOWN, self.problem or "no evidence of position yet"
        half_sum, half_difference = (pose.cov_xx + pose.cov_yy) / 2, (pose.cov_xx - pose.cov_yy) / 2
        sigma_m = math.sqrt(half_sum + math.hypot(half_difference, pose.cov_xy))
        if self.disagreement:  # waiting will not mend it, so it is never merely `locating`
            return UNRELIABLE, self.problem or self.disagreement
        doubts = {
            self.problem: bool(self.problem),
            "the motion sensors are silent": t - self._motion_t > _SILENT_MOTION_S,
            "walking, but no steps arrive": t - self._stepless_since > _STEPLESS_WALK_S,
            "the scans hold no known network": self._unknown_scans >= _UNKNOWN_SCANS and t - self._likelihood_t > 10,
            f"no evidence of position for over {_SILENT_RADIO_S:.0f} s": t - self._likelihood_t > _SILENT_RADIO_S,
            "the position is widely spread": sigma_m > self._settings.tracking_sigma_m,
            "too little evidence so far": self._progress < 0.999,
        }
        if doubt := next((text for text, holds in doubts.items() if holds), ""):
            return UNRELIABLE if self._has_tracked else LOCATING, doubt
        self._has_tracked = True
        return TRACKING, "nothing is amiss"
