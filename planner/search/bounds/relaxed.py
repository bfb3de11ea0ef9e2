"""A solution of the linear relaxation, whichever method found it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...network.arrays.graph import NONE, Array
from ...network.arrays.limits import Limits, Matrix


@dataclass(frozen=True)
class Relaxed:
    """`flow`, `used` and `reduced` (cost a unit) are by arc, `prices` by node, and `bound` on the weighted cost.

    `uses_slack` if a hard rule had to give way.
    """

    flow: Array
    used: Array
    counts: Array
    prices: Array
    reduced: Array
    bound: float
    uses_slack: bool


def counter_terms(limits: Limits) -> Matrix:
    """By row and counter: what a counter adds to a limit on it, and takes from a load that it carries."""
    counted = np.flatnonzero(limits.rows.counter != NONE)
    room = (-limits.rows.capacity[counted], (counted, limits.rows.counter[counted]))
    return limits.per_count + sparse.csr_array(room, limits.per_count.shape)
