"""The commands `site build` and `site show` make a site and describe one."""

import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from indoor_loc.cli.console import show_progress, warn
from indoor_loc.cli.long_work import long_work
from indoor_loc.cli.options import Config, GisOptions, Json, Overrides, SettingsOptions, SitePath
from indoor_loc.site.write_lock import sole_writer
from indoor_loc.support.errors import IndoorLocError

if TYPE_CHECKING:
    from indoor_loc.site.site import Site

_SOURCE_NAMES = {"wifi": "Wi-Fi", "ble": "beacons"}


def build(
    out: Annotated[Path, Option(metavar="SITE", help="The folder to write.")],
    plan: Annotated[Path | None, Option(metavar="PATH", help="GeoJSON, IMDF, OSM, or ROS maps.")] = None,
    survey: Annotated[
        list[Path] | None, Option(metavar="PATH...", help="Walks with waypoints, or folders of them.")
    ] = None,
    *,
    gis: GisOptions,
    config: Config = None,
    overrides: Overrides = None,
    jobs: Annotated[int | None, Option(min=1, metavar="N", help="Cores that read the survey [default: all].")] = None,
) -> None:
    """Build a site from a plan, a survey, or both."""
    with sole_writer(out), long_work("Building the site") as progress:
        from indoor_loc.formats.plans.reader import read_document
        from indoor_loc.mapping.builder import build_site
        from indoor_loc.site.folder import BuildInputs, changed_settings, check_destination, replace_site

        check_destination(out)
        settings, hints = SettingsOptions(config=config, overrides=overrides).load(), gis.hints()
        site = build_site(plan, survey or [], settings, progress, jobs or os.cpu_count() or 1, hints)
        drawn = read_document(plan, hints, []) if plan else None
        backup = replace_site(site, out, BuildInputs(plan.name if plan else "", drawn, changed_settings(settings)))
    warn(site.plan.notes)
    report_backup(backup, site, out)
    print(_description(site))


def report_backup(backup: Path | None, site: "Site", out: Path) -> None:
    """Says where the replaced site is, and warns if it holds walks that the new one lacks."""
    from indoor_loc.site.folder import load_site

    if backup is None:
        return
    print(f"The site that was in {out} is kept as {backup}.", file=sys.stderr)
    with suppress(IndoorLocError):  # a damaged site is a good reason to build again
        old = load_site(backup)
        before, after = (len(each.fingerprints.levels) + len(each.beacons.levels) for each in (old, site))
        if len(walks := old.walks.walks):
            known = {*site.walks.walks["key"].tolist(), *site.walks.spent_keys.tolist()}
            if lost := [walk for walk in walks if walk["key"] not in known]:
                pinned = sum(bool(walk["is_pinned"]) for walk in lost)
                warn([f"the new site lacks {pinned} pinned and {len(lost) - pinned} learned walk(s) of the old one"])
        elif after < before:
            warn([f"the old site had {before} survey scans, and the new one has {after}"])


def show(
    site_path: SitePath,
    out: Annotated[Path | None, Option(metavar="PICTURE.png", help="Draw the floors into this file.")] = None,
    access_point: Annotated[str | None, Option(metavar="ID", help="Draw this access point's map.")] = None,
    coverage: Annotated[bool, Option("--coverage", help="Draw how well the survey covers each place.")] = False,
    weak: Annotated[bool, Option("--weak", help="Draw where the map is weak, and where to pin a walk.")] = False,
    graph: Annotated[bool, Option("--graph", help="Draw the navigation graph.")] = False,
    area_match: Annotated[
        bool, Option("--area-match", help="Draw the area match score that simulated walks predict.")
    ] = False,
    as_json: Json = False,
    *,
    options: SettingsOptions,
) -> None:
    """Describe a site, and draw its floors."""
    from indoor_loc.mapping.learning.weak_spots import weak_shares, where_to_pin
    from indoor_loc.site.folder import as_mapping, load_site
    from indoor_loc.site.reachability import floor_areas

    site, settings = load_site(site_path), options.load()
    if sum(map(bool, (access_point, coverage, weak, graph, area_match))) > bool(out):
        raise IndoorLocError("give one of --access-point, --coverage, --weak, --graph and --area-match, with --out")
    if out:
        from indoor_loc.evaluation import area_forecast, learning_plots, plots

        title = site_path.resolve().name
        if access_point:
            plots.draw_access_point(site, title, access_point, settings.wifi.model, out)
        elif weak:
            learning_plots.draw_weak_spots(site, title, out)
        elif graph:
            plots.draw_graph(site, title, settings.filter, out)
        elif area_match:
            plots.draw_area_scores(site, title, area_forecast.forecast(site, settings, progress=show_progress), out)
        else:
            (plots.draw_survey_coverage if coverage else plots.draw_site)(site, title, out)
    if as_json:
        connectors = [{"kind": one.kind, "name": one.name, "floors": list(one.areas)} for one in site.plan.connectors]
        summary = {"floors": floor_areas(site.plan, site.walkable_mesh), "links": connectors, "notes": site.plan.notes}
        weakness = {"weak": weak_shares(site), "where_to_pin": [spot._asdict() for spot in where_to_pin(site)]}
        chosen = {source: as_mapping(site.calibration(source)) for source in _surveyed_sources(site)}
        chosen |= {"point_spacing_m": float(site.points.raster_frame[2])}
        chosen |= {"ellipse": {kind: as_mapping(inflation) for kind, inflation in site.inflations.items()}}
        print(json.dumps(summary | weakness | {"calibration": chosen}, indent=2))
    else:
        notes = (f"note: {note}" for note in site.plan.notes)
        print(_description(site), "", *_calibration(site), "", *_weakness(site), *notes, sep="\n")


