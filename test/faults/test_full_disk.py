"""A file that is written in one go is whole or untouched, and the error names it."""

import json
from types import SimpleNamespace

import pytest

from full_disk import files_limited_to
from helpers import ROOT, contents
from indoor_loc.evaluation.tuning.report import write_config
from indoor_loc.evaluation.tuning.search import Journal, Trial
from indoor_loc.evaluation.tuning.space import make_space
from indoor_loc.events import Room
from indoor_loc.formats.tracks.room_table import write_rooms
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.settings import Settings

SITE, BAG = ROOT / "test/format-2/site", ROOT / "test/format-1/bag"


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (("locate", SITE, BAG, "--out", "."), "bag.csv"),
        (("locate", SITE, BAG, "--out", ".", "--format", "geojson"), "bag.geojson"),
        (("locate", SITE, BAG, "--out", ".", "--format", "tum"), "bag.tum"),
        (("reckon", BAG, "--out", "."), "bag.csv"),
        (("evaluate", SITE, BAG, "--report", "report.html"), "report.html"),
        (("site", "show", SITE, "--out", "site.svg"), "site.svg"),
    ],
    ids=lambda value: value if isinstance(value, str) else value[0],
)
def test_an_earlier_result_stays_whole(cli, tmp_path, monkeypatch, command, name):
    monkeypatch.chdir(tmp_path)
    assert cli(*command)[0] == 0
    before = contents(tmp_path)
    with files_limited_to(512):
        status, _, err = cli(*command)
    assert contents(tmp_path) == before
    assert status == 2 and f"error: {name}: cannot be written (File too large)" in err


def test_an_earlier_room_table_stays_whole(tmp_path):
    (path := tmp_path / "rooms.csv").write_text("earlier")
    with files_limited_to(512), pytest.raises(IndoorLocError, match=r"rooms\.csv: cannot be written"):
        write_rooms(path, [Room(t, "Hall", "0", 1.0) for t in range(100)])
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_converted_bag_is_whole_or_absent(cli, tmp_path, storage):
    with files_limited_to(50_000):
        status, _, err = cli("convert", BAG, tmp_path / "bag", "--storage", storage)
    assert status == 2 and f"{tmp_path / 'bag'}: cannot be written" in err
    assert list(tmp_path.iterdir()) == []


def test_an_earlier_tuned_config_stays_whole(tmp_path):
    (path := tmp_path / "tuned.yaml").write_text("earlier")
    gain = SimpleNamespace(before_m=2.0, after_m=1.0, verdict="better")
    result = SimpleNamespace(optimiser="genetic", best=Trial({"pdr.weinberg_gain": 0.5}, 1.0), held_out=gain)
    with files_limited_to(32), pytest.raises(IndoorLocError, match=r"tuned\.yaml: cannot be written"):
        write_config(make_space(Settings(), ["pdr.weinberg_gain=0.2:0.8"]), result, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_the_journal_of_tuning_ends_on_a_whole_trial(tmp_path):
    journal = Journal(path := tmp_path / "trials.jsonl", "problem")
    with files_limited_to(512), pytest.raises(IndoorLocError, match=r"trials\.jsonl: cannot be written"):
        for number in range(100):
            journal.cost_m({"gain": number}, lambda _: 1.0)
    assert [json.loads(line)["values"]["gain"] for line in path.read_text().strip().split("\n")] == [*range(number)]
