"""`site build` and `site show`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from indoor_loc.cli.console import show_progress, warn
from indoor_loc.cli.options import Config, Overrides, SitePath, settings_from

if TYPE_CHECKING:
    from indoor_loc.site.site import Site


def build(
    out: Annotated[Path, typer.Option(metavar="SITE", help="The folder to write.")],
    plan: Annotated[Path | None, typer.Option(metavar="PATH", help="A GeoJSON plan, or a mall plan folder.")] = None,
    survey: Annotated[
        list[Path] | None, typer.Option(metavar="PATH...", help="Walks with known points, or folders of them.")
    ] = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Build a site from a plan, a survey, or both."""
    from indoor_loc.site.folder import check_destination, save_site
    from indoor_loc.survey.builder import build_site

    check_destination(out)
    site = build_site(plan, survey or [], settings_from("default", config, overrides), show_progress)
    save_site(site, out)
    warn(site.plan.notes)
    print(_description(site))


def show(
    site_path: SitePath,
    out: Annotated[Path | None, typer.Option(metavar="PICTURE.png", help="Draw the floors into this file.")] = None,
) -> None:
    """Describe a site, and draw its floors."""
    from indoor_loc.site.folder import load_site

    site = load_site(site_path)
    if out:
        from indoor_loc.evaluation.pictures import draw_site

        draw_site(site, site_path.resolve().name, out)
    print("\n".join([_description(site), *(f"note: {note}" for note in site.plan.notes)]))


def _description(site: "Site") -> str:
    width = max(len(name) for name in ["floor", *site.plan.floor_names])
    lines = [f"{'floor':{width}}  height m  walkable m²  triangles  links  survey scans  networks"]
    for level, floor in enumerate(site.plan.floors):
        links = sum(floor.name in link.areas for link in site.plan.links)
        triangles, scans, networks = (
            int((levels == level).sum())
            for levels in (site.mesh.levels, site.fingerprints.levels, site.radio.row_levels)
        )
        figures = (
            f"{floor.height_m:8.1f}  {floor.walkable.area:11.0f}  {triangles:9}  {links:5}  {scans:12}  {networks:8}"
        )
        lines.append(f"{floor.name:{width}}  {figures}")
    return "\n".join(lines)
