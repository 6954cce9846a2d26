"""The commands `replay` and `demo` play a recording through the ROS 2 nodes."""

import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from indoor_loc.cli.console import show_progress, warn
from indoor_loc.cli.locating import check_result_file, score_table
from indoor_loc.cli.options import NodeOptions, RecordingPath, SitePath, Topics
from indoor_loc.cli.sites import report_backup
from indoor_loc.site.write_lock import sole_writer
from indoor_loc.support.errors import IndoorLocError

if TYPE_CHECKING:
    from indoor_loc.ros.replay.processes import Graph
    from indoor_loc.ros.replay.running import Result
    from indoor_loc.support.recording import Recording
    from indoor_loc.support.settings import Settings

Rate = Annotated[float, Option(metavar="R", min=0.01, max=1000, help="Seconds of recording per second.")]
_SNAPSHOT_PERIOD = 12  # the demo draws every twelfth particle cloud, so that they stay apart in the picture


def replay(
    site_path: SitePath,
    path: RecordingPath,
    rate: Rate = 1.0,
    out: Annotated[Path | None, Option(metavar="TRACK.csv", help="Write the track.")] = None,
    record: Annotated[Path | None, Option(metavar="BAG", help="Record every topic into this bag.")] = None,
    start_offset: Annotated[float, Option(metavar="S", min=0, help="Seconds of the recording to skip.")] = 0.0,
    topics: Topics = None,
    *,
    options: NodeOptions,
) -> None:
    """Play a recording through the ROS 2 nodes."""
    from indoor_loc.formats.tracks.csv_track import write_csv
    from indoor_loc.loading import read_recording

    settings, recording = options.settings.load(), read_recording(path, topics or ())
    warn(recording.warnings)
    check_before_starting(site_path)
    if out:
        if out.resolve() == path.resolve():
            raise IndoorLocError(f"{out}: the track would replace this recording; choose another --out")
        check_result_file(out, "--out")
    player: dict[str, object] = {"bag": str(path.resolve()), "rate": rate, "start_offset": start_offset}
    if topics:
        player["topics"] = " ".join(wish.replace(" ", "") for wish in topics)
    graph = _graph(site_path, settings, options.seed, **player)
    graph = graph._replace(namespace=options.namespace, one_process=options.one_process)
    result = _play(graph, recording, may_choose_domain=True, bag=record)
    if out and (result.track or not result.interrupted):  # an early Ctrl-C leaves an earlier track alone
        write_csv(out, result.track)
    if result.track:
        last = result.track[-1]
        print(f"{len(result.track)} poses; the last is on floor {last.floor} at x = {last.x:.1f} m, y = {last.y:.1f} m")
    elif not result.interrupted:
        warn([f"{path}: no position was found; does the site know this recording's Wi-Fi networks?"])


def demo(
    out: Annotated[Path, Option(metavar="DIR", help="Where the site, track and picture go.")] = Path("demo-output"),
    rate: Rate = 8.0,
) -> None:
    """Build the simulated sample site, replay a walk through the nodes, and draw it."""
    import numpy as np

    from indoor_loc.evaluation.metrics import point_errors, summarize
    from indoor_loc.evaluation.plots import draw_walk
    from indoor_loc.formats.tracks.csv_track import write_csv
    from indoor_loc.loading import read_recording
    from indoor_loc.mapping.builder import build_site
    from indoor_loc.site.folder import check_destination, replace_site
    from indoor_loc.support.resources import shared_folder
    from indoor_loc.support.settings import Settings

    _require_nodes()
    samples = shared_folder("rosbag_samples")
    check_destination(site_path := out / "site")
    with sole_writer(site_path):
        print("Building the simulated three-storey site.", file=sys.stderr)
        site = build_site(samples / "plan.geojson", [samples / "survey"], progress=show_progress)
        report_backup(replace_site(site, site_path, None), site, site_path)
    recording = read_recording(samples / "walks" / "hand-to-pocket")
    graph = _graph(site_path, Settings(), 0, bag=str(recording.path), rate=rate)
    result = _play(graph, recording, may_choose_domain=False, particles=True)
    if result.interrupted or not result.particles:
        raise IndoorLocError("the replay was interrupted" if result.interrupted else "the nodes published no pose")

    write_csv(out / "track.csv", result.track)
    figures = summarize(point_errors(result.track, recording.truth, site.plan))
    particles = np.vstack(result.particles[::_SNAPSHOT_PERIOD])
    title = f"A simulated walk from hand to pocket, with no start pose: median error {figures['median_m']:.1f} m"
    draw_walk(site, title, result.track, recording.truth, particles, out / "demo.png")
    print(score_table({"simulated walk": figures}))
    print(f"The picture is {out / 'demo.png'}")


def check_before_starting(site: Path) -> None:
    """Fails early with one clear error, in place of one from each node."""
    from indoor_loc.site.folder import load_site

    load_site(site)
    _require_nodes()


def _require_nodes() -> None:
    try:
        for module in ("rclpy", "indoor_loc.msg"):
            importlib.import_module(module)
    except ImportError as error:
        raise IndoorLocError(
            f"this installation has no ROS 2 nodes ({error}). pip builds them on x86-64 Linux with Python 3.10 to "
            "3.14; elsewhere, build with colcon. `locate` and `evaluate` work without them."
        ) from error


@contextmanager
def ros_domain(may_be_chosen: bool = True) -> Iterator[int]:
    from indoor_loc.ros.replay.processes import private_domain

    chosen = os.environ.get("ROS_DOMAIN_ID") if may_be_chosen else None
    if chosen and not chosen.isdecimal():
        raise IndoorLocError(f"ROS_DOMAIN_ID is {chosen!r}, expected a number")
    with nullcontext(int(chosen)) if chosen else private_domain() as domain:
        print(f"Starting the nodes on ROS_DOMAIN_ID={domain}.", file=sys.stderr)
        yield domain


def _graph(site: Path, settings: "Settings", seed: int, **player: object) -> "Graph":
    from indoor_loc.ros.names import PLAYER
    from indoor_loc.ros.replay.processes import Graph, stage_parameters

    stages = stage_parameters(site, settings, seed, use_sim_time=True)
    return Graph({**stages, PLAYER: {"site": str(site.resolve()), **player}})


def _play(graph: "Graph", recording: "Recording", may_choose_domain: bool, **kept: Any) -> "Result":
    from indoor_loc.ros.replay.recorder import Keep
    from indoor_loc.ros.replay.running import run_graph

    start_t = recording.span()[0]
    seconds = show_progress(range(int(recording.duration_s)), "Replaying, in seconds")
    reached = -1

    def on_time(t: float) -> None:
        nonlocal reached
        while reached < t - start_t - 1:
            reached = next(seconds, sys.maxsize)

    with ros_domain(may_choose_domain) as domain, closing(seconds):
        return run_graph(graph, domain, Keep(**kept), on_time)
