"""Reads the project's own GeoJSON plan format, which docs/reference/plans.md describes."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from indoor_loc.events import transmitter_id
from indoor_loc.formats.plans import crs
from indoor_loc.formats.plans.draft import listed_features, text_of
from indoor_loc.formats.plans.floor_connectors import Footprint, stack_connectors
from indoor_loc.formats.plans.map_frame import projection_notes
from indoor_loc.formats.plans.sizes import check_counts, vertex_count
from indoor_loc.formats.plans.units import DEGREES, METRES_PER_UNIT, UnitGuess, guess_unit, to_metres, unit_named
from indoor_loc.site.geometry import grown, merged, parse_geometry, polygons, projected
from indoor_loc.site.georeference import Georeference
from indoor_loc.site.plan import (
    CONNECTOR_KINDS,
    MARK_KINDS,
    MARK_SIZES,
    PLACE_KINDS,
    Floor,
    Place,
    Plan,
    PlanFrame,
    Shape,
)
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.limits import WIDEST_SITE_M

_GEOMETRY_KINDS = ("floor", "walkable", "room", "obstacle", "wall", "door", "region")
_KINDS = (*_GEOMETRY_KINDS, *CONNECTOR_KINDS, *PLACE_KINDS, *MARK_KINDS)
_AREA_MARKS = ("area", "space", "soft_obstacle", "landing")
_AREA_KINDS = ("floor", "walkable", "room", "obstacle", "region", *_AREA_MARKS, *CONNECTOR_KINDS)
_WIDEST_M = {"thickness_m": 5.0, "width_m": 10.0}  # judgements, of a wall and a door


class _Feature(NamedTuple):
    where: str
    kind: str
    properties: dict[str, Any]
    geometry: BaseGeometry

    def text(self, key: str, default: str = "") -> str:
        value = self.properties.get(key)
        return default if value is None else text_of(value)

    def number(self, key: str, default: float | None) -> Any:
        value = self.properties.get(key)
        try:
            if value is None or abs(float(value)) < WIDEST_SITE_M:
                return default if value is None else float(value)
        except (TypeError, ValueError, OverflowError):
            pass
        raise IndoorLocError(f"{self.where}: `{key}` is {value!r}, expected a number of metres")

    def width_m(self, key: str, default: float, notes: list[str]) -> float:
        """A negative one would make the wall or the door vanish."""
        width_m: float = self.number(key, default)
        if width_m < 0:
            notes.append(f"{self.where}: `{key}` is {width_m:g}, which is below zero; {default:g} m is used")
        elif width_m > _WIDEST_M[key]:
            notes.append(
                f"{self.where}: `{key}` is {width_m:g}, which is very much for a {self.kind}; is it in metres?"
            )
        return default if width_m < 0 else width_m


def recognises(document: Any) -> bool:
    """The format is recognised by a named feature of the kind `floor`, or by the member `units`."""
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        return False
    listed = [item.get("properties") for item in document["features"] if isinstance(item, dict)]
    lowered = [{key.strip().lower(): value for key, value in own.items()} for own in listed if isinstance(own, dict)]
    has_floor = any(str(own.get("kind")).strip().lower() == "floor" and "name" in own for own in lowered)
    if document.get("crs"):  # GIS programs add the default one to a plan that they save again
        return has_floor and "units" in document and crs.is_default(document)
    return has_floor or ("units" in document and all("kind" in own for own in lowered))


def with_units(path: Path, document: dict[str, Any], units: str) -> dict[str, Any]:
    """The plan as if its member `units` said what the user states."""
    if not units or unit_named(units):
        return document | {"units": units} if units else document
    features = [item for _, item, _ in listed_features(path, document)]
    drawn = [item for item in features if item.get("geometry") is not None]
    moved = crs.to_degrees(path, units, [parse_geometry(item["geometry"], str(path)) for item in drawn], [])
    for item, geometry in zip(drawn, moved, strict=True):
        item["geometry"] = shapely.geometry.mapping(geometry)
    return document | {"units": DEGREES}


def plan_from(path: Path, document: dict[str, Any], is_unfinished: bool = False, doubts_units: bool = False) -> Plan:
    """An unfinished plan may have floors with nothing on them yet; they are left out."""
    plan = Plan([])
    features = _features(path, document, plan.notes)
    if not any(feature.kind == "floor" for feature in features):
        hint = "docs/reference/plans.md describes the plan format"
        raise IndoorLocError(f'{path}: no feature has "kind": "floor"; {hint}')
    if doubts_units and unit_named(document.get("units")) == "m":
        plan.notes += _unit_notes(path, features)
    features, frame = _into_map_frame(path, document, features, plan, is_unfinished)
    plan.drawing_frame = frame
    features = [_repaired(feature, plan.notes) for feature in features]
    plan.floors = _floors([feature for feature in features if feature.kind == "floor"], frame)
    plan.sort_floors()

    on_floor: dict[str, list[_Feature]] = {name: [] for name in plan.floor_names}
    for feature in features:
        if feature.kind in CONNECTOR_KINDS and (feature.properties.get("floors") or not feature.text("floor")):
            _add_connector(plan, feature)
        elif feature.kind != "floor":
            on_floor[_floor_name(plan, feature, feature.text("floor"))].append(feature)
    footprints = [
        Footprint(feature.kind, level, feature.geometry, feature.text("name"))
        for level, features in enumerate(on_floor.values())
        for feature in features
        if feature.kind in CONNECTOR_KINDS
    ]
    for kind, level, area, name in stack_connectors(plan, footprints):
        label, (x, y) = f"{kind} {name!r}" if name else kind, area.representative_point().coords[0]
        plan.notes.append(f"floor {plan.floor_names[level]}: no other floor meets the {label} at {x:.0f}, {y:.0f}")
    for floor in plan.floors:
        _add_features(plan, floor, on_floor[floor.name])
        if floor.walkable.is_empty and not is_unfinished:
            raise IndoorLocError(f"{path}: floor {floor.name!r} has no walkable area")
    plan.floors = [floor for floor in plan.floors if not floor.walkable.is_empty]
    return plan


def in_metres(path: Path, document: dict[str, Any]) -> dict[str, Any]:
    """The same plan in one spelling, for the editor: in metres, with each feature's floors named as text."""
    features = document["features"] = [item for item in document["features"] if isinstance(item, dict)]
    unit = unit_named(document.get("units"))
    if unit in METRES_PER_UNIT:
        for item in (item for item in features if item.get("geometry") and unit != "m"):
            item["geometry"] = shapely.geometry.mapping(to_metres(parse_geometry(item["geometry"], str(path)), unit))
    elif any(item.get("geometry") for item in features):
        if not (origin := plan_from(path, document, is_unfinished=True).georeference):
            raise IndoorLocError(f"{path}: its units are not understood")
        for item in (item for item in features if item.get("geometry")):
            item["geometry"] = shapely.geometry.mapping(projected(parse_geometry(item["geometry"], str(path)), origin))
        document["origin"] = origin._asdict()
    for item in features:
        item["properties"] = own = {key.strip().lower(): value for key, value in (item.get("properties") or {}).items()}
        own["kind"] = str(own.get("kind", "")).strip().lower()
        own |= {key: text_of(own[key]) for key in ("name", "floor") if own.get(key) is not None}
        if listed := own.get("floors"):
            own["floors"] = [text_of(name) for name in (listed if isinstance(listed, list) else str(listed).split(","))]
    names = [item["properties"].get("name") for item in features if item["properties"]["kind"] == "floor"]
    for own in (item["properties"] for item in features):
        if len(names) == 1 and own["kind"] != "floor":
            own.setdefault("floor", names[0])
    return document | {"units": "m"}


