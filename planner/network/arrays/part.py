"""A smaller problem in which only some arcs are free."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .graph import NONE, TOLERANCE, Array
from .limits import Limits
from .problem import Problem
from .score import loads, totals


def part(problem: Problem, free: Array, flow: Array | None = None) -> Problem:
    """The arcs numbered in `free`, with all others held at `flow` (or at 0). Nodes and counters keep their numbers.

    Limits that no free arc touches are dropped, and what the held arcs cost goes into the offsets.
    """
    flow = np.zeros(len(problem.arcs)) if flow is None else flow
    held = flow.copy()
    held[free] = 0.0
    whole = loads(problem, flow)
    smaller = problem.on_arcs(free)
    smaller = replace(
        smaller,
        nodes=replace(problem.nodes, given=problem.surplus(held) + problem.nodes.demand),
        limits=_limits(problem, smaller.limits, held, whole.counts),
    )
    missing = totals(problem, flow, whole) - totals(smaller, flow[free], loads(smaller, flow[free]))
    return replace(smaller, offsets=tuple((missing + problem.offsets).tolist()))


def with_chains(problem: Problem, free: Array, flow: Array) -> Array:
    """The free arcs, and the shipments in use that may share a timed chain with them. A part must see its hours."""
    timed = problem.timed
    chain = problem.arc_item[timed].astype(np.int64) * problem.horizon + problem.arcs.period[timed]
    is_linked = np.isin(chain, chain[np.isin(timed, free)]) & (flow[timed] > TOLERANCE)
    return np.union1d(free, timed[is_linked]) if is_linked.any() else free


def largest_part(problem: Problem) -> int:
    """The number of arcs in the largest piece of the network that no arc, recipe or limit ties to the rest."""
    arcs = problem.arcs
    size = len(problem.arcs)
    ends = np.concatenate([arcs.tail, arcs.head])
    meeting = sparse.csr_array((ends > 0, (ends, np.tile(np.arange(size), 2))), (len(problem.nodes), size))
    meeting.eliminate_zeros()
    ties = sparse.vstack([meeting, problem.net_use, problem.limits.per_unit, problem.limits.per_use])
    labels = connected_components(sparse.block_array([[None, ties.T], [ties, None]]), directed=False)[1]
    return int(np.bincount(labels[:size]).max(initial=0))


def _limits(problem: Problem, free: Limits, held: Array, counts: Array) -> Limits:
    limits = problem.limits
    rows = problem.limits.rows
    per_unit = free.per_unit
    per_use = free.per_use
    touched = (np.diff(per_unit.indptr) > 0) | (np.diff(per_use.indptr) > 0)
    live = np.zeros(len(counts) + 1, dtype=bool)
    live[rows.counter[touched]] = True
    live[NONE] = False
    per_count = (limits.per_count @ sparse.diags_array(live[:-1].astype(np.float64))).tocsr()
    per_count.eliminate_zeros()
    taken = limits.per_unit @ held + limits.per_use @ (held > TOLERANCE) + limits.per_count @ (counts * ~live[:-1])
    needs_counter = live[rows.counter] & (taken > rows.bound)
    kept = np.flatnonzero(touched | needs_counter | (np.diff(per_count.indptr) > 0))
    return Limits(replace(rows, bound=rows.bound - taken), per_unit, per_use, per_count).take(kept)
