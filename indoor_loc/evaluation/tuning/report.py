"""Writes the results of tuning: a config file, a table and a picture of the convergence."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import yaml
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from indoor_loc.evaluation.plots import save_figure
from indoor_loc.evaluation.tuning.space import Space
from indoor_loc.evaluation.tuning.tuner import Result
from indoor_loc.support.atomic_write import write_atomically
from indoor_loc.support.settings import Settings


def write_config(space: Space, result: Result, path: Path) -> None:
    """Writes all that differs from the defaults, so that the file needs no `--method` beside it."""
    defaults = Settings().model_dump()
    sections: dict[str, dict] = {}
    for section, values in space.settings_with(result.best.values).model_dump().items():
        for name, value in values.items():
            if value != defaults[section][name] or f"{section}.{name}" in result.best.values:
                sections.setdefault(section, {})[name] = value
    gain = result.held_out
    head = f"# Tuned by {result.optimiser}. On held-out walks, {gain.before_m:.2f} m became {gain.after_m:.2f} m:\n"
    write_atomically(path, f"{head}# {gain.verdict}.\n{yaml.safe_dump(sections, sort_keys=False)}".encode())


def result_table(results: Sequence[Result]) -> str:
    lines = ["optimiser       trials  time s  objective, tuned  objective, held out  RMSE, held out"]
    for result in results:
        pairs = (result.trials[0].cost_m, result.best.cost_m), result.held_out[:2], result.held_out_rmse[:2]
        tuned, held_out, rmse = (f"{before:.2f} → {after:.2f}" for before, after in pairs)
        effort = f"{len(result.trials):6}  {result.seconds:6.0f}"
        lines.append(f"{result.optimiser:14}  {effort}  {tuned:>16}  {held_out:>19}  {rmse:>14}")
    return "\n".join(lines)


def draw_convergence(results: Sequence[Result], objective: str, path: Path) -> None:
    figure = Figure((7, 4), layout="constrained")
    axes = figure.add_subplot(xlabel="trial", ylabel=f"{objective} on the tuned walks, m", title="The best so far")
    for result in results:
        best_m = np.minimum.accumulate([trial.cost_m for trial in result.trials])
        axes.step(np.arange(len(best_m)) + 1, best_m, where="post", label=result.optimiser)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(frameon=False)
    save_figure(figure, path)