def _surveyed_sources(site: "Site") -> list[str]:
    return [source for source in _SOURCE_NAMES if len(site.survey_and_map(source)[0].xy)]


def _calibration(site: "Site") -> list[str]:
    lines = ["Calibration", f"sample points: {site.points.raster_frame[2]:.2g} m apart"]
    for source in _surveyed_sources(site):
        smoothing, noise_db, weights, shared, beside_other, scans, least_fit, _ = site.calibration(source)
        origin = f"from {scans} held-out scans" if scans else "defaults, as the survey is too small or the site is old"
        lines += [
            f"{_SOURCE_NAMES[source]}, {origin}:",
            f"  map smoothed over {smoothing.length_m:g} m, with a relative noise of {smoothing.noise:g}",
            f"  a reading's noise is {noise_db:g} dB",
            "  scans share {:.0%} of their error, over {:.0f} m or {:.0f} s".format(*shared),
        ]
        lines.append(f"  a place does not look surveyed where scans fit the map worse than {least_fit:g}")
        if scans:
            lines.append("  weights: " + ", ".join(f"{name} {weight:g}" for name, weight in weights._asdict().items()))
        if beside_other < 1:
            lines.append(f"  beside the other radio, a scan counts {beside_other:.0%}")
    for kind, (factor, added_m2) in site.inflations.items():
        lines.append(f"ellipse, {kind.replace('_', ' ')}: {factor:g} times the spread, plus {added_m2:.3g} m²")
    return lines


def _weakness(site: "Site") -> list[str]:
    from indoor_loc.mapping.learning.weak_spots import weak_shares, where_to_pin

    width = max(len(name) for name in ["floor", *site.plan.floor_names])
    lines = ["Where the map is weak", f"{'floor':{width}}  not walked  far from pins"]
    for name, shares in weak_shares(site).items():
        lines.append(f"{name:{width}}  {shares['not_walked']:10.0%}  {shares['far_from_pins']:13.0%}")
    if spots := where_to_pin(site):
        lines += ["", "Where a pinned walk would help most"]
    for floor, x, y, area_m2, reason in spots:
        lines.append(f"floor {floor} at x = {x:.0f} m, y = {y:.0f} m: {area_m2:.0f} m², {reason}")
    return lines


def _description(site: "Site") -> str:
    from indoor_loc.site.reachability import floor_areas

    areas = floor_areas(site.plan, site.walkable_mesh)
    width = max(len(name) for name in ["floor", *site.plan.floor_names])
    lines = [
        f"{'floor':{width}}  height m  walkable m²  reachable m²  triangles  connectors  survey scans  access points"
    ]
    counted = site.walkable_mesh.levels, site.fingerprints.levels
    for level, floor in enumerate(site.plan.floors):
        connectors = sum(floor.name in connector.areas for connector in site.plan.connectors)
        triangles, scans = (int((levels == level).sum()) for levels in counted)
        networks = len(site.radio.audible_on(level, site.points))
        sizes = "{height_m:8.1f}  {area_m2:11.0f}  {reachable_m2:12.0f}".format(**areas[level])
        lines.append(f"{floor.name:{width}}  {sizes}  {triangles:9}  {connectors:10}  {scans:12}  {networks:13}")
    if site.radio_errors_db:
        lines += ["", "Cross-validated error in dB", "radio model       where heard  with misses as -100 dBm"]
        for name, db in site.radio_errors_db.items():
            lines.append(f"{name:16}  {db['heard']:11.1f}  {db['with_misses']:23.1f}")
    return "\n".join(lines)
