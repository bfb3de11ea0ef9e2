"""How two plans compare."""

import math

import pytest

from lanewise.planner.network.arrays.order import is_better, relative_gain


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        ((0, 5, 900), (0.01, 0, 1)),
        ((0, 5, 900), (math.inf, 0, 1)),
        ((5e-5, 5, 1), (0, 5, 2)),
        ((0, 9, -14), (6e-5, 8.9998, 65)),
    ],
    ids=["an earlier level", "any plan", "rounding is overlooked", "rounding buys nothing"],
)
def test_the_first_level_that_truly_differs_decides(better, worse):
    assert (is_better(better, worse), is_better(worse, better)) == (True, False)
    assert relative_gain(better, worse) > relative_gain(worse, better) == 0
