"""For a best plan that gives way: whether it must, level by level, and a bound on the cost of such plans."""

from dataclasses import replace

import numpy as np

from ...network.arrays.graph import NONE
from ...network.arrays.limits import CUT, LimitsBuilder, Rows
from ...network.arrays.order import tolerance, uses_slack
from ...network.arrays.weights import Weights
from ...network.presolve.tighten import tighten
from ..runtime.deadline import Deadline
from ..runtime.search import Search
from .bounding import Bounding
from .core import allowance, unit_costs
from .hauling import linearised
from .relaxation import Relaxation


def certify(search: Search, deadline: Deadline) -> None:
    if not uses_slack(search.score) or not search.running:
        return
    search.stage("proving what has to give way")
    if search.own(Bounding).suits_simplex:
        _level_by_level(search, deadline)
    else:
        _at_first_level(search, deadline)


def _level_by_level(search: Search, deadline: Deadline) -> None:
    score = search.score
    allowed = allowance(score)
    settled = True
    last = len(score) - 1
    tightened = linearised(tighten(search.problem, allowed))
    full = Weights.of(search.problem, lumps=False).levels
    for level in (*(level for level in range(last) if score[level] > tolerance(0)), last):
        # Any plan within `allowed` weighs at least the relaxation's minimum; earlier levels explain only so much.
        counted = np.append(np.isfinite(allowed), level == last) & (np.arange(last + 1) <= level)
        counted[level] = True
        weights = np.append(full[:-1] * counted, full[-1])
        if level < last and not settled:
            continue
        relaxed = Relaxation(tightened, Weights(weights), search.own(Bounding).first_arcs).solve(deadline)
        if relaxed is None:
            return
        floor = (relaxed.bound - weights[:level] @ np.nan_to_num(allowed[:level], posinf=0.0)) / weights[level]
        if level == last:
            search.prove(floor, allowed, settled=settled)
        else:
            allowed = (*score[: level + 1], *allowed[level + 1 :])
            settled = floor >= score[level] - tolerance(score[level])


def _at_first_level(search: Search, deadline: Deadline) -> None:
    """By the first-order method: the least cost of a plan no more short than the best, at its first level."""
    from .first_order import FirstOrder

    allowed = allowance(search.score)
    level = int(np.flatnonzero(allowed)[0])
    problem = linearised(tighten(search.problem, allowed))
    builder = LimitsBuilder(len(problem.arcs))
    builder.count(problem.counters)
    if len(short := np.flatnonzero(problem.arcs.level == level)):
        cap = Rows.of(CUT, np.array([allowed[level]]), period=NONE)
        builder.add(cap, (0 * short, short, problem.arc_weight[short]))
    problem = replace(problem, limits=problem.limits.plus(builder.finish()[0]))
    weights = Weights.of(problem, lumps=False).levels
    weights[level : problem.order.cost] = 0.0
    relaxed = FirstOrder(problem, Weights(weights), search.best.flow, unit_costs(search)).solve(deadline.share(0.4))
    search.prove(relaxed.bound, allowed, settled=False)
