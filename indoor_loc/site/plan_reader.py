"""Opens a plan of any known format, recognised by its content."""

from pathlib import Path

from indoor_loc.errors import IndoorLocError
from indoor_loc.site.geojson_plan import read_geojson_plan
from indoor_loc.site.geometry import merged
from indoor_loc.site.mall_plan import MAP_FILE, floor_folders, read_mall_plan
from indoor_loc.site.plan import Plan


def read_plan(path: Path) -> Plan:
    if not path.is_dir():
        return read_geojson_plan(path)
    if not floor_folders(path):
        raise IndoorLocError(f"{path}: not a plan; expected a GeoJSON file, or floor folders that hold {MAP_FILE}")
    plan = read_mall_plan(path)
    for floor in plan.floors:
        footprints = [link.areas[floor.name] for link in plan.links if floor.name in link.areas]
        floor.walkable = merged([floor.walkable, *footprints])
    return plan
