"""Puts the events of several streams on one rising clock."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from indoor_loc import events
from indoor_loc.events import Restart, shifted
from indoor_loc.support.limits import JUMP_BACK_S, LONGEST_FILLED_SILENCE_S, QUEUE_LENGTH
from indoor_loc.support.topics import EVENT_TOPICS
from indoor_loc.support.warning_log import WarningLog

SKEW_S = 15.0  # clocks further apart than this differ; a scan's delay is less
SILENT_LEAD_S = 3.0  # after this long on the wall clock, a node stops waiting for its lead topics
_PATIENCE_S = 5.0  # how long another stream waits for the lead
# A backlog shrinks, and a wrong clock stays wrong. A stream's clock is moved once its distance from the lead's has held
# for this long. That takes longer for a stream that was on the lead's clock and whose stamps have not jumped since.
_DOUBT_S, _DOUBT_OF_KNOWN_CLOCK_S = 1.0, 10.0
_LONGEST_STALL_S = 60.0  # a judgement: a longer gap in a stream's stamps may hide a jump
_JITTER_S = 1.0  # a distance that shrinks by more is a backlog's
_MAX_SOURCES = 100  # bounds the memory that made-up source names can take
_STAMP = attrgetter("t")
# Of these, two with one stamp are one sample sent twice. Two scans or likelihoods may well share a stamp.
_SAMPLES = (events.Imu, events.Magnetic, events.Pressure, events.Odometry, events.Step, events.Activity)


@dataclass
class _Stream:
    topic: str
    name: str
    t: float = -math.inf  # on its own clock
    offset_s: float = 0.0
    jump: Any = None  # an event whose stamp jumped, until the next one confirms it
    is_on_clock: bool = False  # it has been near the lead's time, and its stamps have not jumped since
    doubted_at: float = math.inf  # the lead's time since which it has been far from that,
    doubted_distance_s: float = math.inf  # and by how much it was then
    heard_at: float = -math.inf  # for steps: the lead's time when the last one came,
    missed_until: float = -math.inf  # and the end of the last stretch that they came too late for
    waiting_since: float = math.inf  # its first stamp since the lead's last event


class Clocks:
    """The lead topics, which tell of motion, set the time. Other events wait until the lead has reached their stamp.

    A stream whose clock is far from the lead's is moved onto it. A jump back gives a `Restart`.
    A stream that is only catching up with a backlog is left on its own clock.
    """

    def __init__(self, leads: Collection[str], warning_log: WarningLog) -> None:
        self._leads = leads
        self._warning_log = warning_log
        self._forget()

    def _forget(self) -> None:
        self._streams: dict[tuple[type, str], _Stream] = {}
        self._held: list[tuple[_Stream, Any]] = []
        self._lead_name = ""
        self._is_lead_silent = True
        self._passed_t = self.lead_t = -math.inf

    def take(self, event: Any) -> list[Any]:
        """The events that are due now, in order."""
        key = type(event), getattr(event, "source", "")
        if not (stream := self._streams.get(key)):
            topic = EVENT_TOPICS[type(event)]
            if len(self._streams) >= _MAX_SOURCES:
                self._warning_log.drop(topic, f"over {_MAX_SOURCES} sources")
                return []
            stream = self._streams[key] = _Stream(topic, f"{key[1]} {topic}".strip())
        if stream.t - JUMP_BACK_S <= event.t <= stream.t and isinstance(event, _SAMPLES):
            self._warning_log.drop(stream.topic, "stamp not rising")
            return []
        return self._lead(stream, event) if stream.topic in self._leads else self._follow(stream, event)

    def flush(self) -> list[Any]:
        """Gives up waiting for the lead, until its next event."""
        held, self._held, self._is_lead_silent = self._held, [], True
        return self._passed([_moved(stream, event) for stream, event in held])

    def _lead(self, stream: _Stream, event: Any) -> list[Any]:
        jump, stream.jump = stream.jump, None
        if event.t < stream.t or -math.inf < self.lead_t < event.t - SKEW_S:
            if jump is None or not 0 < event.t - jump.t < SKEW_S:  # one outlier stamp must not cost the fix
                if jump:
                    self._warning_log.drop(stream.topic, "outlier stamp")
                stream.jump = event
                return []
            if jump.t < stream.t:
                return self._restart(stream, jump, event)
        elif self.lead_t == -math.inf and self._passed_t > event.t + SKEW_S:
            self._forget()  # what came so far was on a clock that runs ahead
            return [Restart(event.t), *self.take(event)]
        if jump and stream.t < jump.t < event.t:
            return self._advance(stream, jump) + self._advance(stream, event)
        if jump:
            self._warning_log.drop(stream.topic, "outlier stamp")
        if isinstance(event, events.Step) and self._was_missed(stream, event.t):
            stream.t = event.t
            return self._too_late(stream)
        return self._advance(stream, event)

    def _was_missed(self, steps: _Stream, t: float) -> bool:
        """While no steps come, the filter follows the radio. The steps of that time would move the walker again."""
        if -math.inf < steps.heard_at and self.lead_t - max(steps.heard_at, t) > _PATIENCE_S:
            steps.missed_until = self.lead_t - _JITTER_S
        steps.heard_at = self.lead_t
        return t < steps.missed_until

    def _advance(self, lead: _Stream, event: Any) -> list[Any]:
        lead.t = event.t
        if lead.t > self.lead_t:
            self.lead_t = lead.t
        self._lead_name, self._is_lead_silent = lead.name, False
        if not self._held:
            return [event]
        held, self._held, due = self._held, [], []
        for stream, waiting in held:
            stream.waiting_since = math.inf
            if waiting.t + stream.offset_s > self.lead_t:
                self._held.append((stream, waiting))
            else:
                due.append(_moved(stream, waiting))
        return [*self._passed(due), event]

    def _follow(self, stream: _Stream, event: Any) -> list[Any]:
        if isinstance(event, events.FloorEstimate) and not self.lead_t < event.t <= self.lead_t + SKEW_S:
            return [event]  # a state, which holds however old it is
        if event.t < stream.t - JUMP_BACK_S:
            if self._is_lead_silent:
                return self._restart(stream, event)
            self._drop_outliers(stream, event.t + SKEW_S)
        if self._is_lead_silent and LONGEST_FILLED_SILENCE_S < event.t - stream.t < math.inf:
            self._warning_log.notices[f"{stream.name} silence"] = (
                f"the stamps on `{stream.name}` are {event.t - stream.t:.0f} s apart, and the track has no rows "
                "between them; if it did not pause, are they in milliseconds?"
            )
        stream.is_on_clock &= -JUMP_BACK_S <= event.t - stream.t <= _LONGEST_STALL_S
        stream.t = event.t
        if self._is_lead_silent:
            stream.waiting_since = math.inf
            return self._passed([_moved(stream, event)])
        if stream.offset_s or stream.doubted_at < math.inf or abs(stream.t - self.lead_t) > SKEW_S:
            self._judge_clock(stream)
        else:
            stream.is_on_clock = True
        if (ahead_s := event.t + stream.offset_s - self.lead_t) < -SKEW_S:
            return self._too_late(stream)
        if ahead_s <= 0:
            return [_moved(stream, event)]
        # Far ahead may also mean that every sensor paused, or that the lead is behind. Only its next stamps can tell.
        self._held.append((stream, event))
        stream.waiting_since = min(stream.waiting_since, event.t)
        is_overdue = event.t - stream.waiting_since > _PATIENCE_S or len(self._held) > QUEUE_LENGTH
        return self.flush() if is_overdue else []

    def _judge_clock(self, stream: _Stream) -> None:
        """Sets the stream's offset, from its latest stamp."""
        if abs(stream.t - self.lead_t) <= SKEW_S:
            stream.offset_s = 0.0
        distance_s = abs(stream.t + stream.offset_s - self.lead_t)
        if distance_s <= SKEW_S:
            stream.is_on_clock, stream.doubted_at, stream.doubted_distance_s = True, math.inf, math.inf
        elif distance_s < stream.doubted_distance_s - _JITTER_S:
            stream.doubted_at, stream.doubted_distance_s = self.lead_t, distance_s
        elif self.lead_t - stream.doubted_at >= (_DOUBT_OF_KNOWN_CLOCK_S if stream.is_on_clock else _DOUBT_S):
            stream.offset_s, stream.doubted_at, stream.doubted_distance_s = self.lead_t - stream.t, math.inf, math.inf
        if stream.offset_s:
            way = "behind" if stream.offset_s > 0 else "ahead of"
            self._warning_log.notices[f"{stream.name} clock"] = (
                f"the clock of `{stream.name}` is {abs(stream.offset_s):.0f} s {way} that of `{self._lead_name}`; "
                "its stamps are moved by that much"
            )

    def _too_late(self, stream: _Stream) -> list[Any]:
        self._warning_log.drop(stream.topic, "too late to use")
        return []

    def _drop_outliers(self, stream: _Stream, after_t: float) -> None:
        kept = [(own, event) for own, event in self._held if own is not stream or event.t <= after_t]
        if count := len(self._held) - len(kept):
            self._warning_log.drop(stream.topic, "outlier stamp", count)
        self._held = kept

    def _passed(self, due: list[Any]) -> list[Any]:
        if due:
            due.sort(key=_STAMP)
            self._passed_t = max(self._passed_t, due[-1].t)
        return due

    def _restart(self, stream: _Stream, *first: Any) -> list[Any]:
        notice = f"time on `{stream.name}` jumped back to {first[0].t:.1f} s; starting afresh"
        self._warning_log.notices["jump"] = notice
        self._forget()
        return [Restart(first[0].t), *(due for event in first for due in self.take(event))]


def _moved(stream: _Stream, event: Any) -> Any:
    return shifted(event, stream.offset_s) if stream.offset_s else event
