"""The flows that follow from the decisions: who is served when, closing stock, and demand that waits."""

import numpy as np

from .graph import NONE, Array, Kind
from .problem import Problem


def serving_arcs(problem: Problem, cohort: Array, period: Array) -> Array:
    """The arc by which each cohort is served in that period. NONE if it is served from its stock node, or not then."""
    cohorts = problem.cohorts
    waited = period - np.maximum(cohorts.due[cohort], 0)
    entry = cohorts.node[cohort].astype(np.int64) + waited * cohorts.queued[cohort]
    keys, arcs = problem.ways_to_serve
    key = entry * problem.horizon + period
    place = np.searchsorted(keys[:-1], key)
    return np.where(keys[place] == key, arcs[place], NONE)


def with_service(problem: Problem, flow: Array, cohort: Array, period: Array, quantity: Array) -> Array:
    """Completes a flow of orders alone, in place, given what is served of which cohort when."""
    arcs = problem.arcs
    cohorts = problem.cohorts
    unserved = arcs.where(Kind.UNSERVED)
    missing = cohorts.quantity - np.bincount(cohort, quantity, len(cohorts))
    flow[unserved] = np.maximum(missing, 0.0)[arcs.link[unserved]]
    arc = serving_arcs(problem, cohort, period)
    np.add.at(flow, arc[arc != NONE], quantity[arc != NONE])
    return with_stock(problem, flow)


def with_stock(problem: Problem, flow: Array) -> Array:
    """Sets the closing stock and the waiting demand, in place."""
    horizon = problem.horizon
    held = problem.arcs.where(Kind.STOCK)
    waiting = problem.arcs.where(Kind.WAIT)
    flow[held] = flow[waiting] = 0.0
    surplus = problem.surplus(flow)
    on_hand = np.cumsum(problem.grid.table(surplus), axis=1)
    flow[held] = np.maximum(on_hand, 0.0).ravel()
    if len(waiting):
        owed = np.cumsum(-surplus[problem.arcs.head[waiting]].reshape(-1, horizon - 1), axis=1)
        flow[waiting] = np.maximum(owed, 0.0).ravel()
    return flow


def served_by_point(problem: Problem, flow: Array) -> Array:
    """By stock point and period, the demand that the flow serves."""
    arcs = problem.arcs
    size = len(problem.nodes)
    serving = arcs.where(Kind.SERVE)
    unserved = arcs.where(Kind.UNSERVED)
    served = problem.nodes.demand + np.bincount(arcs.tail[serving], flow[serving], size)
    served -= np.bincount(arcs.head[unserved], flow[unserved], size)
    return np.maximum(problem.grid.table(served), 0.0)
