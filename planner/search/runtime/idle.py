"""The plan that is always valid: move nothing, make nothing, and serve what is due from what is there."""

import numpy as np

from ...network.arrays.graph import NONE, Array, Kind, round_down
from ...network.arrays.problem import Problem, Solution
from ...network.batches.allocation import allocated


def idle(problem: Problem) -> Solution:
    flow = _from_stock(problem.merged)
    return Solution(flow if problem.batches is None else allocated(problem, flow))


def _from_stock(problem: Problem) -> Array:
    arcs = problem.arcs
    nodes = problem.nodes
    cohorts = problem.cohorts
    horizon = problem.horizon
    unserved = arcs.where(Kind.UNSERVED)
    serving = arcs.where(Kind.SERVE)
    on_time = serving[arcs.period[serving] == nodes.period[arcs.head[serving]]]
    way_in = np.full(len(nodes), NONE)
    way_in[arcs.head[on_time]] = on_time
    flow = np.zeros(len(arcs))
    given = problem.grid.table(nodes.given)
    flow[unserved] = arcs.upper[unserved]
    stock = np.zeros(len(given))
    for period in range(horizon):
        stock += given[:, period]
        missed = unserved[cohorts.due[arcs.link[unserved]] == period]
        point = cohorts.point[arcs.link[missed]]
        way = way_in[arcs.head[missed]]
        at_stock = problem.grid.has(arcs.head[missed])
        step = np.where(at_stock, arcs.step[missed], arcs.step[way])
        served = round_down(np.minimum(stock[point], flow[missed]), step) * (at_stock | (way != NONE))
        flow[missed] -= served
        flow[way[way != NONE]] = served[way != NONE]
        stock[point] = np.maximum(stock[point] - served, 0.0)
        problem.grid.closing(flow)[:, period] = stock
    return flow
