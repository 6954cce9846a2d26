"""Runs one optimiser on a budget of trials, and keeps them in a journal so that the run can be resumed."""

import json
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

from indoor_loc.evaluation.tuning.space import Space
from indoor_loc.events import Array
from indoor_loc.support.growing_file import GrowingFile

Values = dict[str, Any]
_MAX_CALLS_PER_TRIAL = 50  # a judgement: it ends an optimiser that only repeats old trials


class Trial(NamedTuple):
    values: Values
    cost_m: float


class Journal:
    """Keeps a line for each trial. Optimisers are deterministic, so a second run finds its first trials here."""

    def __init__(self, path: Path | None, problem: str) -> None:
        self._path, self._problem = path, problem
        self.costs_m: dict[str, float] = {}
        for line in path.read_text(encoding="utf-8", errors="replace").splitlines() if path and path.exists() else ():
            with suppress(ValueError, TypeError, KeyError):  # a line that was cut off
                if (entry := json.loads(line))["problem"] == problem:
                    self.costs_m[json.dumps(entry["values"])] = float(entry["cost_m"])

    def cost_m(self, values: Values, measure: Callable[[Values], float]) -> float:
        if (key := json.dumps(values)) not in self.costs_m:
            self.costs_m[key] = measure(values)
            if self._path:
                entry = {"problem": self._problem, "values": values, "cost_m": self.costs_m[key]}
                with closing(GrowingFile(self._path)) as file:
                    file.append("\n" + json.dumps(entry))
        return self.costs_m[key]


class _BudgetSpent(Exception):
    pass


def search(
    optimiser: Callable, space: Space, measure: Callable[[Values], float], ticks: Iterator, budget: int, seed: int
) -> list[Trial]:
    """Returns the distinct trials in order, the start first. Each takes an item of `ticks`, the progress bar."""
    trials: dict[str, Trial] = {}
    calls = 0

    def cost(point: Array) -> float:
        nonlocal calls
        values, calls = space.values_at(point), calls + 1
        if (key := json.dumps(values)) not in trials and next(ticks, None) is not None:
            trials[key] = Trial(values, measure(values))
        if key not in trials or calls > _MAX_CALLS_PER_TRIAL * budget:
            raise _BudgetSpent
        return trials[key].cost_m

    with suppress(_BudgetSpent):
        cost(space.start)
        optimiser(cost, space.start, budget, seed)
    return list(trials.values())
