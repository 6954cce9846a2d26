"""Converts waypoints to and from the coordinates of the plan as drawn, and carries them along when a floor changes.

A floor that was renamed keeps its `first_name`. One that was scaled or lined up keeps all of that as `moved`: a factor
and a shift. So any two versions of a plan tell how to get from one to the other.
"""

from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from indoor_loc.events import Waypoint
from indoor_loc.formats.plans import native
from indoor_loc.site.plan import Floor, Plan
from indoor_loc.support.errors import IndoorLocError

_NEAR_M = 1.0  # a judgement of how exactly one pins


class FloorMove(NamedTuple):
    name: str  # the new one
    factor: float = 1.0
    shift_m: complex = 0j

    @property
    def is_still(self) -> bool:
        return self.factor == 1 and not self.shift_m


class Drawing:
    """One version of the plan, as `native.in_metres` spells it."""

    def __init__(self, path: Path, document: dict[str, Any]) -> None:
        self.path, self.document = Path(path.name), document
        listed = (feature["properties"] for feature in document["features"])
        self.floors: dict[str, dict[str, Any]] = {own.get("name", ""): own for own in listed if own["kind"] == "floor"}

    @cached_property
    def plan(self) -> Plan:
        """Without the floors on which nothing is drawn yet."""
        if not (plan := native.plan_from(self.path, self.document, is_unfinished=True)).floors:
            raise IndoorLocError("nothing is walkable yet")
        return plan

    @property
    def floor_order(self) -> list[str]:
        """The names, lowest first, as a build would stack them."""
        plan = Plan([Floor(name, shapely.Polygon(), _height_m(own)) for name, own in self.floors.items()])
        plan.sort_floors()
        return plan.floor_names

    def drawn(self, point: Waypoint) -> Waypoint:
        point = point._replace(floor=point.floor or next(iter(self.floors), ""))
        if not (point.geographic or self._has_own_frame(point.floor)):
            return point
        known = point if point.floor in self.plan.floor_names else point._replace(floor=self.plan.floor_names[0])
        x, y = self.plan.drawing_frame.to_plan(np.array(self.plan.to_map(known)[1:])).round(3).tolist()
        return Waypoint(point.t, point.floor, x, y)

    def surveyed(self, pin: Waypoint) -> Waypoint:
        if not self._has_own_frame(pin.floor):
            return pin
        in_map = self.plan.drawing_frame.to_map(np.array([pin.x, pin.y]))
        x, y = self.plan.floors[self.plan.level_of(pin.floor)].frame.to_plan(in_map).round(3).tolist()
        return pin._replace(x=x, y=y)

    def moves_since(self, old: "Drawing | None") -> dict[str, FloorMove]:
        """The floors that were renamed or moved, by their old names. With no old version, since the first."""
        before = {own.get("first_name", name): (name, _moved(own)) for name, own in (old.floors if old else {}).items()}
        moves = {}
        for name, own in self.floors.items():
            first_name, (factor, shift_m) = own.get("first_name", name), _moved(own)
            if old is None or first_name in before:
                old_name, (old_factor, old_shift_m) = before.get(first_name, (first_name, (1.0, 0j)))
                move = FloorMove(name, factor / old_factor, shift_m - old_shift_m * (factor / old_factor))
                if move != FloorMove(old_name):
                    moves[old_name] = move
        return moves

    def carried(self, points: list[Waypoint], moves: dict[str, FloorMove]) -> list[Waypoint]:
        """Where the waypoints of an older version are in this one. Those in degrees keep their place on Earth."""
        carried = []
        for point in points:
            if move := moves.get(point.floor or next(iter(moves), "") * (len(self.floors) == 1)):
                point = point._replace(floor=move.name)
                if not (move.is_still or point.geographic):
                    point = self.drawn(point)
                    place = complex(point.x, point.y) * move.factor + move.shift_m
                    point = self.surveyed(point._replace(x=round(place.real, 3), y=round(place.imag, 3)))
            carried.append(point)
        return carried

    def walkable_share(self, points: list[Waypoint]) -> float:
        """Of the waypoints on this plan's floors, those in or near the walkable area. It is 1 if there are none."""
        with suppress(IndoorLocError):  # the plan is not ready, which a build will say
            if rows := [self.plan.to_map(point) for point in points if point.floor in self.plan.floor_names]:
                levels, x, y = np.array(rows).T
                shapely.prepare(areas := np.array([floor.walkable for floor in self.plan.floors]))
                return float(shapely.dwithin(areas[levels.astype(int)], shapely.points(x, y), _NEAR_M).mean())
        return 1.0

    def _has_own_frame(self, floor: str) -> bool:
        return self.floors.get(floor, {}).get("survey_frame") is not None and floor in self.plan.floor_names


def _height_m(floor: dict[str, Any]) -> float | None:
    with suppress(KeyError, TypeError, ValueError, OverflowError):  # a build reports one that is no number
        return float(floor["height_m"])
    return None


def _moved(floor: dict[str, Any]) -> tuple[float, complex]:
    with suppress(TypeError, ValueError):
        factor, x, y = map(float, floor.get("moved") or (1, 0, 0))
        if factor > 0:
            return factor, complex(x, y)
    raise IndoorLocError(f"floor {floor.get('name')}: `moved` is {floor['moved']!r}, expected a factor and two shifts")
