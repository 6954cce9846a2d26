"""Computes what the editor draws over a plan, in the plan's own coordinates: the mesh, its problems, and a track."""

import re
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from indoor_loc.events import Array, Pose
from indoor_loc.formats.plans import native
from indoor_loc.site.geometry import GRID_M, parse_geometry, polygons
from indoor_loc.site.mesh import Mesh, build_mesh
from indoor_loc.site.plan import Plan
from indoor_loc.site.reachability import floor_areas, reachable
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.web.editor.drawing import Drawing

# These are judgements.
_MAX_REFUSED = 20  # features that are left out, one by one, to get a plan that can be read
_SMALLEST_PART_M2 = 1.0
_DOOR_REACH_M = 0.5  # half the width of a door that gives none

_ABOUT_A_FEATURE = re.compile(r": feature (\d+)(?: (['\"]).*?\2)?: (.*)", re.DOTALL)
_ABOUT_A_PLACE = re.compile(r"floor (.+?): (.*) at (-?\d+), (-?\d+)")
Problem = dict[str, Any]  # its `text`, and where known its `floor` and the place that it is `at`


def as_drawn(plan: Plan, xy: Array) -> list:
    return plan.drawing_frame.to_plan(xy).round(3).tolist()


def mesh_preview(drawing: Drawing) -> dict[str, Any]:
    plan, problems = _readable_part(drawing)
    drawn = plan.floor_names if plan else []
    if plan or not problems:  # of a plan that cannot be read, it is not known what is walkable
        problems += [{"text": "nothing is walkable yet", "floor": name} for name in drawing.floors if name not in drawn]
    if not drawn or plan is None:
        return {"floors": [], "problems": problems}
    mesh = build_mesh(plan)
    is_reached, floors = reachable(mesh), floor_areas(plan, mesh)
    for level, floor in enumerate(floors):
        for key, chosen in (("reached", is_reached), ("unreached", ~is_reached)):
            floor[key] = as_drawn(plan, mesh.corners[chosen & (mesh.levels == level)])
    problems += [_located(note, drawing, plan) for note in plan.notes]
    problems += _stray_doors(drawing, plan) + _skipped_floors(drawing)
    return {"floors": floors, "problems": problems + _cut_off(plan, mesh, is_reached)}


def _readable_part(drawing: Drawing) -> tuple[Plan | None, list[Problem]]:
    """The plan without the features that a build would refuse, so that one mistake does not hide the others."""
    features, problems = list(drawing.document["features"]), list[Problem]()
    while any(feature.get("geometry") for feature in features) and len(problems) < _MAX_REFUSED:
        try:
            plan = native.plan_from(drawing.path, drawing.document | {"features": features}, is_unfinished=True)
        except IndoorLocError as error:
            problems.append(_located(str(error), drawing, None) | {"stops_build": True})
            if not (found := _ABOUT_A_FEATURE.search(str(error))) or not features[int(found[1]) - 1].get("geometry"):
                break
            features[int(found[1]) - 1] = features[int(found[1]) - 1] | {"geometry": None}
        else:
            plan.notes = [note for note in plan.notes if not (problems and note.endswith("it has no geometry"))]
            return plan, problems
    return None, problems


def _located(message: str, drawing: Drawing, plan: Plan | None) -> Problem:
    if found := _ABOUT_A_FEATURE.search(message):
        return _at_feature(drawing.document["features"][int(found[1]) - 1], found[3])
    if plan and (found := _ABOUT_A_PLACE.fullmatch(message)):
        return {"text": found[2], "floor": found[1], "at": as_drawn(plan, np.array([found[3], found[4]], float))}
    return {"text": message}


def _at_feature(feature: dict[str, Any], text: str) -> Problem:
    own = feature["properties"]
    floor = own.get("name") if own["kind"] == "floor" else (own.get("floors") or [own.get("floor")])[0]
    if (geometry := _geometry_of(feature)) is None:
        return {"text": text, "floor": floor}
    if crossing := re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(geometry)):
        return {"text": re.sub(r"\[.*\]", "", text), "floor": floor, "at": [float(crossing[1]), float(crossing[2])]}
    return {"text": text, "floor": floor, "at": geometry.representative_point().coords[0]}


def _geometry_of(feature: dict[str, Any]) -> BaseGeometry | None:
    try:
        return parse_geometry(feature.get("geometry"), "")
    except IndoorLocError:
        return None


def _stray_doors(drawing: Drawing, plan: Plan) -> list[Problem]:
    """A door that opens a wall has the wall's end, which is an edge of the walkable area, within its reach."""
    edges, problems = {floor.name: floor.walkable.boundary for floor in plan.floors}, []
    shapely.prepare(list(edges.values()))
    for feature in drawing.document["features"]:
        own = feature["properties"]
        if own["kind"] == "door" and own.get("floor") in edges and (door := _geometry_of(feature)):
            width_m = own.get("width_m")
            reach_m = width_m / 2 if isinstance(width_m, int | float) else _DOOR_REACH_M
            in_map = shapely.transform(door, plan.drawing_frame.to_map)
            if not shapely.dwithin(edges[own["floor"]], in_map, reach_m + GRID_M):
                problems.append(_at_feature(feature, "this door is on no wall"))
    return problems


def _skipped_floors(drawing: Drawing) -> list[Problem]:
    """Stairs pass a floor when one of theirs is renamed, or given a height, after they were drawn."""
    order, problems = drawing.floor_order, []
    for feature in drawing.document["features"]:
        served = feature["properties"].get("floors") or []
        levels = [level for level, name in enumerate(order) if name in served]
        skipped = [name for name in order[levels[0] : levels[-1]] if name not in served] if levels else []
        if skipped and feature["properties"]["kind"] == "stairs":
            ends = f"{order[levels[0]]} and {order[levels[-1]]}"
            problems.append(_at_feature(feature, f"these stairs join floors {ends}, but not {', '.join(skipped)}"))
    return problems


def _cut_off(plan: Plan, mesh: Mesh, is_reached: Array) -> list[Problem]:
    problems: list[Problem] = []
    for level, name in enumerate(plan.floor_names):
        if len(plan.floors) > 1 and not plan.footprints(name):
            problems.append({"text": "no stairs, escalator or lift leads to it", "floor": name})
        triangles = shapely.polygons(mesh.corners[~is_reached & (mesh.levels == level)])
        for part in sorted(polygons(shapely.union_all(triangles)), key=lambda part: -part.area):
            if part.area >= _SMALLEST_PART_M2:
                at = as_drawn(plan, np.array(part.representative_point().coords[0]))
                text = f"nothing reaches these {part.area:.0f} m²; is a door missing?"
                problems.append({"text": text, "floor": name, "at": at})
    return problems


def track_preview(plan: Plan, track: list[Pose]) -> list[list]:
    """Rows of x, y, floor and time."""
    xy = as_drawn(plan, np.array([(pose.x, pose.y) for pose in track]).reshape(-1, 2))
    return [[*place, pose.floor, pose.t] for place, pose in zip(xy, track, strict=True)]
