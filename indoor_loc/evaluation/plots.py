"""Draws sites, radio maps, tracks and routes into picture files, with one panel for each floor."""

import difflib
import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path as Outline

from indoor_loc.events import Array, Location, Waypoint, transmitter_id
from indoor_loc.site.navigation_graph import navigation_graph
from indoor_loc.site.plan import CONNECTOR_COLOURS
from indoor_loc.site.radio.models import radio_map
from indoor_loc.site.radio.radio_map import SILENCE_DBM
from indoor_loc.site.reachability import reachable
from indoor_loc.site.routes.areas import site_areas
from indoor_loc.site.routes.instructions import Instruction
from indoor_loc.site.routes.route import Route
from indoor_loc.site.site import Site
from indoor_loc.support.atomic_write import write_atomically
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.settings import FilterSettings

_WALKABLE, _UNREACHABLE, _MESH_EDGE, _WALL = "#eef2f6", "#f8c9c4", "#c3ccd6", "#39424e"
_SURVEY, _TRACK, _TRUTH, _PARTICLES = "#c2185b", "#1565c0", "#111111", "#e53935"
_FLIGHT_UP, _FLIGHT_DOWN = "#1b5e20", "#8d5524"
_TRANSMITTER_MARKERS = {"access_point": "^", "beacon": "D"}


class FloorPanels:
    """A figure with one panel for each floor, which shows that floor's mesh."""

    def __init__(self, site: Site, title: str, levels: Sequence[int] | None = None) -> None:
        self._site = site
        self._treads = site.stairs.treads()
        self._is_reached = reachable(site.walkable_mesh)
        levels = range(len(site.plan.floors)) if levels is None else levels
        width_m, depth_m = np.ptp(site.walkable_mesh.corners, axis=(0, 1))
        columns = 1 if width_m > 2 * depth_m and len(levels) <= 4 else math.ceil(math.sqrt(len(levels)))
        rows, width_in = math.ceil(len(levels) / columns), 9.0 if columns == 1 else 7.0
        height_in = float(np.clip(width_in * depth_m / width_m, 2, 7)) + 0.4
        self.figure = Figure((columns * width_in, rows * height_in + 0.9), layout="constrained")
        self.figure.suptitle(title, parse_math=False)
        self.axes = {level: self.figure.add_subplot(rows, columns, n + 1) for n, level in enumerate(levels)}
        self._legend: dict[str, Any] = {"walkable mesh": Patch(facecolor=_WALKABLE, edgecolor=_WALL)}
        for level, axes in self.axes.items():
            self._draw_mesh(level, axes)

    def _draw_mesh(self, level: int, axes: Axes) -> None:
        mesh, floor = self._site.walkable_mesh, self._site.plan.floors[level]
        here = mesh.levels == level
        kinds = self._site.triangle_kinds()[here].tolist()
        plain = np.where(self._is_reached[here], _WALKABLE, _UNREACHABLE).tolist()
        colours = list(map(CONNECTOR_COLOURS.get, kinds, plain))
        self._legend |= {"unreachable": Patch(color=_UNREACHABLE)} if _UNREACHABLE in colours else {}
        self._legend |= {kind: Patch(color=colour) for kind, colour in CONNECTOR_COLOURS.items() if kind in kinds}
        axes.add_collection(PolyCollection(mesh.corners[here], facecolors=colours, edgecolors=_MESH_EDGE, lw=0.3))
        axes.add_collection(LineCollection(list(mesh.walls(level)), colors=_WALL, lw=0.7))
        self._draw_flights(level, axes)
        axes.set_title(f"Floor {floor.name}, at {floor.height_m:g} m", parse_math=False)
        axes.set(xlabel="east, m", ylabel="north, m")
        axes.set_aspect("equal", adjustable="datalim")
        axes.autoscale_view()

    def _draw_flights(self, level: int, axes: Axes) -> None:
        """Those parts that are nearer to this floor than to any other, as a floor plan shows them."""
        lines, triangles = self._treads
        lines = lines[self._site.stairs.levels[triangles, 0] == level]
        is_above = lines[:, 0, 2] > self._site.heights_m[level]
        for label, chosen, colour in (("flight up", is_above, _FLIGHT_UP), ("flight down", ~is_above, _FLIGHT_DOWN)):
            if chosen.any():
                axes.add_collection(LineCollection(list(lines[chosen, :, :2]), colors=colour, lw=0.6))
                self._legend[label] = Line2D([], [], color=colour)

    def plot(self, label: str, levels: Array, xy: Array, **style: Any) -> None:
        """Draws each point on its floor's panel. A line breaks where it leaves the floor."""
        for level, axes in self.axes.items():
            if (levels == level).any():
                axes.plot(*np.where((levels == level)[:, None], xy, np.nan).T, **style)
                self._legend[label] = Line2D([], [], **{**style, "alpha": 1, "ms": max(style.get("ms", 0), 5)})

    def shade(self, label: str, values: Array, lowest: float, highest: float) -> None:
        """Colours the walkable area by a value for each sample point."""
        points, mesh = self._site.points, self._site.walkable_mesh
        west, south, cell_m = points.raster_frame.tolist()
        extent = west, west + cell_m * points.raster.shape[2], south, south + cell_m * points.raster.shape[1]
        for level, axes in self.axes.items():
            image = AxesImage(axes, origin="lower", extent=extent, norm=Normalize(lowest, highest), zorder=1.5)
            image.set_data(values[points.raster[level]])
            triangles = (Outline([*corners, corners[0]], closed=True) for corners in mesh.corners[mesh.levels == level])
            image.set_clip_path(Outline.make_compound_path(*triangles), axes.transData)
            axes.add_image(image)
        self.figure.colorbar(image, ax=list(self.axes.values()), label=label, shrink=0.6)
        self._legend.clear()

    def save(self, path: Path) -> None:
        labels, handles = self._legend.keys(), self._legend.values()
        self.figure.legend(
            handles, labels, loc="outside lower center", ncols=int(self.figure.get_figwidth() / 1.7), frameon=False
        )
        save_figure(self.figure, path)


