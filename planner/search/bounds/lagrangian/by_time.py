"""Blocks of the horizon, each solved in whole numbers with the relaxation's prices at its ends.

Branching on the whole model multiplies the blocks' choices. Here their gains over the relaxation add up.
"""

import time

import numpy as np
from scipy import sparse

from ....model.program import Program
from ....network.arrays.graph import Array
from ....network.arrays.limits import entry_rows
from ...mip.highs import NO_HEURISTICS, Outcome, Solver, Watch
from ...mip.submodel import Model
from ...runtime.deadline import Deadline
from ...runtime.search import Search

# Blocks start and end at this many evenly spaced marks. A horizon with fewer periods is not worth cutting up.
MARKS = 6
OPTIONS = NO_HEURISTICS | {"mip_rel_gap": 0.0, "mip_allow_restart": False}

# A decision is taken as settled if the shortest blocks and the relaxation are this close on it.
AGREED = 0.3


def is_long(model: Model) -> bool:
    return model.tags.period[model.program.integer].max(initial=0) >= MARKS


def decompose_by_time(search: Search, model: Model, deadline: Deadline) -> None:
    """For a strict model of all arcs: a bound, and then the best plan that keeps what the blocks agree on."""
    program = model.program
    relaxed = Solver(program.relaxed()).run(deadline)
    if relaxed.duals is None or relaxed.values is None:
        return
    blocks = _TimeBlocks(program, model.tags.period, relaxed.values, relaxed.duals)
    watch = Watch(stop=lambda: not search.running)
    opinions = np.array([relaxed.values, *_bound(search, blocks, relaxed, deadline.share(0.75), watch)])
    agreed = program.integer & (np.nanmax(np.abs(opinions - np.round(relaxed.values)), axis=0) < AGREED)
    narrowed = program.fixed(np.flatnonzero(agreed), np.round(relaxed.values))
    if (values := Solver(narrowed, options={"mip_rel_gap": 0.0}).run(deadline, watch=watch).values) is not None:
        model.offer(search, values)


def _bound(search: Search, blocks: "_TimeBlocks", relaxed: Outcome, deadline: Deadline, watch: Watch) -> list[Array]:
    """The block that should be quickest comes next, and the best chain counts. Gives the shortest ones' values."""
    gain = np.zeros((MARKS + 1, MARKS + 1))
    seconds = {(first, first + 1): 0.0 for first in range(MARKS)}
    waiting = [(first, stop) for first in range(MARKS) for stop in range(first + 2, MARKS + 1) if stop - first < MARKS]
    opinions = []

    def effort(block: tuple[int, int]) -> float:
        first, stop = block
        return seconds.get((first, stop - 1), np.inf) + seconds.get((first + 1, stop), np.inf)

    while waiting and search.running and not deadline.passed:
        first, stop = block = min(waiting, key=effort)
        waiting.remove(block)
        began = time.monotonic()
        gain[block], values = blocks.solve(first, stop, deadline.share(0.6), watch)
        seconds[block] = time.monotonic() - began
        opinions += [values] * (stop - first == 2)
        search.prove(relaxed.bound + _best_chain(gain))
    return opinions


def _best_chain(gain: Array) -> float:
    best = np.zeros(len(gain))
    for stop in range(1, len(gain)):
        best[stop] = (best[:stop] + gain[:stop, stop]).max()
    return float(best[-1])


class _TimeBlocks:
    """Splits the cost so that a chain's parts add up to it, and the relaxed solution is the best for each part."""

    def __init__(self, whole: Program, period: Array, values: Array, duals: Array) -> None:
        self._whole = whole
        self._values = values
        self._duals = duals
        self._reduced = whole.objectives[-1] - duals @ whole.matrix
        rows = whole.by_row
        periods = period[whole.integer].max(initial=0) + 1
        self._column_mark = mark = np.clip(period * MARKS // periods, 0, MARKS - 1)
        self._row_mark = np.zeros(rows.shape[0], dtype=np.int64)
        np.maximum.at(self._row_mark, entry_rows(rows), mark[rows.indices])

    def solve(self, first: int, stop: int, deadline: Deadline, watch: Watch) -> tuple[float, Array]:
        """The rows that end in the block, with copies of the earlier columns that they name.

        Gives the proven gain, and the values of the block's own columns, with NaN for the rest.
        """
        whole = self._whole
        rows = np.flatnonzero((self._row_mark >= first) & (self._row_mark < stop))
        matrix = whole.by_row[rows]
        own = (self._column_mark >= first) & (self._column_mark < stop)
        columns = np.union1d(matrix.indices, np.flatnonzero(own))
        values = np.full(whole.size, np.nan)
        cost = (self._duals[rows] @ matrix + self._reduced * own)[columns]
        alone = Program(
            sparse.csc_array(matrix[:, columns]),
            whole.row_lower[rows],
            whole.row_upper[rows],
            whole.lower[columns],
            whole.upper[columns],
            whole.integer[columns],
            cost[None, :],
            np.array([-cost @ self._values[columns]]),
        )
        outcome = Solver(alone, options=OPTIONS).run(deadline, watch=watch)
        if outcome.values is not None:
            values[columns] = outcome.values
        return outcome.bound if np.isfinite(outcome.bound) else 0.0, np.where(own, values, np.nan)