def _features(path: Path, document: dict[str, Any], notes: list[str]) -> list[_Feature]:
    features = []
    for number, item, properties in listed_features(path, document):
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
    floors = sum(feature.kind == "floor" for feature in features)
    check_counts(path, vertices=vertex_count([feature.geometry for feature in features]), floors=floors)
    return features


def _into_map_frame(
    path: Path, document: dict[str, Any], features: list[_Feature], plan: Plan, is_unfinished: bool
) -> tuple[list[_Feature], PlanFrame]:
    unit, given = unit_named(document.get("units") or DEGREES), features
    if unit in METRES_PER_UNIT and unit != "m":
        features = [feature._replace(geometry=to_metres(feature.geometry, unit)) for feature in features]
    west, south, east, north = shapely.total_bounds([feature.geometry for feature in features]).tolist()
    if math.isnan(west):
        raise IndoorLocError(f"{path}: no feature has a geometry")
    if not unit:
        expected = f"{', '.join(METRES_PER_UNIT)} or {DEGREES}"
        raise IndoorLocError(f"{path}: `units` is {document['units']!r}, expected {expected}")
    if unit == DEGREES:
        if max(-west, east) > 180 or max(-south, north) > 90 or max(east - west, north - south) > crs.WIDEST_DEGREES:
            advice = 'for metres add "units": "m", or --units m'
            doubts = [note.removeprefix(f"{path}: ") for note in _unit_notes(path, given)]
            raise IndoorLocError("; ".join([f"{path}: the coordinates do not look like degrees", advice, *doubts]))
        origin = plan.georeference = Georeference(round(west, 5), round(south, 5))
        return [feature._replace(geometry=projected(feature.geometry, origin)) for feature in features], PlanFrame()
    if max(east - west, north - south) > WIDEST_SITE_M:
        guess = _unit_guess(given)
        advice = "look for a stray feature" if guess.units[0] == unit else guess.advice()
        raise IndoorLocError(f"{path}: the plan is over {WIDEST_SITE_M:.0f} m across; {advice}")
    # Far from zero, as in UTM, single-precision consumers such as RViz would lose centimetres.
    shift = (-round(west), -round(south)) if max(abs(west), abs(south)) > WIDEST_SITE_M else (0, 0)
    frame = PlanFrame(1.0, 1.0, *shift)
    if document.get("origin") is not None:
        zero, bearing_deg = _origin(path, document["origin"], plan.notes if is_unfinished else None)
        frame = frame._replace(turn_rad=-math.radians(bearing_deg))
        plan.georeference = zero and Georeference(*zero.to_degrees(-float(shift[0]), -float(shift[1])))
    moved = [item._replace(geometry=shapely.transform(item.geometry, frame.to_map)) for item in features]
    return moved, frame


