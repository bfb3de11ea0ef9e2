"""A bound from stretches of the horizon, each solved in whole numbers with the relaxation's prices at its ends.

Branching on the whole model multiplies the stretches' choices. Here their gains over the relaxation add up.
"""

import time

import numpy as np
from scipy import sparse

from ..model.program import Program
from ..problem.network import Array
from .clock import Deadline
from .highs import NO_HEURISTICS, Solver, Watch
from .search import Search

LONG_MODEL = "long model"
"""The topic under which a strict model of all arcs is posted, as its program and each column's period."""

# Stretches start and end at this many evenly spaced marks. A horizon with fewer periods is not worth cutting up.
MARKS = 6
OPTIONS = NO_HEURISTICS | {"mip_rel_gap": 0.0, "mip_allow_restart": False}


def is_long(program: Program, period: Array) -> bool:
    return period[program.integer].max(initial=0) >= MARKS


def bound_by_stretches(search: Search, program: Program, period: Array, deadline: Deadline) -> None:
    """The stretch that should be quickest comes next, and the best chain of those solved gives the bound."""
    relaxed = Solver(program.relaxed()).run(deadline)
    if relaxed.duals is None or relaxed.values is None:
        return
    stretches = _Stretches(program, period, relaxed.values, relaxed.duals)
    watch = Watch(stop=lambda: not search.running)
    gain, seconds = np.zeros((MARKS + 1, MARKS + 1)), {(first, first + 1): 0.0 for first in range(MARKS)}

    def effort(first: int, stop: int) -> float:
        return seconds.get((first, stop - 1), np.inf) + seconds.get((first + 1, stop), np.inf)

    waiting = [(first, stop) for first in range(MARKS) for stop in range(first + 2, MARKS + 1) if stop - first < MARKS]
    while waiting and search.running and not deadline.passed:
        first, stop = stretch = min(waiting, key=lambda stretch: effort(*stretch))
        waiting.remove(stretch)
        began = time.monotonic()
        bound = Solver(stretches.program(first, stop), options=OPTIONS).run(deadline.share(0.4), watch=watch).bound
        gain[stretch], seconds[stretch] = bound if np.isfinite(bound) else 0.0, time.monotonic() - began
        search.prove(relaxed.bound + _best_chain(gain))


def _best_chain(gain: Array) -> float:
    best = np.zeros(len(gain))
    for stop in range(1, len(gain)):
        best[stop] = (best[:stop] + gain[:stop, stop]).max()
    return float(best[-1])


class _Stretches:
    """Splits the cost so that a chain's parts add up to it, and the relaxed solution is the best for each part."""

    def __init__(self, whole: Program, period: Array, values: Array, duals: Array) -> None:
        self._whole, self._values, self._duals = whole, values, duals
        self._reduced = whole.objectives[-1] - duals @ whole.matrix
        rows, periods = whole.by_row, period[whole.integer].max(initial=0) + 1
        self._column_mark = mark = np.clip(period * MARKS // periods, 0, MARKS - 1)
        self._row_mark = sparse.csr_array((mark[rows.indices], rows.indices, rows.indptr), rows.shape).max(1).toarray()

    def program(self, first: int, stop: int) -> Program:
        """The rows that end in the stretch, with copies of the earlier columns that they name. Its cost is the gain."""
        whole, rows = self._whole, np.flatnonzero((self._row_mark >= first) & (self._row_mark < stop))
        matrix, own = whole.by_row[rows], (self._column_mark >= first) & (self._column_mark < stop)
        columns = np.union1d(matrix.indices, np.flatnonzero(own))
        cost = (self._duals[rows] @ matrix + self._reduced * own)[columns]
        return Program(
            sparse.csc_array(matrix[:, columns]),
            whole.row_lower[rows],
            whole.row_upper[rows],
            whole.lower[columns],
            whole.upper[columns],
            whole.integer[columns],
            cost[None, :],
            np.array([-cost @ self._values[columns]]),
        )
