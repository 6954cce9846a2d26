"""Saves and loads a site as a folder of YAML, GeoJSON and NumPy arrays, which docs/reference/sites.md describes."""

import hashlib
import json
import os
import shutil
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
import yaml
from shapely.errors import ShapelyError
from shapely.geometry import mapping, shape
from shapely.geometry.base import BaseGeometry

from indoor_loc.site import old_formats
from indoor_loc.site.backups import backups_of, next_backup, prune_backups
from indoor_loc.site.calibration import CovarianceInflation, RadioCalibration, SharedErrors, Smoothing, Weights
from indoor_loc.site.georeference import Georeference
from indoor_loc.site.magnetic_map import MagneticMap
from indoor_loc.site.map_prior import MapPrior
from indoor_loc.site.mesh import Mesh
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
from indoor_loc.site.radio.radio_map import Fingerprints, RadioFits, RadioMap
from indoor_loc.site.sample_points import SamplePoints
from indoor_loc.site.site import FORMAT_VERSION, Site
from indoor_loc.site.stairs import Stairs
from indoor_loc.site.step_model import StepModel
from indoor_loc.site.survey_steps import SurveySteps
from indoor_loc.site.walk_store import WalkStore
from indoor_loc.site.write_lock import sole_writer
from indoor_loc.support.atomic_write import replace_folder
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.limits import MAX_PLAN_BYTES
from indoor_loc.support.settings import Settings, SiteSettings
from indoor_loc.support.text import read_json, read_yaml

_MANIFEST = "site.yaml"
_GEOMETRY = "geometry.geojson"
_BUILD_INPUTS = "build_inputs.json"
_ARRAY_GROUPS: dict[str, Any] = {
    "mesh": Mesh,
    "stairs": Stairs,
    "points": SamplePoints,
    "fingerprints": Fingerprints,
    "radio": RadioMap,
    "fits": RadioFits,
    "beacons": Fingerprints,
    "beacon_radio": RadioMap,
    "survey_steps": SurveySteps,
    "map_prior": MapPrior,
    "magnetic": MagneticMap,
    "step_model": StepModel,
    "walks": WalkStore,
}
# Where the folder calls a group or an array by another name than the code does.
_STORED_NAMES = {"survey_steps": "footsteps", "map_prior": "ground", "connectors": "links"}


class BuildInputs(NamedTuple):
    """What a site was built from, beside its walks, so that the editor can build it again."""

    plan_name: str
    plan: dict[str, Any] | None  # as drawn, in the project's own format
    settings: dict[str, Any]  # those that differ from the defaults, such as `site.point_spacing_m`


def changed_settings(settings: Settings) -> dict[str, Any]:
    sections = settings.model_dump(mode="json", exclude_defaults=True)
    return {f"{section}.{name}": value for section, own in sections.items() for name, value in own.items()}


def check_destination(folder: Path) -> None:
    """Only an empty folder or another site may be replaced."""
    if folder.exists() and not (folder.is_dir() and (is_site(folder) or not any(folder.iterdir()))):
        raise IndoorLocError(f"{folder}: exists and is not a site, so it is left alone; choose another --out")


def is_site(folder: Path) -> bool:
    return (folder / _MANIFEST).is_file() and b"indoor_loc_site" in (folder / _MANIFEST).read_bytes()


def site_revision(folder: Path) -> str:
    """Changes with any file of the site, whose checksums the manifest holds. It is empty where there is no site."""
    return hashlib.sha256((folder / _MANIFEST).read_bytes()).hexdigest()[:16] if is_site(folder) else ""


def save_site(site: Site, folder: Path) -> None:
    with sole_writer(folder):
        _swap_in(lambda new: _write(site, new, None), folder, keeps_backup=False)


def replace_site(site: Site, folder: Path, inputs: BuildInputs | None) -> Path | None:
    """Saves the site. If there was one already, returns the backup that now holds it."""
    with sole_writer(folder):
        backup = _swap_in(lambda new: _write(site, new, inputs), folder, keeps_backup=True)
        prune_backups(folder)
    return backup


def restore_site(folder: Path) -> Path | None:
    """Swaps the site and its latest backup, so that a second call takes the first back."""
    with sole_writer(folder):
        if not (backups := backups_of(folder)):
            raise IndoorLocError(f"{folder} has no backup")
        backup = _swap_in(lambda new: shutil.copytree(backups[-1], new, symlinks=True), folder, keeps_backup=True)
        shutil.rmtree(backups[-1], ignore_errors=True)
    return backup


