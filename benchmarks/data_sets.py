"""Reads the data sets that prepare_data.py lays out, and spreads the work on them over the cores."""

import multiprocessing
import os
import sys
from collections.abc import Sequence
from multiprocessing.pool import Pool
from pathlib import Path

from indoor_loc.formats.plans.reader import read_plan
from indoor_loc.formats.recordings.reader import find_recordings
from indoor_loc.loading import read_recording
from indoor_loc.mapping.builder import assemble_site
from indoor_loc.mapping.survey_walks import SurveyWalk, read_survey
from indoor_loc.site.site import Site
from indoor_loc.support.progress import silent
from indoor_loc.support.recording import Recording
from indoor_loc.support.settings import Settings
from indoor_loc.tracking.graph import MOTION_STAGES, StageGraph
from indoor_loc.tracking.localizer import Input

MALLS = ("mall-a", "mall-b")
SETS = (*MALLS, "museum")


def data_folder(argument: str, names: Sequence[str] = SETS) -> Path:
    """Ends the program at once if one of the named sets is missing, and not minutes into its run."""
    data = Path(argument).resolve()
    if missing := [name for name in names if not all((data / name / part).is_dir() for part in ("survey", "test"))]:
        sys.exit(f"{data} lacks {', '.join(missing)}; benchmarks/prepare_data.py lays the sets out")
    return data


def present_sets(data: Path) -> list[str]:
    """Every folder in there that has a survey."""
    return sorted(path.parent.name for path in data.glob("*/survey")) or sys.exit(f"{data} holds no set with a survey")


def plan_path(folder: Path) -> Path | None:
    return folder / "plan" if (folder / "plan").exists() else None


def read_survey_walks(folder: Path) -> list[SurveyWalk]:
    return read_survey([folder / "survey"], Settings(), silent)[0]


def read_walks(folder: Path) -> list[Recording]:
    return [read_recording(path) for path in find_recordings([folder])]


def site_from(folder: Path, walks: list[SurveyWalk], settings: Settings) -> Site:
    """Builds a site from those walks, and from the set's plan if it has one."""
    plan = plan_path(folder)
    return assemble_site(read_plan(plan) if plan else None, walks, settings)


def without_motion_samples(recording: Recording, settings: Settings) -> list[Input]:
    """Reduces the walk's inertial samples to steps and activities, which many runs can then share."""
    return StageGraph(MOTION_STAGES, settings).run(recording.events())


def process_pool() -> Pool:
    """Each process gets one BLAS thread, because the other cores are busy with other runs."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    return multiprocessing.get_context("spawn").Pool()
