"""Tracks one of many walkers in this process, a slice of time at a time, and keeps its faults to itself."""

import time
import traceback
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from indoor_loc.events import (
    LEAVE,
    UNKNOWN,
    Activity,
    Imu,
    Magnetic,
    Pose,
    Pressure,
    Room,
    RoomEvent,
    StartPose,
    Status,
    Step,
)
from indoor_loc.site.site import Site
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.tracking.validation.clocks import SILENT_LEAD_S
from indoor_loc.tracking.walker_localizer import WalkerLocalizer
from indoor_loc.web.live.walker import Walker
from indoor_loc.web.live.walker_files import WalkerBag, WalkerTrack

_SHOWN_PARTICLES = 500  # as many as the filter's node publishes
_PART_EVENTS = 128  # between two looks at the clock; about a second of samples


class Topics(Protocol):
    """Where a walker's results are published."""

    def take_start(self) -> StartPose | None: ...
    def publish_poses(self, results: list[Step | Activity | Pose], yaw_variance: float) -> None: ...
    def publish(self, event: Status | Room | RoomEvent) -> None: ...
    def close(self) -> None: ...


class TrackedWalker:
    def __init__(
        self,
        walker: Walker,
        site: Site,
        new_localizer: Callable[[], WalkerLocalizer],
        topics: Topics,
        track: WalkerTrack | None,
        bag: WalkerBag | None,
    ) -> None:
        self.walker = walker
        self._site, self._new_localizer, self._topics, self._track, self._bag = site, new_localizer, topics, track, bag
        self._start()
        self._fed_at_s = self._imu_at_s = time.monotonic()

    def _start(self) -> None:
        self._localizer = self._new_localizer()
        self._reported_drops: Counter[tuple[str, str]] = Counter()
        self.walker.forget_position()

    def work(self, until_s: float) -> bool:
        """Tracks what waits, until then on the steady clock. Returns False if nothing was ready."""
        walker, now_s = self.walker, time.monotonic()
        with self._contained():
            if (events := walker.refill(now_s)) and self._bag:
                with self._writing():
                    self._bag.write(events)
            if not walker.due and not walker.starts:
                return False
            self._take_start()
            while walker.due and now_s < until_s:
                self._localizer.update_all(part := _next_part(walker.due))
                self._imu_at_s = now_s if Imu in map(type, part) else self._imu_at_s
                self._fed_at_s = now_s = time.monotonic()
            self._report(0.0)
        return True

    def tick(self) -> None:
        """Called about once a second, so that the status follows a phone's silence too."""
        with self._contained():
            now_s = time.monotonic()
            self._take_start()
            if not self.walker.has_work and now_s - self._imu_at_s > SILENT_LEAD_S:
                self._localizer.run([])  # scans stop waiting for the motion sensors
            silent_s = 0.0 if self.walker.has_work else now_s - self._fed_at_s
            if self._localizer.results or silent_s > SILENT_LEAD_S:
                self._report(silent_s)
            if self.walker.location and self.walker.is_watched(now_s):
                self.walker.particles = self._localizer.filter.sample(_SHOWN_PARTICLES)[:, :3]

    def close(self) -> None:
        with self._contained():
            self._localizer.run([])
            self._report(0.0)
            self._leave("the walker has left")
        for part in (self._track, self._bag, self._topics):
            with self._writing():
                if part:
                    part.close()

    def _take_start(self) -> None:
        try:
            if start := self.walker.starts.pop() if self.walker.starts else self._topics.take_start():
                self._localizer.update(start)
        except IndoorLocError as error:
            self.walker.warnings.add(str(error))

    def _report(self, silent_s: float) -> None:
        walker, localizer = self.walker, self._localizer
        results = localizer.results.copy()
        localizer.results.clear()
        locations = [self._site.location_of(result) for result in results if isinstance(result, Pose)]
        if self._track:
            with self._writing():
                self._track.write(locations)
        self._topics.publish_poses(results, localizer.filter.yaw_variance)
        for event in localizer.take_room_events():
            self._topics.publish(event)
        if (room := localizer.room) is not walker.room:
            self._topics.publish(room or Room(localizer.status.t, "", "", 0.0))
            walker.room = room
        self._set_status(localizer.status_after(silent_s))
        walker.move_along(locations)
        log = localizer.warning_log
        while log.notices:
            walker.warnings.add(log.notices.popitem()[1])
        for topic, reason in log.drop_counts - self._reported_drops:
            walker.warnings.add(f"{log.drop_counts[topic, reason]} dropped on `{topic}`: {reason}")
        self._reported_drops = log.drop_counts.copy()

    def _set_status(self, status: Status) -> None:
        if not self.walker.status or status[1:] != self.walker.status[1:]:
            self.walker.status = status
            self._topics.publish(status)

    def _leave(self, why: str) -> None:
        """Says that the position is no longer known, so that nobody goes on counting the walker in its last room."""
        walker = self.walker
        t, room, walker.room = walker.status.t if walker.status else 0.0, walker.room, None
        t = max(t, walker.location.t) if walker.location else t
        self._set_status(Status(t, UNKNOWN, why, "", 0, 0, self._site.hash))
        if room and room.name:
            self._topics.publish(RoomEvent(t, LEAVE, room.name, room.floor))
        if room:
            self._topics.publish(Room(t, "", "", 0.0))

    @contextmanager
    def _contained(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # whatever it is, the other walkers carry on
            traceback.print_exc()
            self.walker.warnings.add(why := f"tracking failed, and starts afresh: {error!r}")
            self.walker.due.clear()
            self._leave(why)
            self._start()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except (OSError, IndoorLocError) as error:
            self.walker.warnings.add(str(error))


def _next_part(due: deque[Any]) -> list[Any]:
    """It ends with the first event that is not a sample, because a scan can take long."""
    part = [due.popleft()]
    while due and len(part) < _PART_EVENTS and type(part[-1]) in (Imu, Magnetic, Pressure):
        part.append(due.popleft())
    return part
