"""Radio maps in blocks, against the plain tables that they stand for."""

import numpy as np

from indoor_loc.site.radio.blocks import cut_into_rows, join_rows
from indoor_loc.site.radio.radio_map import RadioMap
from indoor_loc.site.sample_points import compact_order


def test_a_map_that_is_packed_in_pieces_holds_the_table_and_nothing_of_its_silence():
    table = np.zeros((4, 1000), np.uint8)
    table[0, 90:130], table[1, 999], table[3, ::500] = np.arange(1, 41), 7, 9
    pieces = [cut_into_rows(start, np.arange(4), table[:, start:stop]) for start, stop in ((100, 1000), (0, 100))]
    starts, blocks, (strengths,) = join_rows(pieces, 4)
    radio = RadioMap(starts, blocks, strengths, strengths, strengths, np.zeros(0))
    points = np.random.default_rng(0).permutation(1000)
    assert np.array_equal(radio.at(np.arange(4), points), table[:, points])
    assert (blocks.tolist(), radio.is_mapped.tolist()) == ([1, 2, 15, 0, 7], [True, True, False, True])


def test_the_last_layer_decides_which_blocks_are_kept():
    first, second = np.full((1, 128), 3), np.repeat([[0, 5]], 64, axis=1)
    _, blocks, layers = join_rows([cut_into_rows(0, np.arange(1), first, second)], 1)
    assert (blocks.tolist(), layers[:, 0, 0].tolist()) == ([1], [3, 5])


def test_the_points_of_a_block_lie_together():
    xy = np.indices((200, 30)).reshape(2, -1).T.astype(float)
    order = compact_order(xy, 64, first=10)
    assert sorted(order) == list(range(6000))
    assert max(np.ptp(block, axis=0).max() for block in np.split(xy[order], range(54, 6000, 64))) < 16  # 8 by 8 at best
