"""Holds what the server's threads share with whatever tracks one walker: its batches in, and its position out."""

import hashlib
import math
import re
import time
import unicodedata
from collections import deque
from typing import Any

from indoor_loc.events import TRACKING, UNKNOWN, UNRELIABLE, Array, Location, Room, StartPose, Status
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.limits import JUMP_BACK_S
from indoor_loc.support.recording import SensorEvent
from indoor_loc.web.live.batch_queue import BatchQueue
from indoor_loc.web.live.pushed_events import PushedEvents
from indoor_loc.web.live.recent_texts import RecentTexts

_LONGEST_NAME = 40
_HASH_DIGITS = 12
_SILENT_S = 5.0  # a judgement: by then a walker can be a room away from the last position
_TRAIL_POINTS, _TRAIL_SPACING_M = 300, 0.5  # judgements: a few minutes of walking
_WATCHED_S = 3.0  # particles are drawn for this long after a page asked for them
_FROZEN_S = 3.0  # a phone pushes about once a second, so batches that wait this long are stuck


def walker_name(device: str) -> str:
    """A name that suits a ROS namespace and any file system, and that no other device id gets.

    A plain id is its own name. Any other gets a hash of itself appended, and so does one that only looks hashed.
    """
    is_plain = re.fullmatch("[a-z][a-z0-9]*(_[a-z0-9]+)*", device) and len(device) <= _LONGEST_NAME
    if is_plain and not re.search(f"_[0-9a-f]{{{_HASH_DIGITS}}}$", device):
        return device
    letters = unicodedata.normalize("NFKD", device).encode("ascii", "ignore").decode().lower()
    words = "_".join(re.findall("[a-z0-9]+", letters))
    stem = (words if words[:1].isalpha() else f"id_{words}")[: _LONGEST_NAME - _HASH_DIGITS - 1].rstrip("_")
    return f"{stem}_{hashlib.sha256(device.encode(errors='surrogatepass')).hexdigest()[:_HASH_DIGITS]}"


class Walker:
    """Only the one thread that tracks it writes its results. Each is replaced whole, so reading needs no lock."""

    def __init__(self, device: str = "", namespace: str = "") -> None:
        self.device, self.name, self.namespace = device, walker_name(device), namespace
        self.batches = BatchQueue()
        self.starts: deque[StartPose] = deque(maxlen=1)
        self.due: deque[SensorEvent] = deque()  # of the batch that is being tracked
        self.heard_at_s = time.monotonic()
        self.location: Location | None = None
        self.status: Status | None = None
        self.room: Room | None = None
        self.particles: Array | None = None  # x, y and z
        self.trail: deque[tuple[float, float, str]] = deque(maxlen=_TRAIL_POINTS)  # x, y and floor
        self.warnings = RecentTexts()
        self._converter = PushedEvents()
        self.sensors = self._converter.rates
        self._watched_at_s = self._moved_at_s = -math.inf

    @property
    def has_work(self) -> bool:
        return bool(self.due or self.batches)

    def refill(self, now_s: float) -> list[SensorEvent]:
        """Converts the next batch once the one before is used up. Returns the events that this adds to `due`."""
        if self.due or not (batch := self.batches.take(now_s)):
            return []
        try:
            events = self._converter.of(batch)
        except IndoorLocError as error:
            self.warnings.add(f"a batch is not used: {error}")
            return []
        for text in self._converter.warnings:
            self.warnings.add(text)
        self.due.extend(events)
        return events

    def move_along(self, locations: list[Location]) -> None:
        for location in locations:
            if self.location and location.t < self.location.t - JUMP_BACK_S:
                self.trail.clear()
            x, y, floor = self.trail[-1] if self.trail else (math.inf, math.inf, "")
            if floor != location.floor or math.hypot(location.x - x, location.y - y) > _TRAIL_SPACING_M:
                self.trail.append((round(location.x, 2), round(location.y, 2), location.floor))
            self.location, self._moved_at_s = location, time.monotonic()

    def forget_position(self) -> None:
        self.location = self.particles = None
        self.trail.clear()

    def watch(self, now_s: float) -> None:
        self._watched_at_s = now_s

    def is_watched(self, now_s: float) -> bool:
        return now_s - self._watched_at_s < _WATCHED_S

    def is_silent(self, now_s: float) -> bool:
        return now_s - self.heard_at_s > _SILENT_S

    def summary(self, now_s: float) -> dict[str, Any]:
        """As docs/reference/http.md lists it. What is not known is None, since JSON has no NaN."""
        location, status, room = self.location, self.status, self.room
        state, detail = (status.state, status.detail) if status else (UNKNOWN, "no evidence of position yet")
        if state == TRACKING and self.is_silent(now_s):
            state, detail = UNRELIABLE, f"nothing has come from the phone for over {_SILENT_S:.0f} s"
        elif state == TRACKING and len(self.batches) and now_s - self._moved_at_s > _FROZEN_S:
            state, detail = UNRELIABLE, "the position is held up, because a batch from the phone is missing"
        keys = ("t", "x", "y", "z", "floor", "yaw", "cov_xx", "cov_xy", "cov_yy", "lat", "lon")
        values = [None if isinstance(value, float) and not math.isfinite(value) else value for value in location or ()]
        return {
            "device": self.device,
            "name": self.name,
            "namespace": self.namespace,
            **dict.fromkeys(keys),
            **dict(zip(keys, values, strict=False)),
            "status": state,
            "detail": detail,
            "room": (room.name or None) if room else None,
            "room_probability": round(float(room.probability), 3) if room else None,
            "silent_s": round(max(now_s - self.heard_at_s, 0), 1),
            "waiting_batches": len(self.batches),
            "warnings": self.warnings.shown(now_s),
        }
