"""Carrying a plan of the merged network out in batches, and trimming a plan that may have them."""

import numpy as np

from ...network.arrays.balance import with_stock
from ...network.arrays.graph import TOLERANCE, Kind
from ...network.arrays.problem import Problem, Solution
from ...network.arrays.rationing import Draws, ration, rounded_up
from ...network.arrays.score import better_of
from ...network.arrays.shelf_life import dated
from ...network.batches.allocation import allocated, merged_totals
from ...network.batches.claims import MOVES
from .rounds import Rounds
from .stocks import Stocks
from .trimming import trimmed


def carried_out(problem: Problem, merged: Solution) -> Solution:
    """A plan of the merged network, as far as the batches allow it."""
    if problem.batches is None:
        return merged
    flow = allocated(problem, merged.flow)
    cut = merged.flow - merged_totals(problem, flow).flow
    arc = np.flatnonzero(problem.merged.arcs.are(Kind.DELIVER) & (cut > 1e-9))
    rounds = Rounds(problem.merged, merged.routes)
    rounds.unload(arc, cut[arc])
    return Solution(flow, rounds.tours())


def without_leftovers(problem: Problem, solution: Solution) -> Solution:
    """The valid solution without what is made or moved only to be left over or to expire, if that is no worse."""
    if problem.batches is None:
        return trimmed(problem, Stocks.of(problem), solution)
    merged = problem.merged
    for lean in (_supplying_no_waste, _trimmed_as_if_it_kept):
        flow = merged_totals(problem, solution.flow).flow
        leaner = lean(problem, solution)
        is_order = merged.arcs.are(Kind.MAKE, *MOVES)
        if (leaner.flow < flow - TOLERANCE)[is_order].any():
            solution = better_of(problem, carried_out(problem, leaner), solution)
    return solution


def _supplying_no_waste(problem: Problem, solution: Solution) -> Solution:
    """A merged plan that supplies less of each item and expiry by what is wasted of it, as far as lots allow."""
    arcs = problem.arcs
    flow = solution.flow.copy()
    made = np.flatnonzero(arcs.are(Kind.MAKE) & (flow > 0))
    made = made[np.argsort(-arcs.cost[made], kind="stable")]
    wasted = arcs.where(Kind.WASTE)
    node = np.append(arcs.head[made], arcs.tail[wasted])
    batches, batch = np.unique(dated(problem.nodes.item[node], problem.nodes.expiry[node]), return_inverse=True)
    waste = np.bincount(batch[len(made) :], flow[wasted], len(batches))
    needless = ration(Draws(np.arange(len(made)), batch[: len(made)], np.ones(len(made))), flow[made], waste)
    flow[made] = rounded_up(arcs, made, flow[made] - needless)
    return solution.with_flow(merged_totals(problem, flow).flow)


def _trimmed_as_if_it_kept(problem: Problem, solution: Solution) -> Solution:
    merged = problem.merged
    flow = with_stock(merged, merged_totals(problem, solution.flow).flow)
    return trimmed(merged, Stocks.of(merged), solution.with_flow(flow))
