"""Each stage of `auto` must do its own job on a case where no other stage is there to hide its failure."""

import math
from functools import cache
from itertools import combinations

import pytest

from lanewise.planner.case.fleet.vehicles import Tour
from lanewise.planner.network.arrays.graph import Kind
from lanewise.planner.network.arrays.problem import Solution
from lanewise.planner.network.arrays.score import score
from lanewise.planner.search.bounds.bounding import Bounding
from lanewise.planner.search.bounds.core import RELAXED_PLAN
from lanewise.planner.search.construct.batches import without_leftovers
from lanewise.planner.search.construct.construct import Constructor
from lanewise.planner.search.improve.loop import Loop
from lanewise.planner.search.improve.operators.annealing import Annealing, AnnealingWithTours, Reheating
from lanewise.planner.search.improve.operators.constructing import GuidedConstruction, Promising
from lanewise.planner.search.improve.operators.repairing import Repairing
from lanewise.planner.search.improve.operators.rerouting import Rerouting
from lanewise.planner.search.improve.operators.routes import RebuildingRoutes, RouteAnnealing, RoutingTheRelaxation
from lanewise.planner.search.improve.operators.solving import (
    DroppingLots,
    FlippingSetups,
    SolvingFaults,
    SolvingParts,
    SubMip,
)
from lanewise.planner.search.runtime.parameters import Parameters
from support.cases import unchecked
from support.outcomes import close_to, demand, lane, supply
from support.searches import bounds_proven, optimum, problem_of, search_on, solved, started_on


def lots(setup_cost=40):
    """Three items share a line, and a shop pays for each shipment."""
    items = "xyz"
    return problem_of(
        unchecked(
            supply=[row for item in items for row in supply(item=item, setup_cost=setup_cost, unit_hours=1)],
            capacity="site,production_hours\nA,60",
            lanes=lane(fixed_cost=setup_cost / 4),
            policies="holding_cost,lost_sale_cost\n1,50",
            demand=[row for size, item in enumerate(items, 3) for row in demand("B", *[size, 6, 2] * 3, item=item)],
        )
    )


def a_round(**more):
    """Nine stops on a circle round their depot, for two days."""
    places = {"A": (0, 0)} | {f"stop {n}": (10 * math.cos(n * 0.7), 10 * math.sin(n * 0.7)) for n in range(9)}
    tables = dict(
        supply=supply(),
        vehicles="vehicle,count,capacity,cost_per_distance\nvan,2,50,1",
        vehicle_sites=[dict(vehicle="van", site=site, role="depot" if site == "A" else "stop") for site in places],
        travel=[
            dict(origin=a, destination=b, distance=math.dist(places[a], places[b])) for a, b in combinations(places, 2)
        ],
        policies="holding_cost\n0.1",
        demand=[row for site in list(places)[1:] for row in demand(site, 2, 2)],
    )
    return problem_of(unchecked(**tables | more))


@cache
def lot_for_lot():
    """A valid plan of `lots` that is far too dear."""
    return optimum(lots(setup_cost=1e-3))[0]


def zigzagging(problem):
    """A valid plan of `a_round` that calls everywhere on both days, in a poor order."""
    lean = Constructor(problem).plan(is_lean=True)
    tours = (Tour(route._replace(stops=route.stops[::2] + route.stops[1::2]), cargo) for route, cargo in lean.routes)
    return Solution(lean.flow, tuple(tours))


def gain(kind, problem, start, seconds=0.4):
    """The part of the start's cost that the operator saves by itself. A first turn may go on compiling."""
    search = search_on(problem, 600, parameters=Parameters(turns=2_000))
    before = search.offer(start)[-1]
    for _ in range(3):
        if search.score[-1] > 0.9 * before:
            search.own(kind).run(search.deadline.within(seconds))
    assert not any(search.score[:-1])
    return 1 - search.score[-1] / before


@pytest.mark.slow
@pytest.mark.parametrize("kind", [Annealing, SubMip, FlippingSetups, DroppingLots, SolvingParts, GuidedConstruction])
def test_each_operator_on_lots_beats_lot_for_lot(kind):
    assert gain(kind, lots(), lot_for_lot()) > 0.05


@pytest.mark.slow
def test_reheating_beats_lot_for_lot():
    search = search_on(lots(), 600, parameters=Parameters(turns=2_000))
    before = search.offer(lot_for_lot())[-1]
    reheating = search.own(Reheating)
    assert reheating.odds() == 0
    search.own(Annealing)._new_schedule()
    assert reheating.odds() > 0
    for _ in range(3):  # The first turn may go on compiling.
        reheating.run(search.deadline.within(0.3))
    assert search.score[-1] < 0.95 * before


