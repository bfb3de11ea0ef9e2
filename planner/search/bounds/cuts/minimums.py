"""min_quantity x used <= quantity, for the few arcs whose binary other cuts have raised above that."""

import numpy as np
from scipy import sparse

from ....network.arrays.graph import NONE, Array
from ....network.arrays.limits import CUT, Limits, Rows
from ....network.arrays.problem import Problem
from ..relaxed import Relaxed


class Minimums:
    def __init__(self, tightened: Problem) -> None:
        self._problem = tightened

    def separate(self, relaxed: Relaxed, present: Array) -> Limits | None:
        problem = self._problem
        minimum = problem.arcs.minimum
        is_broken = minimum * (relaxed.used - 1e-4) > 1.01 * relaxed.flow
        arc = np.flatnonzero(present & (minimum > 0) & is_broken)
        if not len(arc):
            return None
        cells = (np.arange(len(arc)), arc)
        shape = (len(arc), len(minimum))
        return Limits(
            Rows.of(CUT, np.zeros(len(arc)), period=NONE),
            sparse.csr_array((-np.ones(len(arc)), cells), shape),
            sparse.csr_array((minimum[arc], cells), shape),
            sparse.csr_array((len(arc), len(problem.counters))),
        )
