"""A site as format 3 stores it. The walk is format 1's, and is simulated: on floor 1, from (14, 9) to (34, 9)."""

import numpy as np
import pytest
import yaml

from helpers import ROOT, read_track
from indoor_loc.api import load_site
from indoor_loc.site.folder import save_site

SITE = ROOT / "test" / "format-3" / "site"


def test_the_site_locates_the_bag(cli, tmp_path):
    assert cli("locate", SITE, ROOT / "test" / "format-1" / "bag", "--out", tmp_path)[0] == 0
    last = read_track(tmp_path / "bag.csv")[-1]
    assert (last.floor, last.x, last.y) == ("1", pytest.approx(34, abs=3), pytest.approx(9, abs=2))


def test_the_site_opens_whole_with_its_calibration(tmp_path):
    save_site(load_site(SITE), tmp_path / "copy")
    for path in SITE.rglob("*.npy"):
        assert np.load(tmp_path / "copy" / path.relative_to(SITE)).tobytes() == np.load(path).tobytes(), path
    stored, copy = (yaml.safe_load((folder / "site.yaml").read_text()) for folder in (SITE, tmp_path / "copy"))
    for source, values in stored["calibration"].items():
        assert values["held_out_scans"] > 0
        assert {name: copy["calibration"][source][name] for name in values} == values
    assert copy["ellipse"] == stored["ellipse"] != {}
