"""Flights that are drawn, inferred from a footprint, or taken from the survey all join two floors."""

import numpy as np
import pytest
import shapely
from shapely import LineString, box
from shapely.affinity import rotate

from helpers import feature, site_from, write_plan
from indoor_loc.evaluation.simulation import building
from indoor_loc.evaluation.simulation.phone import simulate
from indoor_loc.evaluation.simulation.route import Route
from indoor_loc.formats.plans.draft import draft_of
from indoor_loc.formats.plans.reader import read_plan
from indoor_loc.mapping.builder import assemble_site
from indoor_loc.mapping.survey_walks import summarize_walk
from indoor_loc.site.folder import load_site, save_site
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.settings import Settings, SiteSettings
from indoor_loc.tracking.filter.state import ParticleCloud

FLOORS = [feature("floor", box(-25, -25, 25, 25), name=name, height_m=z) for name, z in (("0", 0), ("1", 3))]


def connector(kind, area):
    return feature(kind, area, floors=["0", "1"])


def heights_along(site, points, level=0):
    """The height of a particle at each point after the first, as it walks from one to the next."""
    cloud, one, heights_m = ParticleCloud(site, 1, np.random.default_rng(0)), np.arange(1), []
    cloud.place_near(one, level, *np.array(points[:1], float).T)
    for x, y in points[1:]:
        assert cloud.move(x - cloud.x, y - cloud.y)[0] == 0, f"a wall is in the way to {x}, {y}"
        heights_m.append(cloud.heights_m(one)[0])
    return heights_m


@pytest.mark.parametrize("degrees", [0, 17, 45, 110, 203.7])
@pytest.mark.parametrize(("given", "landing_m"), [({}, 2.0), ({"height_m": 1.2}, 1.2)])
def test_drawn_flights_lead_over_their_landing_up_and_down(tmp_path, degrees, given, landing_m):
    def turned(shape):
        return rotate(shape, degrees, origin=(0, 0))

    site = site_from(
        tmp_path,
        *FLOORS,
        connector("stairs", turned(box(-1, -1, 4, 7))),
        feature("flight", turned(LineString([(0, 0), (0, 4)])), floor="0"),
        feature("landing", turned(box(-0.75, 4.2, 1.2, 6)), floor="0", **given),  # drawn with a gap and an overlap
        feature("flight", turned(LineString([(1, 5.1), (3, 5.1)])), floor="0", width_m=1.6),
    )
    way = shapely.get_coordinates(turned(LineString([(0, -2), (0, 2), (0, 5.1), (2, 5.1), (5, 5.1)])))
    assert heights_along(site, way) == pytest.approx([landing_m / 2, landing_m, (landing_m + 3) / 2, 3], abs=0.01)
    assert heights_along(site, way[::-1], level=1)[-1] == 0


def test_a_bent_flight_gets_a_landing_and_is_stored(tmp_path):
    line = feature("flight", LineString([(0, 0), (0, 4), (4, 4)]), floor="0", width_m=2)
    save_site(site_from(tmp_path, *FLOORS, connector("stairs", box(-1, 0, 4, 5)), line), tmp_path / "site")
    site = load_site(tmp_path / "site")
    assert heights_along(site, [(0, -1), (0, 4), (5, 4)]) == pytest.approx([1.5, 3])
    assert [item.properties["width_m"] for item in draft_of(site.plan).items if item.kind == "flight"] == [2]


@pytest.mark.parametrize(("kind", "length_m"), [("stairs", 6.3), ("escalator", 6.2), ("ramp", 37)])
def test_a_long_footprint_gets_one_flight_that_begins_where_the_lower_floor_is_open(tmp_path, kind, length_m):
    south, north = -length_m / 2, length_m / 2
    walls = [
        feature("wall", LineString([(0, open_y), (0, -open_y), (2, -open_y), (2, open_y)]), floor=floor)
        for floor, open_y in (("0", north), ("1", south))
    ]
    site = site_from(tmp_path, *FLOORS, connector(kind, box(0, south, 2, north)), *walls)
    assert heights_along(site, [(1, north + 1), (1, 0), (1, south - 1)]) == pytest.approx([1.5, 3], abs=0.01)


def test_a_stairwell_gets_two_flights_and_a_landing(tmp_path):
    walls = [feature("wall", LineString([(0, 0), (0, 5), (3, 5), (3, 0)]), floor=floor) for floor in "01"]
    site = site_from(tmp_path, *FLOORS, connector("stairs", box(0, 0, 3, 5)), *walls)
    ends_m = [heights_along(site, [(x, -1), (x, 4.4), (3 - x, 4.4), (3 - x, -1)]) for x in (0.8, 2.2)]
    assert pytest.approx([1.5, 1.5, 3]) in ends_m


def test_a_symbol_and_a_lift_get_no_flight(tmp_path):
    site = site_from(tmp_path, *FLOORS, connector("stairs", box(0, 0, 1.5, 1.5)), connector("lift", box(5, 0, 8, 7)))
    assert not len(site.stairs.corners)


def test_a_flight_that_cannot_be_used_is_named(tmp_path):
    stray = read_plan(write_plan(tmp_path, *FLOORS, feature("flight", LineString([(0, 0), (0, 5)]), floor="0")))
    assert "no stairs, escalator or ramp leads up from this flight" in stray.notes[0]
    with pytest.raises(IndoorLocError, match="a flight must be one line"):
        read_plan(write_plan(tmp_path, *FLOORS, feature("flight", box(0, 0, 1, 5), floor="0")))


@pytest.mark.parametrize("left_out", [{"flight", "landing"}, {"flight", "landing", "stairs"}, None])
def test_the_survey_tells_how_the_stairs_run(tmp_path, left_out):
    """With only a footprint, with a plan that names no stairs, and with no plan. The walk is simulated."""
    document = building.plan_document()
    kept = [each for each in document["features"] if each["properties"]["kind"] not in {*(left_out or ()), "lift"}]
    plan = read_plan(write_plan(tmp_path, *kept)) if left_out else None
    walk = summarize_walk(simulate(Route(8, 9).stand(3).stairs(up=True).stand(3), 1, 25), Settings())
    site = assemble_site(plan, [walk], Settings(site=SiteSettings(calibrate_ellipse=False)))
    way = [(1.6, 9.5), (1.6, 13), (1.6, 16), (4.4, 16), (4.4, 13), (4.4, 9.5)]
    assert heights_along(site, way) == pytest.approx([0.9, 1.8, 1.8, 2.7, 3.6], abs=0.4)
