"""Reports a node's traffic, drop counts, warnings and errors as a diagnostic status."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from indoor_loc.support.warning_log import WarningLog

_SHOWN_S = 10.0  # a judgement: long enough for a person to read a warning in the status
_SILENT_S = 5.0  # a judgement: a topic has gone silent after this long,
_SILENT_PERIODS = 10  # or after this many of its usual periods, whichever is longer
_SPORADIC = ("initialpose", "step", "step/direction", "scan/fit", "floor", "fix", "status", "goal_pose", "goal_name")


@dataclass
class _Traffic:
    count: int = 0
    stamps: deque[float] = field(default_factory=lambda: deque(maxlen=50))
    skew_s: float = math.nan
    is_skew_due: bool = True
    heard_at_s: float = math.inf

    @property
    def rate_hz(self) -> float:
        """Measured on the messages' own clock, so that a replay's speed does not count."""
        span_s = self.stamps[-1] - self.stamps[0] if self.stamps else 0.0
        return (len(self.stamps) - 1) / span_s if span_s > 0 else 0.0


class NodeDiagnostics:
    def __init__(self, now: Callable[[], float], logger: Any) -> None:
        self.warning_log = WarningLog()
        self.values: dict[str, object] = {}
        self._now, self._started_at_s = now, time.monotonic()
        self._logger = logger
        self._traffic: dict[str, _Traffic] = {}
        self._shown: dict[str, tuple[bytes, str, float]] = {}
        self._reported_drops = self.warning_log.drop_counts.copy()

    def expect(self, topic: str) -> None:
        self._traffic.setdefault(topic, _Traffic())

    def count(self, topic: str, t: float | None = None) -> None:
        traffic = self._traffic.get(topic) or self._traffic.setdefault(topic, _Traffic())
        traffic.count += 1
        if t is not None:
            traffic.stamps.append(t)
            if traffic.is_skew_due:  # once a report, because asking the clock is slow
                traffic.skew_s, traffic.is_skew_due = self._now() - t, False

    def error(self, subject: str, text: str) -> None:
        if self._is_new(subject, DiagnosticStatus.ERROR, text):
            self._logger.error(text)

    def log_notices(self) -> None:
        while self.warning_log.notices:
            subject, text = self.warning_log.notices.popitem()
            if self._is_new(subject, DiagnosticStatus.WARN, text):
                self._logger.warning(text)

    def status(self, name: str) -> DiagnosticStatus:
        for topic, reason in self.warning_log.drop_counts - self._reported_drops:
            self.warning_log.notices[f"{topic} {reason}"] = f"dropping on `{topic}`: {reason}"
        self._reported_drops, now_s = self.warning_log.drop_counts.copy(), time.monotonic()
        values = dict(self.values)
        for topic, traffic in self._traffic.items():
            values |= {f"{topic} count": traffic.count, f"{topic} rate (Hz)": f"{traffic.rate_hz:.2f}"}
            values |= {f"{topic} clock skew (s)": f"{traffic.skew_s:.3f}"} if traffic.stamps else {}
            traffic.heard_at_s = traffic.heard_at_s if traffic.is_skew_due else now_s
            traffic.is_skew_due, timeout_s = True, max(_SILENT_S, _SILENT_PERIODS / (traffic.rate_hz or 1e-9))
            if now_s - traffic.heard_at_s > timeout_s and topic not in _SPORADIC:
                self.warning_log.notices[f"{topic} silent"] = f"`{topic}` has gone silent"
        for (topic, reason), count in self.warning_log.drop_counts.items():
            values[f"{topic} dropped: {reason}"] = count
        self.log_notices()
        self._shown = {subject: item for subject, item in self._shown.items() if now_s - item[2] < _SHOWN_S}
        findings = sorted(self._shown.values(), reverse=True)
        texts, level = [text for _, text, _ in findings], findings[0][0] if findings else DiagnosticStatus.OK
        if missing := [topic for topic, seen in self._traffic.items() if not seen.count and topic not in _SPORADIC]:
            texts.append(f"nothing yet on {', '.join(f'`{topic}`' for topic in missing)}")
            level = max(level, DiagnosticStatus.WARN) if now_s - self._started_at_s > _SILENT_S else level
        pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
        message = "; ".join(texts) or "running"
        return DiagnosticStatus(level=level, name=name, message=message, hardware_id="indoor_loc", values=pairs)

    def _is_new(self, subject: str, level: bytes, text: str) -> bool:
        """Shows the text, and says whether its subject is new, so that a lasting fault is logged only once."""
        is_new, self._shown[subject] = subject not in self._shown, (level, text, time.monotonic())
        return is_new
