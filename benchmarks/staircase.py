"""Compares the mesh with the gridded graph on a staircase, by the transition alone (Fetzer et al. 2018, 7.1).

    python benchmarks/staircase.py

It draws that paper's figure 6 into docs/images/staircase.png, and writes its table in docs/concepts/fetzer.md. The
walk is simulated: up the sample building's stairs and down again, twice. No measurement weighs the particles.
"""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from indoor_loc.evaluation.simulation import building
from indoor_loc.mapping.builder import build_site
from indoor_loc.site.site import Site
from indoor_loc.tracking.filter.state import ParticleCloud
from indoor_loc.tracking.papers.ebner.grid_walk import grid_graph, walk_on_grid
from pages import ROOT, replace_tables, table

# The paper's values.
_PARTICLES, _STEP_SIGMA_M, _TURN_SIGMA_RAD, _CELL_M, _SHOWN_STEPS = 5000, 0.1, 0.1, 0.2, (25, 180)
_STEP_M = 0.7


def true_walk() -> np.ndarray:
    """(steps + 1, 3). The walker goes up two storeys and down again, and so on, in steps of the paper's length."""
    (west, south), *_, (east, _) = building.STAIRS_XY
    corners = [*building.STAIRS_XY, (east, south - 1), (west, south - 1)]
    shares = [*building.STAIRS_SHARE_CLIMBED, 1, 1]
    storeys = [
        (*xy, (n + share) * building.STOREY_M) for n in (0, 1) for xy, share in zip(corners, shares, strict=True)
    ]
    up = np.array([(west, south - 1, 0), *storeys[:-1]])
    way = np.vstack([up, up[-2:0:-1]] * 3)
    along_m = np.cumsum([0, *np.linalg.norm(np.diff(way[:, :2], axis=0), axis=1)])
    return np.column_stack([np.interp(np.arange(max(_SHOWN_STEPS) + 1) * _STEP_M, along_m, axis) for axis in way.T])


def clouds(site: Site, truth: np.ndarray, on_graph: bool) -> Iterator[np.ndarray]:
    """The particles after each step, as (particles, 3)."""
    cloud, everyone = ParticleCloud(site, _PARTICLES, np.random.default_rng(0)), np.arange(_PARTICLES)
    cloud.place_near(everyone, 0, *np.tile(truth[0, :2], (_PARTICLES, 1)).T)
    for step in np.diff(truth[:, :2] @ (1, 1j)):
        cloud.heading_offsets_rad[:] += cloud.random.normal(0, _TURN_SIGMA_RAD, _PARTICLES)
        lengths_m = cloud.random.normal(abs(step), _STEP_SIGMA_M, _PARTICLES)
        moves = lengths_m * np.exp(1j * (np.angle(step) + cloud.heading_offsets_rad))
        dx, dy = moves.real.copy(), moves.imag.copy()
        if on_graph:
            walk_on_grid(cloud, grid_graph(cloud.surface, _CELL_M), dx, dy)
        else:  # a particle that meets a wall is replaced by a copy of one that does not
            cloud.weigh(cloud.move(dx, dy) == 0)
            cloud.resample(_PARTICLES, _PARTICLES)
        yield np.column_stack([cloud.x, cloud.y, cloud.heights_m(everyone)])


def main() -> None:
    site, truth = build_site(ROOT / "rosbag_samples" / "plan.geojson", []), true_walk()
    figure, rows = Figure((9, 9), layout="constrained"), []
    for column, name in enumerate(("mesh", "graph")):
        places = list(clouds(site, truth, name == "graph"))
        means = np.array([truth[0], *(particles.mean(axis=0) for particles in places)])
        for row, steps in enumerate(_SHOWN_STEPS):
            particles = places[steps - 1]
            near = np.mean(np.linalg.norm(particles - truth[steps], axis=1) < 2)
            rows.append([name, steps, f"{math.dist(means[steps], truth[steps]):.1f}", f"{near:.0%}"])
            axes = figure.add_subplot(2, 2, 2 * row + column + 1, projection="3d", computed_zorder=False)
            axes.add_collection3d(Poly3DCollection(site.stairs.corners, facecolor="#9aa5b1", alpha=0.25))
            shown = particles[(particles[:, 0] < 8) & (particles[:, 1] > 7)]
            axes.scatter(*shown.T, c=shown[:, 2], s=2, cmap="plasma", vmin=0, vmax=7.2, depthshade=False)
            axes.plot(*truth[: steps + 1].T, color="black", ls="--", lw=0.8, label="true walk, simulated")
            axes.plot(*means[: steps + 1].T, color="#2e7d32", lw=1.2, label="mean of the particles")
            axes.plot(*truth[steps], "k*", ms=10, label="the walker now")
            axes.set(xlim=(0, 8), ylim=(7, 18), zlim=(0, 7.2), xlabel="east, m", ylabel="north, m", zlabel="up, m")
            axes.set_title(f"The {name} after {steps} steps")
            axes.view_init(18, -25)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(ROOT / "docs" / "images" / "staircase.png", dpi=90)
    head = "transition", "steps", "error of the mean, m", "particles within 2 m"
    replace_tables("docs/concepts/fetzer.md", {"staircase": table(head, rows)})


if __name__ == "__main__":
    main()
