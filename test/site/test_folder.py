"""Saving and loading a site's folder."""

import errno
import shutil

import numpy as np
import pytest

from helpers import contents
from indoor_loc.site.folder import load_site, save_site
from indoor_loc.support.errors import IndoorLocError


@pytest.fixture
def copy(site_path, tmp_path):
    return shutil.copytree(site_path, tmp_path / "site")


def test_a_site_survives_being_loaded_and_saved(site_path, tmp_path):
    save_site(load_site(site_path), tmp_path / "again")
    assert contents(tmp_path / "again") == contents(site_path)


def test_a_full_disk_leaves_the_old_site(site, copy, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(copy.parent)
    monkeypatch.setattr(np, "save", fail)
    with pytest.raises(IndoorLocError, match="No space left"):
        save_site(site, copy)
    assert contents(copy.parent) == before


def test_rebuilding_keeps_the_users_own_files(site, copy):
    (copy / "notes.txt").write_text("mine")
    save_site(site, copy)
    assert (copy / "notes.txt").read_text() == "mine"


def test_a_folder_that_is_not_a_site_is_never_replaced(site, tmp_path):
    (tmp_path / "site.yaml").write_text("title: my blog")
    with pytest.raises(IndoorLocError, match="is not a site"):
        save_site(site, tmp_path)


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        (
            "mesh/neighbours.npy",
            lambda data: data[:-4] + b"\7\7\7\7",
            "neighbours.npy: this array is missing or damaged",
        ),
        ("site.yaml", lambda data: data.replace(b"indoor_loc_site: 3", b"indoor_loc_site: 99"), "newer release"),
        ("site.yaml", lambda data: data[:60], "the site is damaged"),
        ("geometry.geojson", lambda data: data[:500], "cut off"),
    ],
)
def test_damage_is_named(copy, name, damage, cause):
    (copy / name).write_bytes(damage((copy / name).read_bytes()))
    with pytest.raises(IndoorLocError, match=cause):
        load_site(copy)
