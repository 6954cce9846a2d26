"""Sensor Logger's HTTP push: batches that may come late, twice or out of order become one stream of events."""

import math
import threading
from pathlib import Path
from typing import Any, NamedTuple

from indoor_loc.errors import IndoorLocError
from indoor_loc.events import Scan, Waypoint
from indoor_loc.recordings.checks import drop_impossible, put_in_order
from indoor_loc.recordings.formats import sensor_logger
from indoor_loc.recordings.formats.sensor_logger import Convention, Tables
from indoor_loc.recordings.formats.table import Table
from indoor_loc.recordings.recording import SensorEvent

_PATIENCE_S = 3.0
_MOST_HELD_READINGS = 2_000_000
_REMEMBERED_SESSIONS = 100
_EARLIEST_S = 10.0  # with room for a reading's age


class Batch(NamedTuple):
    session: str
    number: int
    tables: Tables
    readings: int


class BusyError(IndoorLocError):
    """The sender should try again later."""


def parse_batch(body: Any) -> Batch:
    if not isinstance(body, dict) or not isinstance(body.get("payload"), list):
        raise IndoorLocError("expected Sensor Logger's JSON, with a `payload` list")
    if type(number := body.get("messageId")) is not int or number < 0:
        raise IndoorLocError("`messageId` must be a whole number from 0 up")
    session = f"{body.get('deviceId')} {body.get('sessionId')}"[:200]
    return Batch(session, number, sensor_logger.tables_from("the payload", body["payload"]), len(body["payload"]) + 1)


class BatchQueue:
    """Gives each batch once, in order. A gap is given up when nothing has come out of order for a while."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._held: dict[int, Batch] = {}
        self._sessions: list[str] = []  # the last is the present one
        self._next = 0
        self._waiting_since_s = self._heard_at_s = -math.inf
        self.received = self.dropped = 0

    def add(self, batch: Batch, now_s: float) -> None:
        with self._lock:
            if batch.session not in self._sessions:
                if now_s - self._heard_at_s < _PATIENCE_S:
                    raise BusyError("another recording is being pushed; one node follows one phone")
                self._sessions = [*self._sessions[-_REMEMBERED_SESSIONS:], batch.session]
                self._held, self._next = {}, 0
            if sum(held.readings for held in self._held.values()) + batch.readings > _MOST_HELD_READINGS:
                raise BusyError("too many readings are waiting")
            self.received += 1
            if batch.session != self._sessions[-1] or batch.number < self._next or batch.number in self._held:
                self.dropped += 1
                return
            if not self._held or batch.number < max(self._held):
                self._waiting_since_s = now_s
            self._held[batch.number], self._heard_at_s = batch, now_s

    def take(self, now_s: float) -> Batch | None:
        with self._lock:
            if not self._held or (self._next not in self._held and now_s - self._waiting_since_s < _PATIENCE_S):
                return None
            batch = self._held.pop(min(self._held))
            self._next = batch.number + 1
            return batch


class PushedEvents:
    """Converts batches in their order. A sample's gravity or rate may have come in the batch before."""

    def __init__(self) -> None:
        self._session = ""
        self._convention: Convention | None = None
        self._carried: dict[str, Table] = {}
        self._has_total = False
        self.warnings: list[str] = []  # of the latest batch

    def of(self, batch: Batch) -> list[SensorEvent]:
        """Raises if the batch is past a limit."""
        if batch.session != self._session:
            self._session, self._convention, self._carried, self._has_total = batch.session, None, {}, False
        tables = dict(batch.tables)
        for sensor in ("gravity", "gyroscope"):
            if parts := [table for table in (self._carried.get(sensor), *tables.get(sensor, ())) if table]:
                joined: dict[str, Any] = {
                    key: [value for part in parts for value in part.columns[key]] for key in parts[0].columns
                }
                tables[sensor] = [Table(parts[0].where, joined)]
                self._carried[sensor] = Table(parts[0].where, {key: values[-1:] for key, values in joined.items()})
        self._has_total |= "totalacceleration" in tables
        if self._has_total:  # so that a batch without it does not switch to another sensor's clock
            tables.pop("accelerometer", None)
        self._convention = self._convention or sensor_logger.convention_of(tables)
        recording = sensor_logger.recording_from(Path("the push"), tables, self._convention)
        put_in_order(recording)
        drop_impossible(recording)
        self.warnings = [text for text in recording.warnings if text.endswith("left out")]
        for scans in (recording.wifi, recording.ble):
            scans[:] = filter(lambda scan: scan.ids, map(_publishable, scans))
        return [event for _, event in recording.by_topic() if event.t > _EARLIEST_S and not isinstance(event, Waypoint)]


def _publishable(scan: Scan) -> Scan:
    """JSON can hold half characters that a ROS message cannot."""
    ids, names = (tuple(text.replace("\0", "").encode(errors="replace").decode() for text in own) for own in scan[1:3])
    return scan._replace(ids=ids, names=names)
