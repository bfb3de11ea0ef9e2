"""Random walks from arc to arc, through the nodes and limits that they share. They find the arcs near a fault."""

import numpy as np
from scipy import sparse

from ....network.arrays.graph import TOLERANCE, Array
from ....network.arrays.limits import Matrix
from ....network.arrays.problem import Problem

# The odds that a step at a stock node also jumps some periods, and that the jump is back in time.
JUMP = 0.5
BACKWARD = 0.7


class Walks:
    """A link is a node or, numbered after the nodes, a limit."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        limits = problem.limits
        links: Matrix = sparse.vstack([abs(problem.incidence()), abs(limits.per_unit) + limits.per_use], format="csr")
        links.data[: links.indptr[1]] = 0.0
        # A limit on one arc leads nowhere.
        is_alone = np.repeat(np.diff(links.indptr) == 1, np.diff(links.indptr))
        self._members = links.copy()
        links.data[is_alone] = 0.0
        links.eliminate_zeros()
        self._links_of_arc: Matrix = links.tocsc()
        self._rng = rng
        self._earliest, self._latest = problem.nodes.runs()
        self.first_limit = len(problem.nodes)

    def arcs_near(self, link: Array, flow: Array, steps: int) -> Array:
        """By step and walk, the arcs that walks from these links pass. They favour arcs in use."""
        passed = []
        for _ in range(steps):
            link = self._jumped(link)
            one, other = (self._any(self._members, link) for _ in range(2))
            arc = np.where(flow[one] > TOLERANCE, one, other)
            passed.append(arc)
            link = self._any(self._links_of_arc, arc)
        return np.array(passed)

    def _any(self, matrix: Matrix, owner: Array) -> Array:
        first = matrix.indptr[owner]
        place = first + (self._rng.random(len(owner)) * (matrix.indptr[owner + 1] - first)).astype(np.int64)
        return matrix.indices[np.minimum(place, matrix.nnz - 1)]

    def _jumped(self, link: Array) -> Array:
        rng = self._rng
        jumps = (link < self.first_limit) & (rng.random(len(link)) < JUMP)
        periods = rng.geometric(0.4, len(link)) * np.where(rng.random(len(link)) < BACKWARD, -1, 1)
        node = link * jumps
        return np.where(jumps, np.clip(node + periods, self._earliest[node], self._latest[node]), link)
