"""Relaxations of what lies on top of the arcs: components such as tours, and freight tariffs."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...network.arrays.graph import TOLERANCE
from ...network.arrays.problem import Problem


def linearised(tightened: Problem) -> Problem:
    """A problem of arcs and rows alone. No plan costs less in the whole problem than it does here."""
    return without_tariffs(without_components(tightened))


def without_tariffs(tightened: Problem) -> Problem:
    """Each load pays the greater of its lane's least charge and the lowest rate that it can come to."""
    tariffs = tightened.tariffs
    limits = tightened.limits
    if tariffs is None:
        return tightened
    load = tariffs.loads(limits.rows)
    lane = limits.rows.link[load]
    heaviest = np.minimum(tariffs.up_to[lane], (limits.per_unit[load] @ tightened.arcs.big_m)[:, None])
    rate = np.maximum(tariffs.rate[lane], tariffs.charge[lane] / heaviest.clip(TOLERANCE)).min(axis=1)
    weight = limits.rows.weight.copy()
    weight[load] = rate
    paid_for = tariffs.entry[lane] / np.where(rate > 0, rate, np.inf)
    cells = load, tariffs.counters(limits.rows, load, tightened.counters)
    per_count = limits.per_count - sparse.csr_array((paid_for, cells), shape=limits.per_count.shape)
    limits = replace(limits, rows=replace(limits.rows, weight=weight), per_count=per_count)
    return replace(tightened, limits=limits, tariffs=None)


def without_components(problem: Problem) -> Problem:
    """The arcs pay the least that the components can cost, and keep what their rules imply."""
    if problem.is_flow_alone:
        return problem
    cost = problem.arcs.cost.copy()
    for component in problem.components:
        cost += component.least_costs(problem)
    limits = problem.limits.plus(problem.implied_limits())
    return replace(problem, arcs=replace(problem.arcs, cost=cost), limits=limits, components=())
