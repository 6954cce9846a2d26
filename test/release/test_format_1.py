"""What the first release stored. The walk is simulated: on floor 1, from (14, 9) to (34, 9)."""

import numpy as np
import pytest
import yaml

from helpers import ROOT, read_track
from indoor_loc.api import Localizer, load_settings, load_site, read_recording
from indoor_loc.evaluation.metrics import point_errors
from indoor_loc.formats.plans.reader import read_plan
from indoor_loc.site.folder import save_site
from indoor_loc.support.resources import method_names

STORED = ROOT / "test" / "format-1"
# The first release's mean error against the walk's pins, over 30 seeds. The papers' methods are not among them, since
# their presets follow each correction to our reading of the papers.
RELEASED_ERRORS_M = {"default": 1.20, "wknn": 3.48}
# One seed's error has a standard deviation of 0.09 m, so this is five of those for the mean of five seeds.
TOLERANCE_M = 0.2
RADIO_MAPS = ("radio", "beacon_radio")  # these are converted as the site opens


@pytest.mark.parametrize("method", method_names())
def test_the_site_locates_the_bag_with_every_method(cli, tmp_path, method):
    assert cli("locate", STORED / "site", STORED / "bag", "--method", method, "--out", tmp_path)[0] == 0
    last = read_track(tmp_path / "bag.csv")[-1]
    assert (last.floor, last.x, last.y) == ("1", pytest.approx(34, abs=5), pytest.approx(9, abs=4))


@pytest.mark.parametrize("method", RELEASED_ERRORS_M)
def test_the_site_locates_as_well_as_it_did(method):
    site, walk, settings = load_site(STORED / "site"), read_recording(STORED / "bag"), load_settings(method=method)
    tracks = [Localizer(site, settings, seed).run(walk.events()) for seed in range(5)]
    errors_m = [error.with_floors_m for track in tracks for error in point_errors(track, walk.truth, site.plan)]
    assert np.mean(errors_m) < RELEASED_ERRORS_M[method] + TOLERANCE_M


def test_the_site_keeps_every_array_beside_its_radio_maps(tmp_path):
    save_site(load_site(STORED / "site"), tmp_path / "copy")
    names = [path.relative_to(STORED / "site") for path in (STORED / "site").rglob("*.npy")]
    names = [name for name in names if name.parent.name not in RADIO_MAPS]
    assert len(names) > 50
    for name in names:
        assert np.load(tmp_path / "copy" / name).tobytes() == np.load(STORED / "site" / name).tobytes(), name


@pytest.mark.parametrize("group", RADIO_MAPS)
def test_the_site_keeps_every_byte_of_its_radio_maps(group):
    site = load_site(STORED / "site")
    transmitters, levels, strengths, uncertainty = (
        np.load(STORED / "site" / group / f"{name}.npy")
        for name in ("row_transmitters", "row_levels", "strengths", "uncertainty")
    )
    radio, floors = getattr(site, group), []
    for level in range(3):
        assert radio.audible_on(level, site.points).tolist() == transmitters[levels == level].tolist()
        floors.append(radio.at(transmitters[levels == level], np.flatnonzero(site.points.levels == level)))
    assert np.array_equal(np.concatenate(floors, axis=None), strengths)
    assert np.array_equal(radio.uncertainty[: len(uncertainty)], uncertainty)  # beacons had none


def test_the_site_keeps_its_floors_connectors_and_hash():
    site, manifest = load_site(STORED / "site"), yaml.safe_load((STORED / "site" / "site.yaml").read_text())
    assert (site.floor_names, site.hash) == (["0", "1", "2"], manifest["hash"])
    assert {connector.kind for connector in site.plan.connectors} == {"stairs", "lift"}


def test_the_plan_gives_the_sites_floors():
    plan, built = read_plan(STORED / "plan.geojson"), load_site(STORED / "site").plan
    assert [floor.walkable.area for floor in plan.floors] == pytest.approx(
        [f.walkable.area for f in built.floors], 0.01
    )
    assert plan.notes == []


def test_the_bag_keeps_every_sensor_and_its_pins():
    recording, pins = read_recording(STORED / "bag"), yaml.safe_load((STORED / "bag.pins.json").read_text())["pins"]
    sensors = {"accelerometer", "gyroscope", "magnetometer", "barometer", "gnss", "odometry", "wifi", "ble"}
    assert (recording.stamps().keys(), recording.warnings) == (sensors, [])
    assert [point[:4] for point in recording.truth] == [(pin["t"], pin["floor"], pin["x"], pin["y"]) for pin in pins]


def test_the_config_keeps_every_setting():
    loaded = load_settings(config=STORED / "config.yaml").model_dump()
    for section, values in yaml.safe_load((STORED / "config.yaml").read_text()).items():
        assert {name: loaded[section][name] for name in values} == values
