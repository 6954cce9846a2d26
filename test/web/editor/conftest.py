"""The editor's tests serve it from their own process."""

import shutil
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest

from editing import FEATURES, export, wait_until_saved
from helpers import made_once, write_plan
from indoor_loc.evaluation.simulation.route import Route
from indoor_loc.formats.plans.gis import Hints
from indoor_loc.web.editor.app import editor_app
from indoor_loc.web.editor.workspace import Workspace
from indoor_loc.web.server import LOOPBACK, serving


@pytest.fixture
def servers():
    """Closing it stops the editors."""
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def edit(page, servers):
    """Serves the editor as `edit SOURCE --survey SURVEY` does, and opens it in the page."""

    def opened(source, survey=None):
        app = editor_app(Workspace(source, survey, None, Hints()))
        page.goto(servers.enter_context(serving(app, LOOPBACK, 0)))
        wait_until_saved(page)

    return opened


@pytest.fixture
def restart(page, servers):
    """Starts an editor in place of the page's, on its port. The page stays as it is."""

    def started(source, site=None):
        servers.close()
        app = editor_app(Workspace(source, None, site, Hints()))
        servers.enter_context(serving(app, LOOPBACK, urlsplit(page.url).port))

    return started


@pytest.fixture
def plan(tmp_path):
    return write_plan(tmp_path, *FEATURES).rename(tmp_path / "house.geojson")


@pytest.fixture
def back(exports, tmp_path):
    """An unpinned recording in the survey's folder."""
    (tmp_path / "survey").mkdir()
    return shutil.copy(exports / "back.zip", tmp_path / "survey" / "back.zip")


@pytest.fixture(scope="session")
def exports(tmp_path_factory):
    """Simulated walks on the ground floor of the sample building, along its corridor at y = 9."""

    def fill(folder):
        export(Route(3, 9).stand(4).walk((25, 9), (25, 16)).stand(4), folder / "there")
        export(Route(45, 9).stand(4).walk((3, 9)).stand(4), folder / "back")
        export(Route(6, 9).stand(4).walk((38, 9)).stand(2), folder / "trial")

    return made_once(tmp_path_factory, "editor-exports", fill)
