"""Validates live events one at a time, for the nodes and for `Localizer`."""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import Any

from indoor_loc.events import Imu, Likelihood, Magnetic, Pressure, Restart, Scan, StartPose, Vector, transmitter_id
from indoor_loc.support.topics import EVENT_TOPICS
from indoor_loc.support.warning_log import WarningLog
from indoor_loc.tracking.validation.clocks import Clocks
from indoor_loc.tracking.validation.sightings import OTHER_CLOCK_NOTICE, SightingClock
from indoor_loc.tracking.validation.units import DEGREES_NOTICE, DegreesDetector, UnitDetector
from indoor_loc.tracking.validation.values import (
    NOT_FINITE,
    is_finite,
    is_possible_sample,
    normalised,
    possible_part,
    rejection_reason,
)

_SENSORS = {Imu: "accelerometer", Magnetic: "magnetometer", Pressure: "barometer"}


class StreamValidator:
    """What comes out is finite, possible, in SI units, and on one rising clock. The drop counts have the rest."""

    def __init__(self, leads: Collection[str], warning_log: WarningLog) -> None:
        self._warning_log = warning_log
        self._units: dict[type, UnitDetector] = {kind: UnitDetector(sensor) for kind, sensor in _SENSORS.items()}
        self._gyroscope = DegreesDetector()
        self._sightings: dict[str, SightingClock] = defaultdict(SightingClock)
        self._unused_start: StartPose | None = None
        self.clocks = Clocks(leads, warning_log)

    def take(self, event: Any) -> list[Any]:
        """The events that are due now: mostly this one."""
        if isinstance(event, Restart):
            self._unused_start = None
            return [*self.clocks.flush(), event]
        if not (event := self._checked(event)):
            return []
        lead_t = self.clocks.lead_t
        if isinstance(event, StartPose):  # its stamp does not count
            self._unused_start = event
            return [event]
        due = self.clocks.take(event)
        if self._unused_start and due and isinstance(due[0], Restart):
            due.insert(1, self._unused_start)
        elif self._unused_start and -math.inf < lead_t < self.clocks.lead_t:
            self._unused_start = None
        return due

    def _checked(self, event: Any) -> Any:
        topic, detector, reason = EVENT_TOPICS[type(event)], self._units.get(type(event)), ""
        if type(event) is Imu and event.angular_rate:
            event = self._in_radians(event, event.angular_rate)
        is_plain = detector is not None and is_possible_sample(event)
        if not (is_plain or is_finite(event[:1] if isinstance(event, Scan) else event)):
            reason = NOT_FINITE
        elif detector:
            if verdict := detector.add(event.t, event[1:] if topic == "pressure" else event[1]):
                self._warning_log.notices[f"{topic} unit"] = f"`{topic}`: {verdict}"
            if detector.factor is None:
                reason = "unit unknown"
            elif detector.factor != 1:
                event = _scaled(event, detector.factor)
            elif is_plain:
                return event
        if reason := reason or rejection_reason(event):
            self._warning_log.drop(topic, reason)
            return None
        if isinstance(event, Scan):
            event, impossible = possible_part(event)
            if impossible:
                self._warning_log.drop(topic, "impossible reading", impossible)
            if (timely := self._sightings[topic].corrected(event)) is not event:
                self._warning_log.notices[f"{topic} last seen"] = f"`{topic}`: {OTHER_CLOCK_NOTICE}"
            return timely._replace(ids=tuple(map(transmitter_id, event.ids)))
        return normalised(event) if isinstance(event, Likelihood) else event

    def _in_radians(self, sample: Imu, rate: Vector) -> Imu:
        if math.isfinite(sample.t + sum(rate) + sum(sample.acceleration)):
            self._gyroscope.add(sample.t, rate, sample.acceleration)
        if not self._gyroscope.is_in_degrees:
            return sample
        self._warning_log.notices["gyroscope unit"] = f"`imu/data`: {DEGREES_NOTICE}"
        return sample._replace(angular_rate=(math.radians(rate[0]), math.radians(rate[1]), math.radians(rate[2])))


def _scaled(event: Any, factor: float) -> Any:
    value = event[1] * factor if isinstance(event, Pressure) else tuple(axis * factor for axis in event[1])
    return type(event)(event.t, value, *event[2:])
