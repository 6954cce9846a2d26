"""Tables in Markdown pages, each between `<!-- name -->` and `<!-- end -->`."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np


def with_interval(walks: Sequence[np.ndarray], percent: int) -> str:
    """A percentile of all errors, and its 90 % interval from resampling whole walks."""
    draws = np.random.default_rng(0).integers(len(walks), size=(1000, len(walks)))
    resampled = [np.percentile(np.concatenate([walks[n] for n in draw]), percent) for draw in draws]
    low, high = np.percentile(resampled, [5, 95])
    return f"{np.percentile(np.concatenate(walks), percent):.2f} ({low:.1f} to {high:.1f})"


def table(head: Sequence[object], rows: Sequence[Sequence[object]]) -> str:
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (head, ["---"] * len(head), *rows))


def replace_tables(page: Path, tables: dict[str, str]) -> None:
    text = page.read_text(encoding="utf-8")
    for name, content in tables.items():
        print(f"{name}\n{content}")
        before, after = re.split(rf"(?s)<!-- {name} -->\n.*?<!-- end -->", text)
        text = f"{before}<!-- {name} -->\n{content}<!-- end -->{after}"
    page.write_text(text, encoding="utf-8")
