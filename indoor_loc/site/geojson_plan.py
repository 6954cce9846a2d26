"""The project's own GeoJSON plan, described in docs/sites.md."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from indoor_loc.errors import IndoorLocError
from indoor_loc.events import transmitter_id
from indoor_loc.site.geometry import grown, merged, parse_geometry, projected
from indoor_loc.site.georeference import Georeference
from indoor_loc.site.plan import (
    LINK_KINDS,
    MARK_KINDS,
    PLACE_KINDS,
    Floor,
    Link,
    Place,
    Plan,
    PlanFrame,
    Shape,
    storey_number,
)
from indoor_loc.text import read_json

_KINDS = ("floor", "walkable", "obstacle", "wall", "door", "region", *LINK_KINDS, *PLACE_KINDS, *MARK_KINDS)
_AREA_KINDS = ("floor", "walkable", "obstacle", "region", "area", "soft_obstacle", *LINK_KINDS)
_LARGEST_SITE_M = 5000.0


class _Feature(NamedTuple):
    where: str
    kind: str
    properties: dict[str, Any]
    geometry: BaseGeometry

    def text(self, key: str, default: str = "") -> str:
        value = self.properties.get(key)
        return default if value is None else _name(value)

    def number(self, key: str, default: float | None) -> Any:
        value = self.properties.get(key)
        try:
            if value is None or math.isfinite(float(value)):
                return default if value is None else float(value)
        except (TypeError, ValueError):
            pass
        raise IndoorLocError(f"{self.where}: `{key}` is {value!r}, expected a number of metres")


def read_geojson_plan(path: Path) -> Plan:
    document = read_json(path)
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise IndoorLocError(f"{path}: not a GeoJSON FeatureCollection")
    plan = Plan([])
    features = _features(path, document["features"], plan.notes)
    if not any(feature.kind == "floor" for feature in features):
        raise IndoorLocError(f'{path}: no feature has "kind": "floor"; docs/sites.md describes the plan format')
    features, frame = _into_map_frame(path, document, features, plan)
    features = [_repaired(feature, plan.notes) for feature in features]
    plan.floors = _floors([feature for feature in features if feature.kind == "floor"], frame)

    on_floor: dict[str, list[_Feature]] = {name: [] for name in plan.floor_names}
    for feature in features:
        if feature.kind in LINK_KINDS:
            _add_link(plan, feature)
        elif feature.kind != "floor":
            on_floor[_floor_name(plan, feature, feature.text("floor"))].append(feature)
    for floor in plan.floors:
        _furnish(plan, floor, on_floor[floor.name])
        if floor.walkable.is_empty:
            raise IndoorLocError(f"{path}: floor {floor.name!r} has no walkable area")
    return plan


def _name(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value).strip()


def _features(path: Path, listed: list[Any], notes: list[str]) -> list[_Feature]:
    features = []
    for number, item in enumerate(listed, 1):
        if not isinstance(item, dict) or not isinstance(item.get("properties") or {}, dict):
            raise IndoorLocError(f"{path}: feature {number} is not a GeoJSON feature")
        properties = {key.strip().lower(): value for key, value in (item.get("properties") or {}).items()}
        kind = str(properties.get("kind", "")).strip().lower()
        where = f"{path}: feature {number}" + (f" {properties['name']!r}" if properties.get("name") else "")
        if kind not in _KINDS:
            notes.append(f"{where}: ignored, because its kind {kind!r} is none of {', '.join(_KINDS)}")
        elif item.get("geometry") is not None:
            features.append(_Feature(where, kind, properties, parse_geometry(item["geometry"], where)))
        elif kind == "floor":
            features.append(_Feature(where, kind, properties, shapely.Polygon()))
        else:
            notes.append(f"{where}: ignored, because it has no geometry")
    return features


def _into_map_frame(
    path: Path, document: dict[str, Any], features: list[_Feature], plan: Plan
) -> tuple[list[_Feature], PlanFrame]:
    west, south, east, north = shapely.total_bounds([feature.geometry for feature in features]).tolist()
    if math.isnan(west):
        raise IndoorLocError(f"{path}: no feature has a geometry")
    units = str(document.get("units", "degrees")).strip().lower()
    if units == "degrees":
        if max(-west, east) > 180 or max(-south, north) > 90 or max(east - west, north - south) > 0.1:
            raise IndoorLocError(f'{path}: the coordinates do not look like degrees; for metres add "units": "m"')
        origin = plan.georeference = Georeference(round(west, 5), round(south, 5))
        return [feature._replace(geometry=projected(feature.geometry, origin)) for feature in features], PlanFrame()
    if units != "m":
        raise IndoorLocError(f'{path}: `units` is {units!r}, expected "m" or "degrees"')
    if max(east - west, north - south) > _LARGEST_SITE_M:
        raise IndoorLocError(f"{path}: the plan is over {_LARGEST_SITE_M:.0f} m across; is it really in metres?")
    # Far from zero, as in UTM, single-precision consumers such as RViz would lose centimetres.
    shift = (-round(west), -round(south)) if max(abs(west), abs(south)) > _LARGEST_SITE_M else (0, 0)
    if document.get("origin") is not None:
        zero = _origin(path, document["origin"])
        plan.georeference = Georeference(*zero.to_degrees(-float(shift[0]), -float(shift[1])))
    moved = [item._replace(geometry=shapely.transform(item.geometry, lambda xy: xy + shift)) for item in features]
    return moved, PlanFrame(1.0, 1.0, *shift)


def _origin(path: Path, given: Any) -> Georeference:
    with suppress(KeyError, TypeError, ValueError):
        origin = Georeference(float(given["longitude"]), float(given["latitude"]))
        if abs(origin.longitude) <= 180 and abs(origin.latitude) < 90:
            return origin
    raise IndoorLocError(f"{path}: `origin` is {given!r}, expected a `longitude` and a `latitude` in degrees")


def _repaired(feature: _Feature, notes: list[str]) -> _Feature:
    if feature.geometry.is_empty or (feature.kind not in _AREA_KINDS and shapely.get_dimensions(feature.geometry) < 2):
        return feature
    area = merged([feature.geometry])
    if area.is_empty:
        raise IndoorLocError(f"{feature.where}: a broken polygon; this {feature.kind} encloses no area")
    if not feature.geometry.is_valid:
        notes.append(f"{feature.where}: repaired a broken polygon ({shapely.is_valid_reason(feature.geometry)})")
    return feature._replace(geometry=area)


def _floors(features: list[_Feature], frame: PlanFrame) -> list[Floor]:
    floors: list[Floor] = []
    for feature in features:
        name = feature.text("name")
        if not name or name in (floor.name for floor in floors):
            raise IndoorLocError(f"{feature.where}: each floor needs a `name` of its own")
        floors.append(Floor(name, feature.geometry, feature.number("height_m", None), frame))
    if all(floor.height_m is not None for floor in floors):
        return sorted(floors, key=lambda floor: floor.height_m or 0.0)
    if all(storey_number(floor.name) is not None for floor in floors):
        return sorted(floors, key=lambda floor: storey_number(floor.name) or 0.0)
    return floors


def _floor_name(plan: Plan, feature: _Feature, name: str) -> str:
    try:
        return plan.floor_names[plan.level_of(name)]
    except IndoorLocError as error:
        raise IndoorLocError(f"{feature.where}: {error}") from error


def _add_link(plan: Plan, feature: _Feature) -> None:
    listed = feature.properties.get("floors") or []
    listed = listed if isinstance(listed, list) else str(listed).split(",")
    names = {_floor_name(plan, feature, _name(name)) for name in listed}
    if len(names) < 2:
        raise IndoorLocError(f"{feature.where}: leads nowhere; `floors` must name at least two floors")
    areas = {name: feature.geometry for name in plan.floor_names if name in names}
    plan.links.append(Link(feature.kind, feature.text("name", f"{feature.kind} {len(plan.links) + 1}"), areas))


def _furnish(plan: Plan, floor: Floor, features: list[_Feature]) -> None:
    def of_kind(*kinds: str) -> list[_Feature]:
        return [feature for feature in features if feature.kind in kinds]

    doors = merged(_door_opening(feature) for feature in of_kind("door"))
    blocked = [feature.geometry for feature in of_kind("obstacle")]
    for wall in of_kind("wall"):
        is_line = wall.geometry.area == 0
        blocked.append(grown(wall.geometry, wall.number("thickness_m", 0.2) / 2) if is_line else wall.geometry)
        course = wall.geometry if is_line else wall.geometry.boundary
        plan.walls.append(Shape(wall.text("material", "wall").lower(), floor.name, course.difference(doors)))
    areas = [floor.walkable, *(feature.geometry for feature in of_kind("walkable"))]
    areas += [link.areas[floor.name] for link in plan.links if floor.name in link.areas]
    floor.walkable = merged([merged(areas).difference(merged(blocked)), doors])

    plan.regions += [Shape(region.text("name"), floor.name, region.geometry) for region in of_kind("region")]
    for mark in of_kind(*MARK_KINDS):
        if mark.kind == "walkway" and shapely.get_dimensions(mark.geometry) != 1:
            raise IndoorLocError(f"{mark.where}: a walkway must be a line")
        plan.marks.setdefault(mark.kind, []).append(Shape(mark.text("name"), floor.name, mark.geometry))
    for place in of_kind(*PLACE_KINDS):
        is_landmark = place.kind == "landmark"
        name = place.text("name") if is_landmark else transmitter_id(place.text("id"))
        if not name:
            raise IndoorLocError(f"{place.where}: this {place.kind} needs {'a `name`' if is_landmark else 'an `id`'}")
        point, above_m = place.geometry.representative_point(), place.number("height_m", 0.0 if is_landmark else 2.5)
        plan.places.append(Place(place.kind, name, floor.name, point.x, point.y, above_m))


def _door_opening(door: _Feature) -> BaseGeometry:
    if door.geometry.area > 0:
        return door.geometry
    if door.geometry.length > 0:
        return door.geometry.buffer(0.4, cap_style="flat")
    return door.geometry.buffer(door.number("width_m", 1.0) / 2, quad_segs=3)
