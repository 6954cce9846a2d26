"""Finds where a recording's clock jumps back, which divides it into segments."""

from itertools import pairwise

import numpy as np

from indoor_loc.events import Array
from indoor_loc.support.limits import JUMP_BACK_S, MIN_SEGMENT_SAMPLES


def segment_starts(t: Array) -> list[int]:
    """Where a clock jumped back and ran on. Rows that are merely out of order make no segments."""
    with np.errstate(invalid="ignore", over="ignore"):
        jumps = (np.flatnonzero(np.diff(t) < -JUMP_BACK_S) + 1).tolist()
    return [
        start
        for start, end in pairwise([*jumps, len(t)])
        if min(start, end - start) >= MIN_SEGMENT_SAMPLES
        and (t[start : start + MIN_SEGMENT_SAMPLES] < t[start - MIN_SEGMENT_SAMPLES // 2] - JUMP_BACK_S / 2).all()
    ]


def first_rows(t: Array, steady_rows: Array) -> list[int]:
    """The row at which each later segment begins. `t` has every row's stamp, and `steady_rows` are one sensor's."""
    ends = [(steady_rows[start - 1], steady_rows[start]) for start in segment_starts(t[steady_rows])]
    return [last + int((t[last : first + 1] < t[last] - JUMP_BACK_S).argmax()) for last, first in ends]


def segment_spans(t: Array) -> list[tuple[float, float]]:
    """The first and last stamp of each segment of a steady sensor's table; empty if it is all one.

    Blocks of rows that fit together once they are sorted were only saved in the wrong order.
    """
    t = t[np.isfinite(t)]
    if not (starts := segment_starts(t)):
        return []
    spans = [(float(part.min()), float(part.max())) for part in np.split(t, starts)]
    fit_together = all(0 < after[0] - before[1] < JUMP_BACK_S for before, after in pairwise(sorted(spans)))
    return [] if fit_together else spans


def rows_by_segment(t: Array, spans: list[tuple[float, float]]) -> list[slice]:
    """Divides any sensor's table among those segments. A sparse sensor may have no rows in some of them."""
    known = np.flatnonzero(np.isfinite(t))
    falls_s = -np.diff(t[known])
    deepest = [row for row in np.argsort(-falls_s)[: len(spans) - 1].tolist() if falls_s[row] > 0]
    cuts = [0, *sorted(int(known[row + 1]) for row in deepest), len(t)] if len(known) else []
    rows, segment = [slice(0)] * len(spans), -1
    for number, (start, end) in enumerate(pairwise(cuts)):
        middle_t, parts_left = np.nanmedian(t[start:end]), len(cuts) - 2 - number
        free = range(segment + 1, len(spans) - parts_left)
        segment = min(free, key=lambda own: max(spans[own][0] - middle_t, middle_t - spans[own][1], 0))
        rows[segment] = slice(start, end)
    return rows