def _swap_in(fill: Callable[[Path], object], folder: Path, keeps_backup: bool) -> Path | None:
    """Writes beside the destination and then swaps the folders, so that a failure leaves what was there."""
    check_destination(folder)
    target = folder.resolve()
    try:
        with tempfile.TemporaryDirectory(prefix=f".{target.name}-", dir=target.parent) as scratch:
            fill(new := Path(scratch, "new"))
            has_inputs, backup = (new / _BUILD_INPUTS).exists(), None
            if keeps_backup and is_site(target):
                # A copy, made before the swap, so that the old site is whole on disk at every moment.
                backup = next_backup(target)
                shutil.copytree(target, Path(scratch, "backup"), symlinks=True).rename(backup)
            replace_folder(target, new)
        if not has_inputs:  # the old site's were carried over like a user's own file
            (target / _BUILD_INPUTS).unlink(missing_ok=True)
    except OSError as error:
        raise IndoorLocError(f"{folder}: cannot write the site ({error.strerror or error})") from error
    return backup


def _write(site: Site, folder: Path, inputs: BuildInputs | None) -> None:
    checksums = {}
    for group in _ARRAY_GROUPS:
        for name, array in getattr(site, group)._asdict().items():
            path = folder / _array_file(group, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            np.save(path, array, allow_pickle=False)
            checksums[_array_file(group, name)] = _checksum(path)
    plan = site.plan
    document = {"type": "FeatureCollection", "units": "m", "features": _features(plan)}
    (folder / _GEOMETRY).write_text(json.dumps(document), encoding="utf-8")
    checksums[_GEOMETRY] = _checksum(folder / _GEOMETRY)
    if inputs:
        (folder / _BUILD_INPUTS).write_text(json.dumps(inputs._asdict()), encoding="utf-8")
        checksums[_BUILD_INPUTS] = _checksum(folder / _BUILD_INPUTS)
    manifest = {
        "indoor_loc_site": FORMAT_VERSION,
        "hash": site.hash,
        "origin": plan.georeference and plan.georeference._asdict(),
        "floors": [{"name": f.name, "height_m": f.height_m, "plan_frame": f.frame._asdict()} for f in plan.floors],
        "radio_errors_db": site.radio_errors_db,
        "scan_lead_m": site.scan_lead_m,
        "calibration": {source: as_mapping(calibration) for source, calibration in site.calibrations.items()},
        "ellipse": {kind: inflation._asdict() for kind, inflation in site.inflations.items()},
        "tracking_margin": site.tracking_margin,
        "settings": site.settings.model_dump(),
        "survey_walks": list(site.walk_keys),
        "notes": plan.notes,
        "crc32": checksums,
    }
    (folder / _MANIFEST).write_text(yaml.safe_dump(manifest, sort_keys=False, allow_unicode=True), encoding="utf-8")


def load_site(folder: Path | str) -> Site:
    """The arrays are memory-mapped, so processes that open one site share them."""
    folder = Path(folder)
    if not folder.exists():
        raise IndoorLocError(f"{folder}: no such folder; make a site with `indoor-loc site build`")
    if not is_site(folder):
        raise IndoorLocError(f"{folder}: not a site (it has no {_MANIFEST}); make one with `indoor-loc site build`")
    try:
        manifest = read_yaml(folder / _MANIFEST, MAX_PLAN_BYTES)
        if manifest["indoor_loc_site"] > FORMAT_VERSION:
            raise IndoorLocError(f"{folder}: this site was built by a newer release of indoor_loc; upgrade to open it")
        stored = _ARRAY_GROUPS | (old_groups := old_formats.ARRAY_GROUPS.get(manifest["indoor_loc_site"], {}))
        groups = {
            group: kind(*(_load_array(folder, _array_file(group, name), manifest["crc32"]) for name in kind._fields))
            for group, kind in stored.items()
            if kind
        }
        if old_groups:
            groups, manifest = old_formats.converted_groups(groups), old_formats.converted_manifest(manifest)
        features = read_json(folder / _GEOMETRY)["features"]
        if _checksum(folder / _GEOMETRY) != manifest["crc32"][_GEOMETRY]:
            raise IndoorLocError(f"{folder / _GEOMETRY}: this file is damaged or was edited; build the site again")
        return Site(
            _plan(manifest, features),
            **groups,
            radio_errors_db=manifest["radio_errors_db"],
            calibrations={source: _calibration(values) for source, values in manifest["calibration"].items()},
            inflations={kind: CovarianceInflation(**values) for kind, values in manifest["ellipse"].items()},
            tracking_margin=float(manifest.get("tracking_margin", 1.0)),
            settings=SiteSettings(**manifest["settings"]),
            walk_keys=tuple(manifest["survey_walks"]),
            hash=manifest["hash"],
            scan_lead_m=None if (lead_m := manifest.get("scan_lead_m")) is None else float(lead_m),
        )
    except (LookupError, TypeError, ValueError, AttributeError, ShapelyError) as error:
        raise IndoorLocError(f"{folder}: the site is damaged ({error!r}); build it again") from error


def as_mapping(values: Any) -> Any:
    """Named tuples, also within each other, as YAML and JSON can hold them."""
    return dict(zip(values._fields, map(as_mapping, values), strict=True)) if hasattr(values, "_fields") else values


def _calibration(values: dict[str, Any]) -> RadioCalibration:
    parts = {"smoothing": Smoothing, "weights": Weights, "shared_errors": SharedErrors}
    return RadioCalibration(**values | {name: kind(**values.get(name, {})) for name, kind in parts.items()})


def load_build_inputs(folder: Path) -> BuildInputs | None:
    """None for a site that was saved without them, and if they are damaged."""
    with suppress(IndoorLocError, OSError, LookupError, TypeError):
        if _checksum(folder / _BUILD_INPUTS) == read_yaml(folder / _MANIFEST, MAX_PLAN_BYTES)["crc32"][_BUILD_INPUTS]:
            stored = read_json(folder / _BUILD_INPUTS)
            return BuildInputs(*(stored[name] for name in BuildInputs._fields))
    return None


def _array_file(group: str, name: str) -> str:
    return f"{_STORED_NAMES.get(group, group)}/{_STORED_NAMES.get(name, name)}.npy"


def _load_array(folder: Path, name: str, checksums: dict[str, int]) -> np.ndarray:
    path = folder / name
    if not os.access(path, os.R_OK) or _checksum(path) != checksums[name]:
        raise IndoorLocError(f"{path}: this array is missing or damaged; build the site again")
    return np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))


