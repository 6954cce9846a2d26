"""The fixtures that many tests share, the markers that follow from them, and the order of the tests."""

import gc
import os
import shutil
import signal

# The workers already fill the cores, so idle BLAS threads would only spin. This must be set before NumPy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)  # as the command does, because a recording is millions of small tuples

import pytest
from hypothesis import settings

from helpers import REAL_DATA, SAMPLES, made_once
from indoor_loc.cli.main import main
from indoor_loc.evaluation.simulation.phone import simulate
from indoor_loc.evaluation.simulation.route import Route
from indoor_loc.mapping.builder import build_site
from indoor_loc.site.folder import load_site, save_site

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
# The tests start about a hundred Python processes, and each would otherwise compile the package anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# Started in the background, the tests would hand "ignore Ctrl-C" down to the commands that they end that way.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# The `page` fixture needs the `browser`, which a parameter named `page` does not.
# A `checkout` runs the examples of the docs, each in a process of its own.
MARKERS_BY_FIXTURE = {"rig": "ros", "browser": "browser", "checkout": "slow"}


def pytest_itemcollected(item):
    for fixture, marker in MARKERS_BY_FIXTURE.items():
        if fixture in item.fixturenames:
            item.add_marker(marker)


def pytest_collection_modifyitems(items):
    """The slow tests go first, so that the workers end together on short ones."""
    items.sort(key=lambda item: not item.get_closest_marker("slow"))


def pytest_runtest_setup(item):
    if item.get_closest_marker("real_data") and not REAL_DATA.is_dir():
        pytest.skip("the public recordings are not in ../shared/data")


@pytest.fixture(scope="session")
def site_path(tmp_path_factory):
    """The simulated three-storey sample building."""

    def build(folder):
        save_site(build_site(SAMPLES / "plan.geojson", [SAMPLES / "survey"]), folder / "site")

    return made_once(tmp_path_factory, "sample", build) / "site"


@pytest.fixture(scope="session")
def site(site_path):
    return load_site(site_path)


@pytest.fixture(scope="session")
def museum_site(tmp_path_factory):
    def build(folder):
        save_site(build_site(None, [REAL_DATA / "museum" / "survey"], jobs=2), folder / "site")

    return made_once(tmp_path_factory, "museum", build) / "site"


@pytest.fixture
def cli(capsys):
    """Runs the command, and returns its exit status, standard output and standard error."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return (ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="module")
def browser():
    """A file's tests share one Chromium. It ends with them, so that its event loop is not in Dask's way later."""
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed: sudo apt install chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield (launched := playwright.chromium.launch(executable_path=chromium, chromium_sandbox=os.geteuid() != 0))
        launched.close()


@pytest.fixture
def page(browser):
    """A tab in a profile of its own. An error in a script, or a request that leaves this machine, fails the test."""
    context, problems = browser.new_context(viewport={"width": 1280, "height": 800}), []
    context.on("weberror", lambda error: problems.append(error.error))
    context.on("request", lambda r: r.url.startswith(("http://127.0.0.1:", "file:", "data:")) or problems.append(r.url))
    context.on("dialog", lambda dialog: dialog.accept())
    context.set_default_timeout(120_000)
    yield context.new_page()
    context.close()
    assert not problems


@pytest.fixture
def rig(site_path):
    from rig import new_rig

    with new_rig(site_path) as made:
        yield made


@pytest.fixture(scope="session")
def walk():
    """Simulated: 34 s on floor 1, through a room. Tests change copies of it."""
    return simulate(Route(8, 9, level=1).stand(2).visit(18, north=True).walk((30, 9)), 7, 25, truth_period_s=1.0)