def _unit_guess(features: list[_Feature]) -> UnitGuess:
    return guess_unit((feature.kind, feature.geometry) for feature in features if not feature.geometry.is_empty)


def _unit_notes(path: Path, features: list[_Feature]) -> list[str]:
    if all(feature.geometry.is_empty for feature in features):
        return []
    guess, bounds = _unit_guess(features), shapely.total_bounds([feature.geometry for feature in features]).tolist()
    doubt = f"{path}: in metres it is {guess.size_text('m')}, but {guess.advice()}"
    return projection_notes(path, *bounds) or ([doubt] if guess.is_evident and guess.units[0] != "m" else [])


def _origin(path: Path, given: Any, notes: list[str] | None) -> tuple[Georeference | None, float]:
    """A bearing may stand alone. With `notes`, as while the plan is being edited, so may half of a place."""
    with suppress(AttributeError, KeyError, TypeError, ValueError):
        keys = {key for key, value in given.items() if value is not None}
        bearing_deg = float(given.get("bearing_deg") or 0)
        if keys == {"bearing_deg"} and abs(bearing_deg) <= 360:
            return None, bearing_deg
        if notes is not None and len(lacking := {"longitude", "latitude"} - keys) == 1 and abs(bearing_deg) <= 360:
            notes.append(f"the place on Earth lacks its {lacking.pop()}; a build needs both coordinates, or neither")
            return None, bearing_deg
        origin = Georeference(float(given["longitude"]), float(given["latitude"]))
        if abs(origin.longitude) <= 180 and abs(origin.latitude) < 90 and abs(bearing_deg) <= 360:
            return origin, bearing_deg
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
        floors.append(Floor(name, feature.geometry, feature.number("height_m", None), _survey_frame(feature) or frame))
    return floors


def _survey_frame(floor: _Feature) -> PlanFrame | None:
    """A plan that was made from a built one keeps the coordinates of its old survey."""
    if (given := floor.properties.get("survey_frame")) is None:
        return None
    with suppress(TypeError, ValueError):
        if (frame := PlanFrame(*map(float, given))).scale_x * frame.scale_y and math.isfinite(sum(frame)):
            return frame
    raise IndoorLocError(f"{floor.where}: `survey_frame` is {given!r}, expected two scales, two shifts and an angle")


def _floor_name(plan: Plan, feature: _Feature, name: str) -> str:
    try:
        return plan.floor_names[plan.level_of(name)]
    except IndoorLocError as error:
        raise IndoorLocError(f"{feature.where}: {error}") from error


