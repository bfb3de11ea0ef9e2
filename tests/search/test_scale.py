"""What keeps large networks small."""

import numpy as np
import pytest

from lanewise.planner.case.inputs import Inputs
from lanewise.planner.network.arcs import shipping
from lanewise.planner.network.arrays.graph import Kind
from lanewise.planner.network.arrays.part import largest_part
from lanewise.planner.network.build import build_problem
from lanewise.planner.network.presolve.tighten import strict
from lanewise.planner.result import UnsuitableError
from lanewise.planner.search.construct.perishables import with_batches
from lanewise.planner.search.mip.parts import independent_parts
from lanewise.planner.search.mip.submodel import Model
from support.cases import dataset, plan
from support.outcomes import demand, stock, supply
from support.searches import optimum, problem_of, solved, tiny_dataset

LANES = "origin,destination\nA,B\nA,C\nD,B"


def shipped(problem):
    lanes = problem.arcs.link[problem.arcs.are(Kind.SHIP)]
    names = problem.sites["site"]
    return {(names[origin], names[end]) for origin, end in problem.lanes[lanes].select("origin", "destination").rows()}


def test_lanes_that_an_item_cannot_reach_or_is_not_wanted_beyond_are_dropped():
    assert shipped(problem_of(dataset(supply=supply(), lanes=LANES, demand=demand("B", 5)))) == {("A", "B")}


@pytest.mark.parametrize(
    ("reason", "ends"),
    [({}, "B"), ({"capacity": "site,storage\nA,2"}, "BC"), ({"policies": "site,holding_cost\nA,1"}, "BC")],
)
def test_stock_that_may_be_left_over_keeps_a_lane_only_if_moving_it_could_help(reason, ends):
    case = dataset(stock=stock("A", 9), lanes=LANES, demand=demand("B", 5), **reason)
    assert shipped(problem_of(case)) == {("A", end) for end in ends}


def test_a_safety_stock_keeps_no_ingredient_alive_in_the_shops():
    case = dataset(
        supply=supply() + supply(item="flour"),
        recipes="item,component,quantity\nx,flour,2",
        policies="site,item,safety_stock\nA,flour,5",
        lanes=LANES,
        demand=demand("B", 5),
    )
    problem = problem_of(case)
    assert problem.items["item"].gather(problem.arc_item[problem.arcs.are(Kind.SHIP)]).to_list() == ["x"]


@pytest.mark.parametrize("seed", range(30))
def test_what_is_dropped_is_never_needed_for_the_optimum(seed):
    everything = with_batches(build_problem(Inputs(tiny_dataset(seed)), keep_unwanted=True))
    assert solved(seed)[2] == pytest.approx(optimum(everything)[1], abs=1e-3)


@pytest.mark.slow
def test_unconnected_parts_are_solved_apart_to_the_sum_of_their_optima():
    amounts = np.random.default_rng(1).integers(1, 9, (2, 36)).tolist()
    parts = [
        dict(supply=supply(site, setup_cost=20, capacity=17), demand=demand(site, *daily))
        for site, daily in zip("AB", amounts, strict=True)
    ]
    settings = dict(policies="holding_cost\n1", gap=0)
    both = dataset(**{table: parts[0][table] + parts[1][table] for table in parts[0]}, **settings)
    problem = problem_of(both)
    assert largest_part(problem) == len(problem.arcs) / 2
    assert len(independent_parts(Model.of(strict(problem)))) == 2
    summary = plan(both).summary
    assert summary.status == "optimal"
    assert summary.objective == pytest.approx(
        sum(plan(dataset(**part, **settings)).summary.objective for part in parts)
    )


def test_a_network_beyond_the_size_limit_is_refused_before_it_is_built(monkeypatch):
    monkeypatch.setattr(shipping, "MAX_CELLS", 5)
    with pytest.raises(UnsuitableError, match=r"plans at most 5\. Shorten the horizon"):
        plan(dataset(supply=supply(), lanes=LANES, demand=demand("B", 1, 1, 1)))
