"""On tiny cases `auto` leaves everything to HiGHS. These hold what it does on larger ones against `exact`."""

import time

import numpy as np
import pytest

from lanewise.planner.network.arrays.order import is_better
from lanewise.planner.network.arrays.part import part
from lanewise.planner.network.arrays.problem import Solution
from lanewise.planner.network.arrays.score import loads, misfits, score, totals
from lanewise.planner.network.arrays.weights import Weights
from lanewise.planner.search.bounds.bounding import Bounding
from lanewise.planner.search.improve.afresh import start_afresh
from lanewise.planner.search.improve.loop import OPERATORS, Loop, operators_for
from lanewise.planner.search.improve.operators.annealing import Annealing
from lanewise.planner.search.improve.operators.routes import RouteAnnealing
from lanewise.planner.search.improve.operators.solving import DroppingLots, SubMip
from lanewise.planner.search.improve.parts import Parts
from lanewise.planner.search.improve.quantities import Quantities
from lanewise.planner.search.improve.sub_mip import SubMips
from lanewise.planner.search.kernels.annealing.annealer import Annealer
from lanewise.planner.search.kernels.annealing.repairer import Repairer
from lanewise.planner.search.runtime.idle import idle
from lanewise.planner.search.runtime.parameters import Parameters
from support.cases import dataset
from support.outcomes import demand, stock, supply
from support.searches import optimum, problem_of, search_on, solved, started_on

each_seed = pytest.mark.parametrize("seed", range(30))


def weighted(problem, flow):
    implied = loads(problem, flow)
    weights = Weights.of(problem)
    hard = problem.limits.rows.level < 0
    return weights.levels[:-1] @ totals(problem, flow, implied) + weights.levels[-1] * implied.excess[hard].sum()


def assert_valid_and_no_better_than(worth, search):
    assert score(search.problem, search.best) == search.score
    assert not is_better(search.score, (*worth[:-1], worth[-1] - 1e-3))


@each_seed
def test_annealing_keeps_balance_and_lots_and_never_loses_its_best(seed):
    problem, _, _ = solved(seed)
    annealer = Annealer(problem, np.zeros(len(problem.nodes)), np.random.default_rng(seed))
    assert annealer.start(idle(problem).flow)
    costs = [weighted(problem, annealer.best())]
    for heat in (50.0, 1.0):
        annealer.run(heat, 100.0)
        flow = annealer.best()
        assert np.abs(problem.surplus(flow)).max() < 1e-5
        assert not misfits(problem, flow).any()
        costs.append(weighted(problem, flow))
    assert np.diff(costs).max() <= 1e-6 * max(costs[0], 1)


@each_seed
def test_repairing_keeps_balance_and_lots_and_remembers_its_least_faulty_plan(seed):
    problem, _, _ = solved(seed)
    none_priced = np.zeros(len(problem.cohorts), dtype=bool)
    repairer = Repairer(problem, np.zeros(len(problem.nodes)), np.random.default_rng(seed), none_priced)
    assert repairer.start(idle(problem).flow)
    for _ in range(10):
        repairer.step()
    flow = repairer.least_faulty()
    assert np.abs(problem.surplus(flow)).max() < 1e-5
    assert not misfits(problem, flow).any()
    assert not is_better(score(problem, idle(problem))[:-1], tuple(totals(problem, flow, loads(problem, flow)))[:-1])


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "routing"), [*((seed, False) for seed in range(15)), (0, True), (3, True), (7, True)])
@pytest.mark.parametrize("modelled_arcs", [0, 2_500], ids=["a part at a time", "on one model"])
def test_every_operator_that_applies_keeps_the_plan_valid(seed, routing, modelled_arcs):
    problem, _, worth = solved(seed, routing)
    search = started_on(problem, 600, parameters=Parameters(model_arcs_per_second=modelled_arcs, turns=10_000))
    first = search.score
    operators = [search.own(kind) for kind in operators_for(problem) if kind is not RouteAnnealing]
    for operator in operators:
        if operator.odds():
            operator.run(search.deadline.within(0.05))
    assert not is_better(first, search.score)
    assert_valid_and_no_better_than(worth, search)


