"""Packs tables of transmitters by sample points into blocks, so that a transmitter takes room only where it is heard.

Block b is the sample points from b * BLOCK_POINTS on. It may run from one floor into the next, or past the last point.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from indoor_loc.events import Array
from indoor_loc.site.sample_points import BLOCK_POINTS


class Rows(NamedTuple):
    """Part of a map, with a row for each transmitter and block."""

    transmitters: Array  # (rows,)
    blocks: Array  # (rows,)
    layers: Array  # (layers, rows, BLOCK_POINTS) bytes

    def select(self, keep: Array) -> "Rows":
        return Rows(self.transmitters[keep], self.blocks[keep], self.layers[:, keep])


def block_count(point_count: int) -> int:
    return -(-point_count // BLOCK_POINTS)


def cut_into_rows(first_point: int, transmitters: Array, *layers: Array, faintest: int = 1) -> Rows:
    """A layer is bytes as (transmitters, consecutive points). Rows stay if their last layer reaches `faintest`."""
    first_block, skipped = divmod(first_point, BLOCK_POINTS)
    count = block_count(end := skipped + layers[0].shape[1])
    padded = np.zeros((len(layers), len(transmitters), count * BLOCK_POINTS), np.uint8)
    padded[:, :, skipped:end] = layers
    cut = padded.reshape(len(layers), len(transmitters), count, BLOCK_POINTS)
    rows, blocks = np.nonzero(cut[-1].max(axis=2) >= faintest)
    return Rows(transmitters[rows], blocks + first_block, cut[:, rows, blocks])


def join_rows(parts: Iterable[Rows], transmitter_count: int) -> tuple[Array, Array, Array]:
    """The `starts`, `blocks` and layers of a `RadioMap`. Where parts overlap, the larger byte stands."""
    parts = list(parts)
    keys = np.concatenate([part.transmitters.astype(np.int64) << 32 | part.blocks for part in parts])
    keys, rows = np.unique(keys, return_inverse=True)
    layers = np.zeros((len(parts[0].layers), len(keys), BLOCK_POINTS), np.uint8)
    for part, own in zip(parts, np.split(rows, np.cumsum([len(part.blocks) for part in parts])), strict=False):
        layers[:, own] = np.maximum(layers[:, own], part.layers)
    layers.flags.writeable = False  # as when memory-mapped, so that the kernels compile once
    starts, blocks = np.searchsorted(keys >> 32, np.arange(transmitter_count + 1)), (keys & 0xFFFFFFFF).astype(np.int32)
    starts.flags.writeable = blocks.flags.writeable = False
    return starts, blocks, layers