def save_figure(figure: Figure, path: Path) -> None:
    if (kind := path.suffix[1:].lower()) not in figure.canvas.get_supported_filetypes():
        raise IndoorLocError(f"{path}: unknown picture format; end the name with .png, .svg or .pdf")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(picture := io.BytesIO(), format=kind, dpi=110)
    write_atomically(path, picture.getvalue())


def draw_site(site: Site, title: str, path: Path) -> None:
    panels = FloorPanels(site, title)
    scans = site.fingerprints
    panels.plot("survey scans", scans.levels, scans.xy, ls="", marker=".", ms=2, color=_SURVEY)
    for kind, marker in _TRANSMITTER_MARKERS.items():
        places = [place for place in site.plan.places if place.kind == kind]
        levels = np.array([site.plan.level_of(place.floor) for place in places])
        xy = np.array([(place.x, place.y) for place in places]).reshape(-1, 2)
        panels.plot(kind.replace("_", " "), levels, xy, ls="", marker=marker, ms=6, color=_TRACK)
    panels.save(path)


def draw_survey_coverage(site: Site, title: str, path: Path) -> None:
    panels = FloorPanels(site, f"{title}: survey coverage")
    panels.shade("0 is unsurveyed, 1 is densely surveyed", 1 - site.radio.uncertainty, 0, 1)
    panels.plot("survey scans", site.fingerprints.levels, site.fingerprints.xy, ls="", marker=".", ms=1, color=_SURVEY)
    panels.save(path)


def draw_area_scores(site: Site, title: str, scores: Array, path: Path) -> None:
    panels = FloorPanels(site, f"{title}: the area match score of simulated walks")
    panels.shade("relaxed area match score", scores[site_areas(site).of_points], 0, 1)
    panels.save(path)


def draw_graph(site: Site, title: str, settings: FilterSettings, path: Path) -> None:
    panels = FloorPanels(site, f"{title}: the navigation graph")
    for level in panels.axes:
        edges = navigation_graph(site, settings.node_spacing_m, settings.cut_corners).floor_edges[level].geometries
        ends = shapely.get_coordinates(edges).reshape(-1, 2, 2)
        xy = np.concatenate([ends, np.full_like(ends[:, :1], np.nan)], axis=1).reshape(-1, 2)
        panels.plot("edges", np.full(len(xy), level), xy, lw=0.5, color=_TRACK)
    panels.save(path)


def draw_access_point(site: Site, title: str, address: str, model: str, path: Path) -> None:
    scans, address = site.fingerprints, transmitter_id(address)
    if address not in scans.ids:
        near = difflib.get_close_matches(address, scans.ids.tolist(), n=3, cutoff=0)
        raise IndoorLocError(f"the site knows no access point {address!r}; the nearest are {', '.join(near) or 'none'}")
    transmitter, radio = scans.id_transmitters[scans.ids == address][0], radio_map(site, model)
    dbm = radio.at(np.array([transmitter]), np.arange(len(site.points.xy)))[0] + SILENCE_DBM
    audible = np.unique(site.points.levels[dbm > SILENCE_DBM + 3]).tolist()
    panels = FloorPanels(site, f"{title}: {address}, by the {model} model", audible or None)
    panels.shade("dBm", dbm, SILENCE_DBM, -40)
    heard = scans.strengths()[:, [transmitter]].nonzero()[0]
    panels.plot("heard in the survey", scans.levels[heard], scans.xy[heard], ls="", marker=".", ms=2, color=_SURVEY)
    panels.save(path)


def draw_walk(
    site: Site, title: str, track: Sequence[Location], truth: Sequence[Waypoint], particles: Array, path: Path
) -> None:
    """`particles` is (n, 3), in the map frame."""
    panels = FloorPanels(site, title, range(len(site.plan.floors))[::-1])
    levels = np.abs(particles[:, 2:] - site.heights_m).argmin(axis=1)
    panels.plot("particles", levels, particles[:, :2], ls="", marker=".", ms=1.5, alpha=0.35, color=_PARTICLES)
    known = np.array([site.plan.to_map(waypoint) for waypoint in truth]).reshape(-1, 3)
    panels.plot("truth", known[:, 0], known[:, 1:], ls="--", lw=1, color=_TRUTH)
    levels = np.array([site.plan.level_of(pose.floor) for pose in track])
    panels.plot("track", levels, np.array([(pose.x, pose.y) for pose in track]), lw=1.6, color=_TRACK)
    panels.save(path)


def draw_route(site: Site, title: str, route: Route, instructions: Sequence[Instruction], path: Path) -> None:
    points = np.array([point[:3] for point in route.points])
    panels = FloorPanels(site, title, list(dict.fromkeys(point.level for point in route.points)))
    panels.plot("route", points[:, 2], points[:, :2], lw=2, color=_TRACK)
    spots = np.array([instruction.spot[:3] for instruction in instructions])
    panels.plot("instructions, by number", spots[:, 2], spots[:, :2], ls="", marker="o", ms=4, color=_PARTICLES)
    for number, (_, _, spot, landmark) in enumerate(instructions, 1):
        label = f"{number} {landmark}"
        panels.axes[spot.level].annotate(label, spot[:2], (4, 4), textcoords="offset points", size=8, parse_math=False)
    panels.save(path)