def test_a_minimum_order_is_dropped_where_losing_the_last_sales_costs_less():
    def problem(lost_sale_cost):
        return problem_of(
            dataset(
                supply=supply() + supply(item="part", unit_cost=20, min_quantity=200),
                recipes="item,component,quantity\nx,part,1",
                stock=stock("A", 8, "part"),
                policies=[dict(lost_sale_cost=lost_sale_cost)],
                demand=demand("A", 5, 5),
            )
        )

    search = search_on(problem(1_000))
    assert search.offer(optimum(problem(9_000))[0])[-1] == 200 * 20
    search.own(DroppingLots).run(search.deadline)
    assert search.score[-1] == 2 * 1_000


def test_a_disabled_operator_never_runs(monkeypatch):
    turns = []
    for kind in OPERATORS:
        monkeypatch.setattr(kind, "odds", lambda operator: 1.0)
        monkeypatch.setattr(kind, "run", lambda operator, turn: turns.append(type(operator)) or time.sleep(0.001))
    search = started_on(solved(1)[0], parameters=Parameters(disabled=frozenset({Annealing})))
    search.own(Loop).run(search.deadline, until=lambda: len(turns) == 40)
    assert set(turns) == set(operators_for(search.problem)) - {Annealing}


def test_a_descent_ends_once_its_turns_gain_too_little(monkeypatch):
    gains = [0.1, 0.0, 0.1, 0.0, 0.0, 0.1]
    search = started_on(solved(1)[0])
    for kind in OPERATORS:
        monkeypatch.setattr(kind, "run", lambda *_: setattr(search, "gained", search.gained + gains.pop(0)))
    search.own(Loop).descend(search.deadline)
    assert gains == [0.1]


@each_seed
def test_a_window_over_all_periods_of_a_small_network_reaches_the_optimum(seed):
    problem, _, worth = solved(seed)
    search = started_on(problem, 600, parameters=Parameters(part_seconds=60))
    for _ in range(3):
        assert search.own(Parts).solve(0, problem.horizon, search.deadline).variables > 0
    assert search.score == pytest.approx(worth, abs=1e-2, rel=1e-3)


def test_a_polish_that_runs_out_of_time_is_not_tried_again(monkeypatch):
    tries = []
    monkeypatch.setattr(SubMips, "polish", lambda *_: tries.append(time.sleep(0.03)))
    search = started_on(solved(1)[0], 600, parameters=Parameters(turns=100_000))
    for _ in range(3):
        search.own(SubMip).run(search.deadline.within(0.01))
    assert len(tries) == 1


@each_seed
def test_a_dive_and_a_fresh_start_never_lose_the_best_plan(seed):
    problem, best, worth = solved(seed)
    search = search_on(problem, 1, parameters=Parameters(afresh_share=0.03))
    search.offer(best)
    search.own(Bounding).relax()
    search.own(Bounding).tighten()
    start_afresh(search)
    assert search.score == pytest.approx(worth, abs=1e-3)


@each_seed
def test_setting_quantities_item_by_item_keeps_a_plan_valid_and_no_worse(seed):
    problem, best, _ = solved(seed)
    for start in (idle(problem), best):
        flow = Quantities(problem).improved(start.flow, np.random.default_rng(seed), lambda: True)
        assert score(problem, Solution(flow)) is not None
        assert weighted(problem, flow) <= weighted(problem, start.flow) + 1e-3


@each_seed
def test_a_part_scores_as_the_whole_does(seed):
    problem, best, worth = solved(seed)
    free = np.flatnonzero(np.random.default_rng(seed).random(len(problem.arcs)) < 0.5)
    assert score(part(problem, free, best.flow), Solution(best.flow[free])) == pytest.approx(worth, abs=1e-4)
