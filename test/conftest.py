import os

import pytest
from hypothesis import settings

from helpers import SAMPLES
from indoor_loc.cli.main import main
from indoor_loc.site.folder import load_site, save_site
from indoor_loc.survey.builder import build_site

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def site_path(tmp_path_factory):
    """The simulated three-storey sample building."""
    folder = tmp_path_factory.mktemp("sample") / "site"
    save_site(build_site(SAMPLES / "plan.geojson", [SAMPLES / "survey"]), folder)
    return folder


@pytest.fixture(scope="session")
def site(site_path):
    return load_site(site_path)


@pytest.fixture
def cli(capsys):
    """Runs the command, and returns its exit status, standard output and standard error."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return (ended.value.code, *capsys.readouterr())

    return run
