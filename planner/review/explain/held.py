"""The linear program that is left of a problem when a plan's integer decisions are held."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...model.program import Program
from ...network.arrays.graph import NONE, TOLERANCE, Array, Kind
from ...network.arrays.limits import OWN_LIMITS, Rows
from ...network.arrays.problem import Problem
from ...network.arrays.score import loads


def held_program(problem: Problem, flow: Array) -> Program:
    """Trips, lots, setups, open sites, tours, contract moves and freight rates stay, and nothing more may give way.

    Its rows are the problem's limits, then its nodes; its columns the arcs, the counters, then each priced excess.
    Its two objectives are the short quantity and the cost.
    """
    arcs = problem.arcs
    counters = problem.counters
    limits = problem.limits
    implied = loads(problem, flow)
    rows = _at_their_rates(problem, implied.excess)
    used = flow > TOLERANCE
    priced = np.flatnonzero(rows.level == problem.order.cost)
    counted = np.flatnonzero(rows.counter != NONE)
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
    none = np.zeros(len(priced))
    unlimited = np.full(len(priced), np.inf)
    lower = [np.where(held, flow, arcs.minimum), np.where(counters.whole, implied.counts, 0), none]
    upper = [
        np.where(held | short, flow, _own_upper(problem)),
        np.where(counters.whole, implied.counts, counters.upper),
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


def _own_upper(problem: Problem) -> Array:
    """Arcs whose total is limited by a row lose their copies of that limit, which would hide its worth."""
    limits = problem.limits
    upper = problem.arcs.upper.copy()
    totals = limits.rows.where(*OWN_LIMITS.values())
    upper[limits.per_unit[totals].indices] = np.inf
    return upper


def _at_their_rates(problem: Problem, excess: Array) -> Rows:
    """The limits' rows, with each load paying its present rate on the weight that its least charge does not cover."""
    rows = problem.limits.rows
    tariffs = problem.tariffs
    if tariffs is None:
        return rows
    load = tariffs.loads(rows)
    lane = rows.link[load]
    offer = tariffs.offers(lane, excess[load]).argmin(axis=1)
    rate = tariffs.rate[lane, offer]
    rows = replace(rows, weight=rows.weight.copy(), bound=rows.bound.copy())
    rows.weight[load] = rate
    rows.bound[load] = tariffs.charge[lane, offer] / np.where(rate > 0, rate, np.inf)
    return rows
