"""The command `live` follows the phones that push to it."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from indoor_loc.cli.options import NodeOptions, SitePath
from indoor_loc.cli.replaying import check_before_starting, ros_domain
from indoor_loc.cli.serving import Port
from indoor_loc.support.atomic_write import write_atomically
from indoor_loc.support.errors import naming_failed_writes
from indoor_loc.support.limits import DEFAULT_IDLE_S, DEFAULT_MOST_WALKERS

if TYPE_CHECKING:
    from indoor_loc.support.settings import Settings

_WALKERS_HELP = (
    "Follow up to N phones, all alike and in one process. Without it, the first phone goes through the stages' nodes, "
    f"and the limit is {DEFAULT_MOST_WALKERS}."
)
_OUT_HELP = "Write the track as it grows. Further phones' tracks go beside it, or all into this folder if it is one."


def live(
    site_path: SitePath,
    host: Annotated[str, Option(metavar="ADDRESS", help="0.0.0.0 lets a phone in, with a token.")] = "127.0.0.1",
    port: Port = 8000,
    token: Annotated[str, Option(envvar="INDOOR_LOC_TOKEN", help="Keeps the URL the same next time.")] = "",
    out: Annotated[Path | None, Option(metavar="TRACK.csv", help=_OUT_HELP)] = None,
    keep: Annotated[Path | None, Option(metavar="DIR", help="Keep each walk here as a bag, for `site learn`.")] = None,
    walkers: Annotated[int | None, Option(metavar="N", min=1, max=10_000, help=_WALKERS_HELP)] = None,
    idle: Annotated[
        float, Option(metavar="S", min=1, max=1e7, help="A walker leaves after this many seconds of silence.")
    ] = DEFAULT_IDLE_S,
    *,
    options: NodeOptions,
) -> None:
    """Follow phones that push their sensors, and show them on a page. Ctrl-C ends."""
    import yaml

    settings = options.settings.load()
    check_before_starting(site_path)
    if out and not walkers and not out.exists():
        with naming_failed_writes(out):  # the node would take a missing name without `.csv` for a folder
            out.parent.mkdir(parents=True, exist_ok=True)
            out.touch()
    paths = {"site": site_path, "out": out, "keep": keep}
    given: dict[str, Any] = {name: str(path.resolve()) for name, path in paths.items() if path}
    given |= {"host": host, "port": port, "token": token, "idle_s": idle, "seed": options.seed}
    with ros_domain() as domain, TemporaryDirectory() as scratch:
        given["config"] = str(config := Path(scratch, "settings.yaml"))
        write_atomically(config, yaml.safe_dump(settings.model_dump()).encode())
        if walkers:
            from indoor_loc.ros.replay.running import run_walkers

            run_walkers(given | {"max_walkers": walkers}, options.namespace, domain)
        else:
            _run_with_stages(site_path, settings, options, given, keep, domain)


def _run_with_stages(
    site_path: Path, settings: "Settings", options: NodeOptions, phone: dict[str, Any], keep: Path | None, domain: int
) -> None:
    from indoor_loc.ros.names import PHONE
    from indoor_loc.ros.replay.processes import Graph, stage_parameters
    from indoor_loc.ros.replay.recorder import Keep
    from indoor_loc.ros.replay.running import run_graph
    from indoor_loc.web.live.walker_files import new_bag_path

    nodes = {**stage_parameters(site_path, settings, options.seed, use_sim_time=False), PHONE: phone}
    kept = Keep(track=False, bag=new_bag_path(keep) if keep else None, sensors_only=True)
    run_graph(Graph(nodes, options.namespace, options.one_process), domain, kept)
    if kept.bag and kept.bag.exists():
        print(f"The walk is kept in {kept.bag}", file=sys.stderr)
