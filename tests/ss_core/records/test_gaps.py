import numpy as np

from ss_core.records.blocks import MISSING, ImuBlock, join
from ss_core.records.gaps import GapFiller
from ss_core.records.notice import Notice


def block(first, n=5):
    rows = np.arange(first, first + n, dtype=float).repeat(3)
    return ImuBlock(first, 100.0, 0, ("a",), ("pelvis",), rows, rows, np.empty(0), np.zeros(n, np.uint8))


def test_lost_blocks_come_back_as_missing_samples_and_are_counted():
    filler = GapFiller("har", 0)
    given = [item for first in (0, 15, 20) for item in filler.push(block(first))]
    whole = join([item for item in given if isinstance(item, ImuBlock)])
    np.testing.assert_array_equal(whole.acc[:, 0, 0], [*range(5), *[np.nan] * 10, *range(15, 25)])
    assert (whole.flags[5:15] == MISSING).all()
    assert [item.measures for item in given if isinstance(item, Notice)] == [{"lost_blocks": 2, "lost_s": 0.1}]


def test_what_comes_twice_is_passed_on_once():
    filler = GapFiller("har")
    given = [item for first in (100, 100, 103) for item in filler.push(block(first))]
    assert join(given).acc[:, 0, 0].tolist() == list(range(100, 108))
