"""The set-ups that Lagrangian prices leave in doubt, decided by HiGHS on the assignment's few likely pairs."""

import numpy as np
from scipy import sparse

from ....model.program import Program
from ....network.arrays.graph import Array
from ...mip.highs import Solver, Status
from ...runtime.deadline import Deadline
from .assignment import Assignment
from .setups import Priced

SURE = 0.98  # of the rounds, for a set-up to count as settled
CLOSE_CALLS = 300  # settled ones that are freed all the same
MOST_NODES = 20  # HiGHS finds its solutions at the root, and the rest would go on a proof

# A demand keeps its cheapest sources until this many are likely to be open. Each counts a little, however unlikely.
LIKELY_SOURCES = 2.5
LEAST_CHANCE = 0.15


def decided(assignment: Assignment, priced: Priced, deadline: Deadline, gap: float) -> Array | None:
    """By source, what it supplies in the best solution found. More is freed for as long as there can be none."""
    is_settled = (priced.openness > SURE) | (priced.openness < 1 - SURE)
    by_doubt = np.argsort(np.abs(priced.worth) * is_settled, kind="stable")
    for widening in (1, 2, 4):
        is_free = np.zeros(len(by_doubt), dtype=bool)
        is_free[by_doubt[: np.count_nonzero(~is_settled) + widening * CLOSE_CALLS]] = True
        is_on = ~is_free & (priced.openness > SURE)
        pair = _likely_pairs(assignment, priced, is_free | is_on, widening * LIKELY_SOURCES)
        program = _program(assignment, pair, is_on, is_free | is_on)
        outcome = Solver(program, options={"mip_rel_gap": gap, "mip_max_nodes": MOST_NODES}).run(deadline)
        if outcome.values is not None:
            quantity = outcome.values[: len(pair)] * assignment.demand[assignment.customer[pair]]
            return np.bincount(assignment.source[pair], quantity, len(is_free))
        if outcome.status is not Status.INFEASIBLE:
            break
    return None


def _likely_pairs(assignment: Assignment, priced: Priced, may_open: Array, enough: float) -> Array:
    pair = np.flatnonzero(may_open[assignment.source])
    pair = pair[np.lexsort((priced.reduced[pair], assignment.customer[pair]))]
    customer = assignment.customer[pair]
    chance = priced.openness[assignment.source[pair]] + LEAST_CHANCE
    before = np.cumsum(chance) - chance
    return pair[before - before[np.searchsorted(customer, customer)] < enough]


def _program(assignment: Assignment, pair: Array, is_on: Array, may_open: Array) -> Program:
    """The columns are each pair's part of its demand, the set-ups, and the excess over each limit that has a price."""
    pairs = len(pair)
    sources = len(assignment.arc)
    demands = len(assignment.demand)
    source = assignment.source[pair]
    customer = assignment.customer[pair]
    demand = assignment.demand[customer]
    place = np.arange(pairs)
    serves = sparse.csr_array((np.ones(pairs), (customer, place)), (demands, pairs))
    needs = sparse.csr_array((np.ones(pairs), (place, source)), (pairs, sources))
    supplies = sparse.csr_array((demand, (source, place)), (sources, pairs))
    soft = np.flatnonzero(np.isfinite(assignment.penalty))
    relieves = sparse.csr_array((np.ones(len(soft)), (soft, np.arange(len(soft)))), (len(assignment.bound), len(soft)))
    blocks = [
        [serves, None, None],
        [sparse.eye_array(pairs), -needs, None],
        [assignment.per_unit @ supplies, assignment.per_use, -relieves],
        [supplies, None, None],
    ]
    row_upper = np.concatenate([np.ones(demands), np.zeros(pairs), assignment.bound, assignment.most])
    serving = (assignment.unit_cost[source] + assignment.haul[pair]) * demand
    return Program(
        sparse.block_array(blocks, format="csc"),
        row_lower=np.append(np.ones(demands), np.full(len(row_upper) - demands, -np.inf)),
        row_upper=row_upper,
        lower=np.concatenate([np.zeros(pairs), is_on, np.zeros(len(soft))]),
        upper=np.concatenate([np.ones(pairs), may_open, np.full(len(soft), np.inf)]),
        integer=np.repeat([False, True, False], [pairs, sources, len(soft)]),
        objectives=np.concatenate([serving, assignment.fixed, assignment.penalty[soft]])[None, :],
        offsets=np.zeros(1),
    )
