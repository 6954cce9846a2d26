"""Arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from indoor_loc.settings import Settings

SitePath = Annotated[Path, typer.Argument(metavar="SITE", help="A folder made by `site build`.")]
RecordingPath = Annotated[Path, typer.Argument(metavar="RECORDING", help="A bag or a phone log.")]
RecordingPaths = Annotated[list[Path], typer.Argument(metavar="RECORDING...", help="Bags, phone logs, or folders.")]
Method = Annotated[str, typer.Option(metavar="NAME", help="A settings file that ships in config/.")]
Config = Annotated[Path | None, typer.Option(metavar="YAML", help="Your own settings file.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="One setting; may be repeated.")
]
Seed = Annotated[int, typer.Option(min=0, help="Seed of the filter's random numbers.")]
Jobs = Annotated[int, typer.Option(min=1, help="Recordings to work on at once.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")]
Smooth = Annotated[bool, typer.Option("--smooth", help="Let each pose use the whole recording.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def settings_from(method: str, config: Path | None, overrides: list[str] | None) -> "Settings":
    from indoor_loc.config import load_settings, parse_overrides

    return load_settings(method, config, parse_overrides(overrides or []))
