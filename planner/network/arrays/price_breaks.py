"""Price breaks. Each is a supply arc of its own, with a minimum; a process's arcs of one period share their `link`."""

import numpy as np

from .graph import NONE, TOLERANCE, Array, Kind
from .problem import Problem


def has_price_breaks(problem: Problem) -> bool:
    """Whether any start of a process has several arcs, one for each price."""
    made, start = _starts(problem)
    return len(made) > start.max(initial=NONE) + 1


def _starts(problem: Problem) -> tuple[Array, Array]:
    """The supply arcs, and for each the number of its process and period."""
    arcs = problem.arcs
    made = arcs.where(Kind.MAKE)
    key = arcs.link[made].astype(np.int64) * problem.horizon + arcs.period[made]
    return made, np.unique(key, return_inverse=True)[1]


def at_best_prices(problem: Problem, flow: Array) -> Array:
    """With all that a process starts in a period on the cheapest of its arcs that the quantity reaches."""
    if not has_price_breaks(problem):
        return flow
    arcs = problem.arcs
    made, start = _starts(problem)
    total = np.bincount(start, flow[made])
    is_short = total[start] < arcs.minimum[made] - TOLERANCE
    order = np.lexsort((np.where(is_short, arcs.minimum[made], arcs.cost[made]), is_short, start))
    best = order[np.diff(start[order], prepend=NONE) != 0]
    flow = flow.copy()
    flow[made] = 0.0
    flow[made[best]] = total
    return flow