@pytest.mark.parametrize("lost_sale_cost", [50, None])
def test_a_dive_keeps_a_nearly_empty_trip_that_demand_depends_on(lost_sale_cost):
    case = unchecked(
        supply=supply(),
        modes="mode,vehicle_capacity\nroad,100",
        lanes=lane(trip_cost=20),
        policies=[dict(holding_cost=30, lost_sale_cost=lost_sale_cost)],
        demand=demand("B", 5, 5, 5),
    )
    search = started_on(problem_of(case))
    bounding = search.own(Bounding)
    bounding.relax()
    bounding.dive()
    flow = search.posted(RELAXED_PLAN).whole_flow(search.problem)
    assert bounding.has_second_start and not flow[search.problem.arcs.are(Kind.UNSERVED)].any()


@pytest.mark.parametrize(
    "kind", [Rerouting, RouteAnnealing, RebuildingRoutes, RoutingTheRelaxation, AnnealingWithTours]
)
def test_each_operator_on_tours_beats_a_zigzag(kind):
    problem = a_round()
    assert gain(kind, problem, zigzagging(problem)) > 0.05


def test_annealing_goes_before_the_searches_of_routes_until_it_gains_no_more():
    problem = a_round(supply=supply(setup_cost=10))
    search = search_on(problem, 600, parameters=Parameters(turns=20_000))
    search.offer(zigzagging(problem))
    annealing = search.own(AnnealingWithTours)
    assert annealing.odds() > search.own(RoutingTheRelaxation).odds()
    before = None
    while search.score != before:
        before = search.score
        annealing.run(search.deadline.within(0.03))
    assert annealing.odds() < search.own(RoutingTheRelaxation).odds()


def test_routing_the_relaxation_gathers_deliveries_on_the_days_of_production():
    shops = [f"stop {n}" for n in range(9)]
    tables = dict(policies="site,holding_cost\nA,5", demand=[row for shop in shops for row in demand(shop, 2, 2, 2, 2)])
    daily = Constructor(a_round(**tables)).plan(is_lean=True)
    problem = a_round(**tables, supply=supply(setup_cost=1_000))
    assert gain(RoutingTheRelaxation, problem, daily, seconds=3) > 0.5


@pytest.mark.parametrize("kind", [Promising, Repairing, SolvingFaults])
def test_each_operator_on_faults_serves_what_doing_nothing_leaves_short(kind):
    recipe = "item,component,quantity\nx,part,2"
    case = unchecked(
        supply=supply(lot_size=4) + supply(item="part"), recipes=recipe, lanes=lane(), demand=demand("B", 3, 3)
    )
    search = search_on(problem_of(case), 600)
    assert any(search.score[:-1])
    search.own(kind).run(search.deadline.within(5))
    assert not any(search.score[:-1])


def test_trimming_cancels_what_is_only_left_over():
    small = problem_of(unchecked(supply=supply(unit_cost=1), demand=demand("A", 2)))
    lavish = optimum(small)[0].flow
    lavish[small.arcs.are(Kind.MAKE, Kind.STOCK)] += 8
    assert score(small, without_leftovers(small, Solution(lavish)))[-1] == pytest.approx(2)


def test_cuts_close_most_of_the_relaxations_gap():
    search = started_on(lots())
    search.own(Bounding).relax()
    relaxed = search.bound
    search.own(Bounding).cut()
    least = optimum(search.problem)[1][-1]
    assert relaxed < least and 0.5 < (search.bound - relaxed) / (least - relaxed) <= 1 + 1e-6


@pytest.mark.parametrize("seed", range(1, 60, 2))
def test_goods_of_no_age_never_cost_more_than_the_best_plan(seed):
    problem, _, worth = solved(seed)
    search = started_on(problem)
    if problem.batches is not None and not any(worth[:-1]):
        search.own(Bounding)._relax_shelf_life(search.deadline)
        assert search._incumbent.proofs
    assert all(bound <= worth[-1] + 1e-4 for bound in bounds_proven(search, worth))


@pytest.mark.parametrize("seed", range(1, 13))
def test_the_loop_reaches_the_optimum_without_the_whole_model(seed):
    problem, _, worth = solved(seed)
    search = started_on(problem, 60, parameters=Parameters(turns=1_000))
    search.own(Bounding).relax()
    search.own(Loop).run(search.deadline, until=lambda: list(search.score) == close_to(list(worth)))
    assert list(search.score) == close_to(list(worth))
