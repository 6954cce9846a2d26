"""Pictures of sites and walks."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from indoor_loc.errors import IndoorLocError
from indoor_loc.events import Array, Location, Waypoint
from indoor_loc.site.plan import LINK_COLOURS
from indoor_loc.site.site import Site

_WALKABLE, _MESH_EDGE, _WALL = "#eef2f6", "#c3ccd6", "#39424e"
_SURVEY, _TRACK, _TRUTH, _PARTICLES = "#c2185b", "#1565c0", "#111111", "#e53935"
_TRANSMITTER_MARKERS = {"access_point": "^", "beacon": "D"}


class FloorPanels:
    """One panel a floor, each with its mesh."""

    def __init__(self, site: Site, title: str, levels: Sequence[int] | None = None) -> None:
        self._site = site
        levels = range(len(site.plan.floors)) if levels is None else levels
        width_m, depth_m = np.ptp(site.mesh.corners, axis=(0, 1))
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
        mesh, floor = self._site.mesh, self._site.plan.floors[level]
        here = mesh.levels == level
        kinds = self._site.triangle_kinds()[here].tolist()
        colours = [LINK_COLOURS.get(kind, _WALKABLE) for kind in kinds]
        self._legend |= {kind: Patch(color=colour) for kind, colour in LINK_COLOURS.items() if kind in kinds}
        axes.add_collection(PolyCollection(mesh.corners[here], facecolors=colours, edgecolors=_MESH_EDGE, lw=0.3))
        axes.add_collection(LineCollection(list(mesh.walls(level)), colors=_WALL, lw=0.7))
        axes.set_title(f"Floor {floor.name}, at {floor.height_m:g} m", parse_math=False)
        axes.set(xlabel="east, m", ylabel="north, m")
        axes.set_aspect("equal", adjustable="datalim")
        axes.autoscale_view()

    def plot(self, label: str, levels: Array, xy: Array, **style: Any) -> None:
        """Each point on its floor's panel. A line breaks where it leaves the floor."""
        for level, axes in self.axes.items():
            if (levels == level).any():
                axes.plot(*np.where((levels == level)[:, None], xy, np.nan).T, **style)
                self._legend[label] = Line2D([], [], **{**style, "alpha": 1, "ms": max(style.get("ms", 0), 5)})

    def save(self, path: Path) -> None:
        self.figure.legend(
            self._legend.values(), self._legend.keys(), loc="outside lower center", ncols=7, frameon=False
        )
        if path.suffix[1:].lower() not in self.figure.canvas.get_supported_filetypes():
            raise IndoorLocError(f"{path}: unknown picture format; end the name with .png, .svg or .pdf")
        path.parent.mkdir(parents=True, exist_ok=True)
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            self.figure.savefig(path, dpi=110)


def draw_site(site: Site, title: str, path: Path) -> None:
    panels = FloorPanels(site, title)
    scans = site.fingerprints
    panels.plot("survey scans", scans.levels, scans.xy, ls="", marker=".", ms=2, color=_SURVEY)
    for kind, marker in _TRANSMITTER_MARKERS.items():
        places = [place for place in site.plan.places if place.kind == kind]
        levels = np.array([site.plan.level_of(place.floor) for place in places])
        xy = shapely.get_coordinates([shapely.Point(place.x, place.y) for place in places])
        panels.plot(kind.replace("_", " "), levels, xy, ls="", marker=marker, ms=6, color=_TRACK)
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
