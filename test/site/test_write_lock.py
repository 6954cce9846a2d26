"""Of two writers of one site, the second is refused, and the first one's work stands."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from shapely import box

from helpers import ROOT, contents, feature, site_from, write_plan
from indoor_loc.mapping import builder
from indoor_loc.mapping.learning import learner
from indoor_loc.site.folder import load_site, replace_site, restore_site
from indoor_loc.support.errors import IndoorLocError

FLOOR = feature("floor", box(0, 0, 10, 5), name="only")
BAG = ROOT / "test/format-1/bag"
REFUSAL = "another command or editor is writing this site"


@pytest.fixture
def house(tmp_path):
    return shutil.copytree(ROOT / "test/format-2/site", tmp_path / "house")


def meanwhile(monkeypatch, module, name, second):
    """Runs `second` in another thread when the first writer calls that function. The list gets its result."""
    results, original = [], getattr(module, name)

    def paused(*arguments):
        monkeypatch.setattr(module, name, original)
        with ThreadPoolExecutor(1) as pool:
            results.append(pool.submit(second).result())
        return original(*arguments)

    monkeypatch.setattr(module, name, paused)
    return results


@pytest.mark.slow
def test_a_build_is_refused_while_the_site_learns(cli, house, tmp_path, monkeypatch):
    (link := tmp_path / "link").symlink_to(house)
    build = [sys.executable, "-m", "indoor_loc", "site", "build", "--plan", write_plan(tmp_path, FLOOR), "--out", link]
    builds = meanwhile(
        monkeypatch, learner, "learn_site", lambda: subprocess.run(build, capture_output=True, text=True)
    )
    assert cli("site", "learn", house, BAG, "--out", house, "--jobs", 1)[0] == 0
    assert (builds[0].returncode, f"{link}: {REFUSAL}" in builds[0].stderr) == (2, True)
    assert not load_site(house).walks.walks["is_pinned"].all()


def test_every_other_writer_is_refused_during_a_build(cli, house, tmp_path, monkeypatch):
    replace_site(load_site(house), house, None)
    before, plan = contents(house), write_plan(tmp_path, FLOOR)

    def others():
        for command in (("site", "learn", house, BAG, "--jobs", 1), ("site", "build", "--plan", plan)):
            status, _, err = cli(*command, "--out", house)
            assert (status, REFUSAL in err) == (2, True)
        with pytest.raises(IndoorLocError, match=REFUSAL):
            restore_site(house)
        return contents(house)

    seen = meanwhile(monkeypatch, builder, "build_site", others)
    assert cli("site", "build", "--plan", plan, "--out", house)[0] == 0
    assert (seen, load_site(house).floor_names) == ([before], ["only"])
    assert list(tmp_path.glob(".*")) == []


def test_a_killed_writer_leaves_the_site_free(house, tmp_path):
    hold = "import os, pathlib, sys\nfrom indoor_loc.site.write_lock import sole_writer\n"
    hold += "with sole_writer(pathlib.Path(sys.argv[1])): os.kill(os.getpid(), 9)"
    assert subprocess.run([sys.executable, "-c", hold, house]).returncode == -9
    replace_site(site_from(tmp_path, FLOOR), house, None)
    assert load_site(house).floor_names == ["only"]
