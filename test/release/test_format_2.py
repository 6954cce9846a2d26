"""A site as format 2 stores it. The walk is format 1's, and is simulated: on floor 1, from (14, 9) to (34, 9)."""

import numpy as np
import pytest

from helpers import ROOT, read_track
from indoor_loc.api import load_site
from indoor_loc.site.folder import save_site
from indoor_loc.support.resources import method_names

SITE = ROOT / "test" / "format-2" / "site"
BAG = ROOT / "test" / "format-1" / "bag"


@pytest.mark.parametrize("method", method_names())
def test_the_site_locates_the_bag_with_every_method(cli, tmp_path, method):
    assert cli("locate", SITE, BAG, "--method", method, "--out", tmp_path)[0] == 0
    last = read_track(tmp_path / "bag.csv")[-1]
    assert (last.floor, last.x, last.y) == ("1", pytest.approx(34, abs=6), pytest.approx(9, abs=4))


def test_the_site_opens_whole(tmp_path):
    save_site(site := load_site(SITE), tmp_path / "copy")
    # An array that this format left empty is filled in as the site opens.
    for path in (path for path in SITE.rglob("*.npy") if np.load(path).size):
        assert np.load(tmp_path / "copy" / path.relative_to(SITE)).tobytes() == np.load(path).tobytes(), path
    assert site.plan.floors[0].surroundings.area > 5 * site.plan.floors[0].walkable.area
    assert np.ptp(site.stairs.corners[..., 2]) == pytest.approx(3.6, abs=0.3)


def test_the_site_can_learn_more(cli, tmp_path):
    assert cli("site", "learn", SITE, BAG, "--out", tmp_path / "more", "--jobs", "1")[0] == 0
    assert load_site(tmp_path / "more").walks.walks["is_pinned"].tolist() == [True] * 4 + [False] * 2