def _checksum(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            checksum = zlib.crc32(block, checksum)
    return checksum


def _features(plan: Plan) -> list[dict[str, Any]]:
    def feature(kind: str, name: str, floor: str, geometry: BaseGeometry, **more: Any) -> dict[str, Any]:
        properties = {"kind": kind, "name": name, "floor": floor, **more}
        return {"type": "Feature", "properties": properties, "geometry": mapping(geometry)}

    features = [feature("walkable", floor.name, floor.name, floor.walkable) for floor in plan.floors]
    features += [feature("surroundings", f.name, f.name, f.surroundings) for f in plan.floors if f.surroundings]
    for number, connector in enumerate(plan.connectors):
        for floor, area in connector.areas.items():
            features.append(feature(connector.kind, connector.name, floor, area, link=number))
    for kind, shapes in (("wall", plan.walls), ("region", plan.regions), *plan.marks.items()):
        features += [feature(kind, each.name, each.floor, each.geometry, **each.sizes_m) for each in shapes]
    for place in plan.places:
        point = shapely.Point(place.x, place.y)
        rating = {} if place.salience is None else {"salience": place.salience}
        features.append(feature(place.kind, place.name, place.floor, point, height_m=place.above_floor_m, **rating))
    return features


def _plan(manifest: dict[str, Any], features: list[dict[str, Any]]) -> Plan:
    plan = Plan([], manifest["origin"] and Georeference(**manifest["origin"]), notes=manifest["notes"])
    areas: dict[tuple[str, str], BaseGeometry] = {}
    for feature in features:
        properties, geometry = feature["properties"], shape(feature["geometry"])
        kind, name, floor = properties["kind"], properties["name"], properties["floor"]
        if kind in ("walkable", "surroundings"):
            areas[kind, floor] = geometry
        elif kind in CONNECTOR_KINDS:
            if properties["link"] == len(plan.connectors):
                plan.add_connector(kind, name, {})
            plan.connectors[-1].areas[floor] = geometry
        elif kind in MARK_KINDS:
            sizes_m = {key: properties[key] for key in MARK_SIZES.values() if key in properties}
            plan.marks.setdefault(kind, []).append(Shape(name, floor, geometry, sizes_m))
        elif kind in PLACE_KINDS:
            above_m, salience = properties["height_m"], properties.get("salience")
            plan.places.append(Place(kind, name, floor, geometry.x, geometry.y, above_m, salience))
        else:
            (plan.walls if kind == "wall" else plan.regions).append(Shape(name, floor, geometry))
    for floor in manifest["floors"]:
        name, frame = floor["name"], PlanFrame(**floor["plan_frame"])
        surroundings = areas.get(("surroundings", name))
        plan.floors.append(Floor(name, areas["walkable", name], floor["height_m"], frame, surroundings))
    return plan
