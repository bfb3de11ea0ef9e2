"""Better quantities for given decisions, one item at a time. It stands in for the linear program on large networks."""

from collections.abc import Callable

import numpy as np

from ...network.arrays.graph import NONE, TOLERANCE, Array
from ...network.arrays.limits import entry_rows
from ...network.arrays.problem import Problem
from ...network.arrays.score import cleaned, loads
from ...network.arrays.weights import Weights
from ..kernels.simplex import least_cost_flow


class Quantities:
    """Each item may take whatever room the others leave, on the trips and binaries that are already paid for."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._cost = Weights.of(problem).of_arcs(problem)
        self._usage = problem.limits.per_unit.tocsc()
        movable = np.flatnonzero((problem.arcs.step == 0) & (np.diff(problem.net_use.indptr) == 0))
        movable = movable[np.argsort(problem.arc_item[movable], kind="stable")]
        self._by_item = np.split(movable, np.flatnonzero(np.diff(problem.arc_item[movable])) + 1)

    def improved(
        self, flow: Array, rng: np.random.Generator, go_on: Callable[[], bool], items: slice = slice(None)
    ) -> Array:
        problem = self._problem
        limits = self._problem.limits
        flow = flow.copy()
        counts = loads(problem, flow).counts
        rows = limits.rows
        room = rows.bound - limits.per_unit @ flow - limits.per_use @ (flow > TOLERANCE) - limits.per_count @ counts
        running = np.flatnonzero(np.append(counts, 0.0)[rows.counter] * (rows.counter != NONE))
        room[running] += counts[rows.counter[running]] * rows.capacity[running]
        for item in rng.permutation(np.arange(len(self._by_item))[items]):
            arc = self._by_item[item]
            arc = arc[~problem.switched[arc] | (flow[arc] > TOLERANCE)]
            if len(arc) and go_on():
                change = self._best_change(arc, flow[arc], room)
                flow[arc] += change
                room -= self._usage[:, arc] @ change
        return cleaned(problem, flow)

    def _best_change(self, arc: Array, flow: Array, room: Array) -> Array:
        """A least-cost flow within what each arc may lose or gain. Arcs that share a limit split its room."""
        arcs = self._problem.arcs.take(arc)
        usage = self._usage[:, arc]
        _, shared, sharers = np.unique(usage.indices, return_inverse=True, return_counts=True)
        leeway = np.maximum(room[usage.indices], 0.0) / sharers[shared] / usage.data
        owner = entry_rows(usage.T)
        gain = np.maximum(np.minimum(arcs.upper, arcs.big_m + flow) - flow, 0.0)
        loss = flow - arcs.minimum
        np.minimum.at(gain, owner[usage.data > 0], leeway[usage.data > 0])
        np.minimum.at(loss, owner[usage.data < 0], -leeway[usage.data < 0])
        node, ends = np.unique(np.concatenate([[0], arcs.tail, arcs.head]), return_inverse=True)
        tail, head = np.split(ends[1:], 2)
        supply = np.bincount(tail, loss, len(node)) - np.bincount(head, loss, len(node))
        free = np.flatnonzero(gain + loss > 0)
        moved = np.zeros(len(arc))
        moved[free] = least_cost_flow(
            tail[free], head[free], self._cost[arc[free]], (gain + loss)[free], supply, 0 * free
        )[0]
        return moved - loss
