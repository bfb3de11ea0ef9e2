"""What a solution is worth. The search trusts these figures, never a solver's."""

from dataclasses import dataclass

import numpy as np

from .ages import too_old
from .graph import NONE, TOLERANCE, Array
from .limits import HARD
from .order import Score, is_better
from .problem import Problem, Solution


@dataclass(frozen=True)
class Loads:
    """What a flow implies: the fewest counters that carry it, and each limit's excess."""

    counts: Array
    excess: Array


def loads(problem: Problem, flow: Array) -> Loads:
    """What a `flow`, by arc, makes of the limits' rows and the counters."""
    limits = problem.limits
    rows = problem.limits.rows
    counters = problem.counters
    over = limits.per_unit @ flow - rows.bound
    if limits.per_use.nnz:
        over += limits.per_use @ (flow > TOLERANCE).astype(np.float64)
    counted = np.flatnonzero(rows.counter != NONE)
    counter = rows.counter[counted]
    load = over[counted]
    trips = np.where(
        counters.whole[counter], np.ceil((load - TOLERANCE) / rows.capacity[counted]), load / rows.capacity[counted]
    )
    counts = np.zeros(len(counters))
    np.maximum.at(counts, counter, np.where(counters.binary[counter], load > TOLERANCE, trips))
    over[counted] = 0.0
    over += limits.per_count @ counts
    return Loads(counts, np.where(over > TOLERANCE + 1e-9 * np.abs(rows.bound), over, 0.0))


def totals(problem: Problem, flow: Array, implied: Loads) -> Array:
    """Each level's total, the components' costs apart, whether or not the flow keeps the hard rules."""
    arcs = problem.arcs
    rows = problem.limits.rows
    size = len(problem.offsets)
    levels = np.array(problem.offsets)
    levels += np.bincount(arcs.level + 1, flow * problem.arc_weight, size + 1)[1:]
    levels += np.bincount(rows.level + 1, implied.excess * rows.weight, size + 1)[1:]
    levels[-1] += arcs.cost @ flow + arcs.fixed[flow > TOLERANCE].sum() + problem.counters.cost @ implied.counts
    if problem.tariffs is not None:
        levels[-1] += problem.tariffs.cost(rows, implied.excess)
    return levels


def score(problem: Problem, solution: Solution) -> Score | None:
    """None if a rule that always holds is broken."""
    flow = solution.flow
    implied = loads(problem, flow)
    if implied.excess[problem.limits.rows.level == HARD].any() or misfits(problem, flow).any():
        return None
    if not is_balanced(problem, flow) or not _on_time(problem, flow) or too_old(problem, flow).any():
        return None
    levels = totals(problem, flow, implied)
    for component in problem.components:
        levels[-1] += component.cost(problem, solution)
    return tuple(levels.tolist()) if np.isfinite(levels[-1]) else None


def is_balanced(problem: Problem, flow: Array) -> bool:
    """Whether all that comes to each node also leaves it, rounding apart."""
    return bool(np.abs(problem.surplus(flow)).max() <= 2 * TOLERANCE + 1e-11 * flow.max(initial=0))


def misfits(problem: Problem, flow: Array) -> Array:
    """True for the arcs whose flow is outside their limits or not a whole number of steps."""
    arcs = problem.arcs
    wrong = (
        (flow < -TOLERANCE) | (flow > arcs.upper + TOLERANCE) | ((flow > TOLERANCE) & (flow < arcs.minimum - TOLERANCE))
    )
    stepped = np.flatnonzero(arcs.step)
    steps = flow[stepped] / arcs.step[stepped]
    # A trace of a large lot is nearly a whole number of lots, namely none, and yet it may be all that a recipe needs.
    is_trace = (np.round(steps) == 0) & (flow[stepped] > TOLERANCE)
    wrong[stepped] |= is_trace | (np.abs(steps - np.round(steps)) > TOLERANCE)
    return wrong


def cleaned(problem: Problem, flow: Array) -> Array:
    """A solver's flow without its rounding."""
    step = problem.arcs.step
    flow = np.where(flow <= TOLERANCE, 0.0, np.round(flow, 9))
    stepped = np.flatnonzero(step)
    snapped = np.round(np.round(flow[stepped] / step[stepped]) * step[stepped], 9)
    flow[stepped] = np.where(np.abs(snapped - flow[stepped]) < TOLERANCE, snapped, flow[stepped])
    return flow


def _on_time(problem: Problem, flow: Array) -> bool:
    used = problem.timed[flow[problem.timed] > TOLERANCE]
    return problem.cutoffs is None or problem.cutoffs.ready(problem.arcs, used) is not None


def better_of(problem: Problem, solution: Solution, other: Solution) -> Solution:
    """The first, unless the other is valid and better."""
    before = score(problem, solution)
    after = score(problem, other)
    return other if after is not None and (before is None or is_better(after, before)) else solution
