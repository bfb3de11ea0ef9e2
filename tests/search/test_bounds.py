"""No way of bounding the cost may pass the optimum, and each must say something."""

import numpy as np
import pytest

from lanewise.planner.network.arrays.order import is_better
from lanewise.planner.network.arrays.weights import Weights
from lanewise.planner.search.bounds.bounding import Bounding
from lanewise.planner.search.bounds.branching import branch
from lanewise.planner.search.bounds.certifying import certify
from lanewise.planner.search.bounds.core import relaxed_by_item
from lanewise.planner.search.bounds.first_order import FirstOrder
from lanewise.planner.search.bounds.lagrangian.assignment import as_assignment
from lanewise.planner.search.bounds.lagrangian.by_time import decompose_by_time
from lanewise.planner.search.bounds.lagrangian.facilities import FacilityLocation
from lanewise.planner.search.bounds.lagrangian.patterns import bound_by_patterns
from lanewise.planner.search.bounds.lagrangian.setups import Setups
from lanewise.planner.search.bounds.relaxation import Relaxation
from lanewise.planner.search.bounds.totals import Totals
from lanewise.planner.search.mip.highs import Solver
from lanewise.planner.search.mip.submodel import Model
from lanewise.planner.search.runtime.parameters import Parameters, Technique
from lanewise.planner.search.runtime.search import UNIT_COSTS
from support.cases import dataset
from support.searches import bounds_proven, optimum, problem_of, search_on, solved, started_on
from support.workshops import workshop

each_seed = pytest.mark.parametrize("seed", range(30))
each_workshop = pytest.mark.parametrize("seed", range(8))

FIRST_ORDER = Parameters(
    disabled=frozenset({Technique.SIMPLEX_RELAXATION}),
    first_prices_share=1e-4,
    first_order_share=1e-4,
    cutting_share=2e-4,
)


def at_most(cost):
    return cost + 1e-3 + 1e-6 * abs(cost)


@pytest.mark.slow
@each_seed
def test_no_bound_is_above_the_optimum(seed):
    problem, best, worth = solved(seed)
    search = search_on(problem)
    search.offer(best)
    prices = relaxed_by_item(search, search.strict).prices
    FacilityLocation(search.strict, prices).relaxed_plan(search, search.deadline.within(0.05))
    bounding = search.own(Bounding)
    bounding.relax()
    bounding.cut()
    certify(search, search.deadline)
    decompose_by_time(search, Model.of(bounding.with_cuts()), search.deadline.within(0.5))
    bound_by_patterns(search, prices, search.deadline.within(0.05))
    if (assignment := as_assignment(search.strict)) is not None:
        search.prove(Setups(assignment).priced(search.deadline).bound + problem.offsets[-1])
    assert max(bounds_proven(search, worth)) <= at_most(worth[-1])


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "routing"), [(seed, seed >= 20) for seed in range(30)])
@pytest.mark.parametrize("parameters", [Parameters(), FIRST_ORDER], ids=["simplex", "first order"])
def test_no_bound_that_starts_from_the_constructed_plan_is_above_the_optimum(seed, routing, parameters):
    problem, _, worth = solved(seed % 20, routing)
    search = started_on(problem, 600, parameters=parameters)
    bounding = search.own(Bounding)
    bounding.relax()
    bounding.cut()
    certify(search, search.deadline.within(0.1))
    assert search._incumbent.proofs
    assert all(bound <= at_most(worth[-1]) for bound in bounds_proven(search, worth))


@each_seed
def test_a_plan_that_gives_way_too_much_is_not_called_settled(seed):
    problem, _, worth = solved(seed)
    search = search_on(problem)
    certify(search, search.deadline)
    assert not (search._incumbent.settled and is_better((*worth[:-1], 0), (*search.score[:-1], 0)))


@each_seed
def test_pricing_lanes_in_reaches_the_bound_of_all_lanes(seed):
    search = search_on(problem := solved(seed)[0])
    weights = Weights.of(problem)
    every = np.arange(len(problem.arcs))
    all_lanes, no_lanes = (
        Relaxation(search.strict, weights, arcs).solve(search.deadline)
        for arcs in (every, every[problem.arcs.kind > 0])
    )
    assert no_lanes.bound == pytest.approx(all_lanes.bound, rel=1e-5, abs=1e-4)


@pytest.mark.slow
@each_workshop
def test_the_first_order_method_comes_close_to_the_simplex_method_from_below(seed):
    search = started_on(problem := problem_of(dataset(**workshop(seed))), 600)
    weights = Weights.of(search.strict, lumps=False)
    exactly = Relaxation(search.strict, weights, np.arange(len(problem.arcs))).solve(search.deadline).bound
    first_order = FirstOrder(search.strict, weights, search.best.flow, search.posted(UNIT_COSTS))
    assert 0.98 * exactly <= first_order.solve(search.deadline.within(60)).bound <= at_most(exactly)


@pytest.mark.slow
@each_workshop
def test_cuts_through_recipes_and_whole_totals_raise_the_bound_but_not_past_the_optimum(seed):
    problem = problem_of(dataset(**workshop(seed)))
    search = started_on(problem, 600)
    least = optimum(problem)[1][-1]
    bounding = search.own(Bounding)
    bounding.relax()
    plain = bounding.relaxed.bound
    bounding.cut()
    assert plain < bounding.relaxed.bound <= at_most(least)
    for program in Totals(Model.of(bounding.with_cuts())).ever_finer():
        assert plain < Solver(program).run(search.deadline).bound <= at_most(least)


@pytest.mark.slow
@each_workshop
def test_branching_raises_the_bound_but_not_past_the_optimum(seed):
    problem = problem_of(dataset(**workshop(seed)))
    search = started_on(problem, 600, parameters=Parameters(wide_gap=0.0))
    search.own(Bounding).relax()
    plain = search.bound
    branch(search)
    worth = optimum(problem)[1]
    assert plain < max(bounds_proven(search, worth)) <= at_most(worth[-1])
