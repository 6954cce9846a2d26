"""Dead reckoning alone: a pose that drifts but never jumps."""

import math

from indoor_loc.events import Activity, Step


class Odometer:
    def __init__(self) -> None:
        self.x = self.y = self.z = self.yaw = 0.0
        self._speed_m_s = 0.0
        self._step_t = -math.inf

    def on_step(self, step: Step) -> None:
        self.x += step.length_m * math.cos(step.heading_rad)
        self.y += step.length_m * math.sin(step.heading_rad)
        self.yaw = step.heading_rad
        self._speed_m_s = step.length_m / min(max(step.t - self._step_t, 0.25), 1.0)
        self._step_t = step.t

    def on_activity(self, activity: Activity) -> None:
        self.z += activity.rise_m

    def speed_m_s(self, t: float) -> float:
        return self._speed_m_s if t - self._step_t < 1.0 else 0.0