def _add_connector(plan: Plan, feature: _Feature) -> None:
    listed = feature.properties.get("floors") or []
    listed = listed if isinstance(listed, list) else str(listed).split(",")
    names = {_floor_name(plan, feature, text_of(name)) for name in listed}
    if len(names) < 2:
        raise IndoorLocError(f"{feature.where}: leads nowhere; `floors` must name at least two floors")
    areas = {name: feature.geometry for name in plan.floor_names if name in names}
    name = None if feature.properties.get("name") is None else feature.text("name")
    plan.add_connector(feature.kind, name, areas)


def _add_features(plan: Plan, floor: Floor, features: list[_Feature]) -> None:
    def of_kind(*kinds: str) -> list[_Feature]:
        return [feature for feature in features if feature.kind in kinds]

    doors = merged(_door_opening(feature, plan.notes) for feature in of_kind("door"))
    blocked = [feature.geometry for feature in of_kind("obstacle")]
    outlines = [room._replace(geometry=room.geometry.boundary) for room in of_kind("room")]
    for wall in (*of_kind("wall"), *outlines):
        is_line = wall.geometry.area == 0
        thickness_m = wall.width_m("thickness_m", 0.2, plan.notes) if is_line else 0.0
        blocked.append(grown(wall.geometry, thickness_m / 2) if is_line else wall.geometry)
        line = wall.geometry if is_line else wall.geometry.boundary
        plan.walls.append(Shape(wall.text("material", "wall").lower(), floor.name, line.difference(doors)))
    areas = [floor.walkable, *(feature.geometry for feature in of_kind("walkable", "room", *CONNECTOR_KINDS))]
    gross = merged([*areas, *plan.footprints(floor.name).values()])
    floor.walkable = merged([gross.difference(merged(blocked)), *filter(gross.intersects, polygons(doors))])

    plan.regions += [Shape(region.text("name"), floor.name, region.geometry) for region in of_kind("region")]
    named = [area for area in of_kind("room", "walkable") if area.text("name")]
    for mark in (*of_kind(*MARK_KINDS), *(area._replace(kind="space") for area in named)):
        _add_mark(plan, floor, mark)
    for place in (*of_kind(*PLACE_KINDS), *(area._replace(kind="landmark") for area in named)):
        is_landmark = place.kind == "landmark"
        name = place.text("name") if is_landmark else transmitter_id(place.text("id"))
        if not name:
            raise IndoorLocError(f"{place.where}: this {place.kind} needs {'a `name`' if is_landmark else 'an `id`'}")
        point, above_m = place.geometry.representative_point(), place.number("height_m", 0.0 if is_landmark else 2.5)
        plan.places.append(Place(place.kind, name, floor.name, point.x, point.y, above_m, _salience(place)))


def _salience(place: _Feature) -> float | None:
    if (given := place.properties.get("salience")) is None:
        return None
    with suppress(TypeError, ValueError, OverflowError):
        if 0 <= float(given) <= 1:
            return float(given)
    raise IndoorLocError(f"{place.where}: `salience` is {given!r}, expected a number from 0 to 1")


def _add_mark(plan: Plan, floor: Floor, mark: _Feature) -> None:
    if mark.kind == "walkway" and shapely.get_dimensions(mark.geometry) != 1:
        raise IndoorLocError(f"{mark.where}: a walkway must be a line")
    geometry, key = mark.geometry, MARK_SIZES.get(mark.kind)
    sizes_m = {key: size_m} if key and (size_m := mark.number(key, None)) is not None else {}
    if mark.kind == "flight":
        geometry = shapely.line_merge(geometry, directed=True)  # GIS programs wrap one line in a MultiLineString
        if geometry.geom_type != "LineString" or geometry.is_closed or sizes_m.get("width_m", 1) <= 0:
            raise IndoorLocError(f"{mark.where}: a flight must be one line from its foot to its head, with some width")
    if key and not any(
        each.kind != "lift" and floor.name in list(each.areas)[:-1] and each.areas[floor.name].intersects(geometry)
        for each in plan.connectors
    ):
        plan.notes.append(f"{mark.where}: ignored, because no stairs, escalator or ramp leads up from this {mark.kind}")
    else:
        plan.marks.setdefault(mark.kind, []).append(Shape(mark.text("name"), floor.name, geometry, sizes_m))


def _door_opening(door: _Feature, notes: list[str]) -> BaseGeometry:
    if door.geometry.area > 0:
        return door.geometry
    if door.geometry.length > 0:
        return door.geometry.buffer(0.4, cap_style="flat")
    return door.geometry.buffer(door.width_m("width_m", 1.0, notes) / 2, quad_segs=3)
