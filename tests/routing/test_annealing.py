"""The compiled search, against the full model."""

import numpy as np
import pytest

from lanewise.planner.network.arrays.order import is_better
from lanewise.planner.search.improve.operators.routes import RoutingTheRelaxation
from lanewise.planner.search.improve.workbench import Workbench
from lanewise.planner.search.kernels.routes.arrays import empty_state, workspace
from lanewise.planner.search.kernels.routes.steps import anneal
from lanewise.planner.search.mip.highs import Solver
from lanewise.planner.search.routing.annealing import Annealer
from lanewise.planner.search.routing.inventory_routing import InventoryRouting
from lanewise.planner.search.routing.pool import Pool
from lanewise.planner.search.routing.prices import depot_prices
from support.cases import unchecked
from support.fleets import audited, scattered
from support.outcomes import best, supply
from support.random_cases import random_dataset
from support.searches import problem_of, started_on


def started(case):
    search = started_on(problem_of(case), seconds=600)
    search.own(RoutingTheRelaxation).run(search.deadline.share(0.1))
    return search.own(Workbench).rmp


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_its_quantities_are_those_of_the_linear_program(seed):
    """Its costs leave out a constant, so whatever the tours, the two differ by the same amount."""
    rmp = started(unchecked(**scattered(seed, shops=12, days=5)))
    plan = rmp.best
    deadline = rmp.search.deadline
    irp = InventoryRouting.of(rmp.problem, rmp.fleet, [0], {0: 2})
    prices = depot_prices(rmp.strict, rmp.frame_values(plan), plan.solution.flow, deadline)
    stocks = irp.stocks(plan.solution.flow, prices)
    differences = []
    for run in range(4):
        states = (empty_state(stocks), empty_state(stocks), empty_state(stocks))
        room = workspace(irp.roads, stocks)
        _, record, _ = anneal(irp.roads, stocks, states, room, 400, 30.0, 200.0, np.inf, run)
        pool = Pool(rmp.strict, irp.routes(states[2]))
        differences.append(Solver(pool.program(rmp.strict.frame, len(pool.routes))).run(deadline).bound - record)
    assert np.ptp(differences) < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("setups", [False, True])
def test_it_reaches_the_proven_optimum(setups):
    parts = scattered(5) | (dict(supply=supply("D", setup_cost=40, unit_cost=1), stock=[]) if setups else {})
    rmp = started(case := unchecked(**parts))
    annealer = Annealer(rmp)
    for _ in range(16 if setups else 3):
        annealer.step()
    assert audited(case, rmp.search).summary.objective == pytest.approx(best(**parts).summary.objective)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_any_mix_of_features_gives_it_something_to_work_on(seed):
    rmp = started(case := random_dataset(seed, routing=True))
    annealer = Annealer(rmp)
    for _ in range(2):
        annealer.step()
    assert audited(case, rmp.search).summary.objective == pytest.approx(rmp.search.score[-1], abs=1e-3)


@pytest.mark.slow
def test_it_gains_where_the_depot_has_little_to_spare():
    parts = scattered(2, shops=12, days=5)
    daily = parts["supply"][0]["committed"]
    rmp = started(unchecked(**parts | dict(supply=supply("D", capacity=0.85 * daily), stock=parts["stock"][1:])))
    first = rmp.search.score
    annealer = Annealer(rmp)
    for _ in range(5):
        annealer.step()
    assert is_better(rmp.search.score, first)


@pytest.mark.slow
def test_without_time_for_restarts_it_goes_on_from_the_best_plan(monkeypatch):
    monkeypatch.setattr("lanewise.planner.search.routing.annealing.STEPS_PER_STOP", 10**12)
    rmp = started(unchecked(**scattered(2, shops=12, days=5)))
    first = rmp.search.score
    annealer = Annealer(rmp)
    annealer._seconds = 0.2
    starts = []
    cool = annealer._cool

    def watched(level, stocks, start, *schedule):
        starts.append(start.length.any())
        return cool(level, stocks, start, *schedule)

    monkeypatch.setattr(annealer, "_cool", watched)
    for _ in range(3):
        annealer.step()
    assert all(starts) and is_better(rmp.search.score, first)
