"""Getting from a plan that gives way to one that does not."""

import numpy as np
import pytest

from lanewise.planner.network.arrays.graph import TOLERANCE, Kind
from lanewise.planner.network.arrays.order import is_better, uses_slack
from lanewise.planner.network.arrays.problem import Solution
from lanewise.planner.network.arrays.score import score
from lanewise.planner.search.improve.faults import Faults
from lanewise.planner.search.improve.operators.repairing import Repairing
from lanewise.planner.search.improve.operators.solving import SolvingFaults
from lanewise.planner.search.improve.workbench import Workbench
from lanewise.planner.search.kernels.annealing.annealer import Annealer
from lanewise.planner.search.runtime.idle import idle
from lanewise.planner.search.runtime.parameters import Parameters
from lanewise.planner.search.runtime.search import UNIT_COSTS
from support.cases import unchecked
from support.outcomes import demand, lane, stock, supply
from support.searches import optimum, problem_of, search_on, solved, started_on


def in_lots(**more):
    tables = dict(supply=supply(lot_size=4, unit_cost=1), lanes=lane(lot_size=4), demand=demand("B", 4, 4))
    return problem_of(unchecked(**tables | more))


@pytest.mark.parametrize("seed", range(6))
def test_solving_faults_breaches_and_fails_no_more_than_the_best_plan(seed):
    problem, _, worth = solved(seed)
    search = search_on(problem, 600, parameters=Parameters(fault_seconds=30))
    firm = slice(problem.order.unfairness)
    for _ in range(10):
        if is_better(worth[firm], search.score[firm]):
            search.own(SolvingFaults).run(search.deadline)
    assert search.score[firm] == pytest.approx(worth[firm], abs=1e-2)


def test_the_arcs_near_a_fault_lead_to_its_supply_and_not_to_other_items():
    others = [row for item in "yz" for row in stock("B", 9, item)]
    problem = in_lots(stock=others, demand=demand("B", 4, 4) + demand("B", 1, 1, item="y") + demand("B", 1, item="z"))
    flow = idle(problem).flow
    item = problem.items["item"].index_of("x")
    flow[(problem.arc_item != item)] = optimum(problem)[0].flow[problem.arc_item != item]
    near = Faults(problem, flow, np.zeros(len(problem.cohorts), bool)).arcs_near_one(100, np.random.default_rng(0))
    assert set(problem.arc_item[near]) == {item}
    assert Kind.MAKE in problem.arcs.kind[near]


def test_models_are_solved_only_once_repairing_is_stuck():
    search = started_on(in_lots(supply=supply(capacity=1)), 600, parameters=Parameters(turns=100_000))
    assert uses_slack(search.score) and not search.own(SolvingFaults).odds()
    for _ in range(2 * search.parameters.repair_patience):
        search.own(Repairing).run(search.deadline)
    assert search.own(SolvingFaults).odds()


@pytest.mark.parametrize(("lost_sale_cost", "is_worth_it"), [(50, True), (1.5, False)])
def test_without_a_relaxation_a_lost_sale_is_a_fault_if_it_costs_far_more_than_its_goods(lost_sale_cost, is_worth_it):
    problem = in_lots(policies=[dict(lost_sale_cost=lost_sale_cost)])
    search = search_on(problem)
    search.post(UNIT_COSTS, started_on(problem).posted(UNIT_COSTS))
    assert search.own(Workbench).loses_sales == is_worth_it


@pytest.mark.parametrize("error", [-TOLERANCE, TOLERANCE])
def test_the_annealer_takes_any_valid_plan_as_it_is_whatever_its_rounding_errors(error):
    problem = in_lots(demand=demand("B", 3, 5))
    flow = optimum(problem)[0].flow
    flow[problem.arcs.are(Kind.STOCK) & (flow > 0)] += error
    assert score(problem, Solution(flow)) is not None
    annealer = Annealer(problem, np.zeros(len(problem.nodes)), np.random.default_rng(0))
    assert annealer.start(flow)
    assert annealer.current() == pytest.approx(flow, abs=1e-8)
