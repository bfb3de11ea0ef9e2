"""The linear program that is left of a problem when a plan's integer decisions are held."""

import numpy as np
from scipy import sparse

from ..model.program import Program
from ..network.graph import NONE, TRACE, Array, Kind
from ..network.problem import Problem
from ..network.score import loads


def held_program(problem: Problem, flow: Array) -> Program:
    """Trips, lots, setups, open sites, tours and contract moves stay as planned, and nothing more may give way.

    Its rows are the problem's limits, then its nodes; its columns the arcs, the counters, then each priced excess.
    Its two objectives are the short quantity and the cost.
    """
    arcs, counters, limits, rows = problem.arcs, problem.counters, problem.limits, problem.limits.rows
    implied, used = loads(problem, flow), flow > TRACE
    priced, counted = np.flatnonzero(rows.level == problem.order.cost), np.flatnonzero(rows.counter != NONE)
    capacity = np.where(np.isfinite(rows.capacity[counted]), rows.capacity[counted], 2 * flow.sum() + 1)
    room = sparse.csr_array((capacity, (counted, rows.counter[counted])), shape=limits.per_count.shape)
    relief = sparse.csr_array((-np.ones(len(priced)), (priced, np.arange(len(priced)))), shape=(len(rows), len(priced)))
    blocks = [[limits.per_unit, limits.per_count - room, relief], [problem.incidence().tocsr()[1:], None, None]]
    bound = (
        rows.bound - limits.per_use @ used.astype(float) + np.where(rows.level == problem.order.cost, 0, implied.excess)
    )
    needs = (problem.nodes.demand - problem.nodes.given)[1:]

    hauled = arcs.are(Kind.DELIVER, Kind.PICKUP, Kind.CARRY, Kind.DROP)
    held = hauled | ((arcs.step > 0) & (arcs.step != 1)) | (problem.switched & ~used)
    short = arcs.level != NONE
    none, unlimited = np.zeros(len(priced)), np.full(len(priced), np.inf)
    lower = [np.where(held, flow, arcs.minimum), np.where(counters.whole, implied.counts, 0), none]
    upper = [
        np.where(held | short, flow, arcs.upper),
        np.where(counters.whole, implied.counts, counters.most),
        unlimited,
    ]
    cost = np.concatenate([arcs.cost, counters.cost, rows.weight[priced]])
    return Program(
        sparse.block_array(blocks, format="csc"),
        np.concatenate([np.full(len(rows), -np.inf), needs]),
        np.concatenate([bound, needs]),
        np.concatenate(lower),
        np.concatenate(upper),
        np.zeros(len(cost), dtype=bool),
        np.array([np.pad(short.astype(float), (0, len(cost) - len(arcs))), cost]),
        np.zeros(2),
    )
