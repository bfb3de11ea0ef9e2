"""Compiles the large kernels once for all test workers, which then load them from Numba's cache."""

import numpy as np
from filelock import FileLock

from lanewise.planner.search.improve.operators.routes import RoutingTheRelaxation
from lanewise.planner.search.improve.workbench import Workbench
from lanewise.planner.search.kernels.annealing.annealer import Annealer as FlowAnnealer
from lanewise.planner.search.kernels.routes.arrays import empty_state, workspace
from lanewise.planner.search.kernels.routes.steps import anneal
from lanewise.planner.search.routing.inventory_routing import InventoryRouting
from lanewise.planner.search.routing.prices import depot_prices
from support.cases import unchecked
from support.fleets import scattered
from support.outcomes import demand, supply
from support.searches import problem_of, started_on


def anneal_a_flow():
    search = started_on(problem_of(unchecked(supply=supply(lot_size=2), demand=demand("A", 3, 3))))
    annealer = FlowAnnealer(search.problem, np.zeros(len(search.problem.nodes)), np.random.default_rng(0))
    annealer.start(search.best.flow)
    annealer.run(1.0, 1.0)


def anneal_routes():
    search = started_on(problem_of(unchecked(**scattered(0, shops=3, days=2))), seconds=600)
    search.own(RoutingTheRelaxation).run(search.deadline.share(0.1))
    master = search.own(Workbench).rmp
    routing = InventoryRouting.of(master.problem, master.fleet, [0], {0: 2})
    flow = master.best.solution.flow
    prices = depot_prices(master.strict, master.frame_values(master.best), flow, search.deadline)
    stocks = routing.stocks(flow, prices)
    states = (empty_state(stocks), empty_state(stocks), empty_state(stocks))
    anneal(routing.roads, stocks, states, workspace(routing.roads, stocks), 1, 1.0, 1.0, np.inf, 0)


def compile_share_of(worker, folder):
    """Each worker begins with another kernel, and then waits for the rest. The locks are kept in `folder`."""
    jobs = [anneal_a_flow, anneal_routes]
    for job in jobs[::-1] if worker % 2 else jobs:
        with FileLock(folder / f"{job.__name__}.lock"):
            job()
