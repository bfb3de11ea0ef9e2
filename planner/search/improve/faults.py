"""The arcs around a fault of a plan: a limit that it passes, or demand that it fails."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ...network.arrays.graph import NONE, TOLERANCE, Array, Kind
from ...network.arrays.limits import Matrix, entry_rows
from ...network.arrays.problem import Problem
from ...network.arrays.score import loads

# How far, on average, an arc lies from a node that it touches.
LATER = 0.1
EARLIER = 0.25
USED = 0.7
UNUSED = 1.0
UNUSED_OUTLET = 2.0

# A limit leads on to its other arcs if no more than this part of it is free.
TIGHT = 0.3


class Faults:
    """A graph of the arcs, then the nodes, then the limits. Short ways lead to what could mend a fault."""

    def __init__(self, problem: Problem, flow: Array, worth_serving: Array) -> None:
        """Demand that is not firm is a fault only if nothing firm is, and its cohort is `worth_serving`."""
        self._problem = problem
        self._flow = flow
        arcs = problem.arcs
        rows = problem.limits.rows
        self._loads = loads(problem, flow)
        broken = np.flatnonzero((self._loads.excess > 0) & (rows.level != problem.order.cost))
        unserved = np.flatnonzero(arcs.are(Kind.UNSERVED) & (flow > TOLERANCE))
        short = unserved[arcs.level[unserved] != NONE]
        self._first_limit = len(arcs) + len(problem.nodes)
        self._vertex = np.append(self._first_limit + broken, short)
        level = np.append(rows.level[broken], arcs.level[short])
        self._odds = np.where(level == level.min(initial=problem.order.cost), 5.0, 1.0)
        if not len(self._vertex):
            self._vertex = unserved[worth_serving[arcs.link[unserved]]]
            self._odds = (arcs.cost * flow)[self._vertex].clip(TOLERANCE)

    def __len__(self) -> int:
        return len(self._vertex)

    def arcs_near_one(self, size: int, rng: np.random.Generator) -> Array:
        """This many arcs, around a fault that is drawn at random."""
        fault = rng.choice(self._vertex, p=self._odds / self._odds.sum())
        distance = dijkstra(self._graph(rng), indices=fault)[: len(self._flow)]
        nearest = np.argsort(distance)[:size]
        return np.sort(nearest[np.isfinite(distance[nearest])])

    def _graph(self, rng: np.random.Generator) -> Matrix:
        problem = self._problem
        arcs = problem.arcs
        is_used = self._flow > 0
        is_usable = is_used | (arcs.big_m > 0)

        meets = problem.incidence().tocoo()
        is_kept = (meets.row != 0) & is_usable[meets.col]
        node, arc, arrives = len(arcs) + meets.row[is_kept], meets.col[is_kept], meets.data[is_kept] > 0
        to_order = np.where(is_used[arc], USED, np.where(arrives, UNUSED, UNUSED_OUTLET))
        is_order = arcs.are(Kind.SHIP, Kind.MAKE, Kind.DELIVER, Kind.PICKUP)[arc]
        to_arc = np.where(is_order, to_order, np.where(arrives, EARLIER, LATER))

        terms = (problem.limits.per_unit + problem.limits.per_use).tocsr()
        row = entry_rows(terms)
        is_kept = self._tight()[row] & (is_used[terms.indices] | ((terms.data < 0) & is_usable[terms.indices]))
        row, member = row[is_kept], terms.indices[is_kept]
        crowd = np.sqrt(np.bincount(row)[row])
        limit = self._first_limit + row

        start = np.concatenate([node, arc, limit, member])
        end = np.concatenate([arc, node, member, limit])
        length = np.concatenate([to_arc, np.full(len(arc), 1e-6), USED * crowd, np.full(len(row), USED)])
        size = self._first_limit + terms.shape[0]
        return sparse.csr_array((length * rng.uniform(0.3, 1.7, len(length)), (start, end)), shape=(size, size))

    def _tight(self) -> Array:
        limits = self._problem.limits
        rows = limits.rows
        load = limits.per_unit @ self._flow + limits.per_use @ (self._flow > TOLERANCE)
        return load >= rows.bound - TIGHT * np.abs(rows.bound)
