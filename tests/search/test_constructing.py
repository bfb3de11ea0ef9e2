"""The plan that needs no solver."""

import subprocess
import sys
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from lanewise.planner.network.arrays.order import BREACH, FIRST_SHORT, is_better, uses_slack
from lanewise.planner.network.arrays.score import score
from lanewise.planner.result import PlanningError
from lanewise.planner.search.construct.construct import Constructor, Guide
from lanewise.planner.search.construct.mrp.lot_sizing import Terms, best_reach
from lanewise.planner.search.methods import first_plan
from lanewise.planner.search.runtime.deadline import NEVER, Deadline
from lanewise.schemas.validation.validate import validate
from support.businesses import business
from support.cases import dataset, plan, unchecked
from support.fleets import audited, triangle
from support.outcomes import costs, demand, lane, rows, stock, supply
from support.random_cases import random_case
from support.searches import problem_of, started_on
from support.workshops import workshop


def constructed(**parts):
    case = unchecked(**parts)
    return audited(case, started_on(problem_of(case)))


def giving_way(**parts):
    """The constructed plan's breach and short demand, even where doing nothing would rank higher."""
    problem = problem_of(unchecked(**parts))
    worth = score(problem, Constructor(problem).plan())
    return worth[BREACH], worth[FIRST_SHORT]


@pytest.mark.slow
@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_any_mix_of_rules_gets_a_valid_plan_whatever_guides_it(seed, routing):
    problem = problem_of(unchecked(**random_case(seed, routing)))
    constructor = Constructor(problem)
    rng = np.random.default_rng(seed)
    size = len(problem.arcs)
    wild = 20 * rng.random(size) * (rng.random(size) < 0.3)
    plans = [constructor.plan(), constructor.plan(is_lean=True), constructor.plan(Guide(wild, kept=seed % 2 == 0))]
    plans.append(constructor.plan(hurry=Deadline(0)))
    for solution in [*plans, constructor.promised(plans[0], NEVER)]:
        assert score(problem, solution) is not None


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_the_audit_accepts_it_on_a_mid_sized_business(seed):
    drawn = business(seed, 2_000)
    case = validate(drawn.tables, drawn.settings)
    search = started_on(problem_of(case))
    assert audited(case, search).summary.objective == pytest.approx(search.score[-1])


@pytest.mark.parametrize("seed", range(8))
def test_it_serves_everything_through_recipes_lots_and_minimums_where_there_is_room(seed):
    problem = problem_of(unchecked(**workshop(seed) | dict(capacity=[])))
    assert not uses_slack(score(problem, Constructor(problem).plan()))


def test_it_pays_one_set_up_for_several_periods_where_holding_is_cheaper():
    result = constructed(supply=supply(setup_cost=100), policies="holding_cost\n1", demand=demand("A", 5, 5, 5))
    assert rows(result, "production", "date") == {0: 15}


@pytest.mark.parametrize("seed", range(10))
def test_its_lot_sizes_are_the_cheapest_of_all(seed):
    rng = np.random.default_rng(seed)
    need, fixed, unit, holding = rng.integers(1, 9, (4, 1, 6)) * np.array([1.0, 9.0, 0.3, 0.5])[:, None, None]

    def cost(starts):
        orders = (
            fixed[0, start] + sum(need[0, t] * (unit[0, start] + holding[0, start:t].sum()) for t in range(start, stop))
            for start, stop in pairwise(starts)
        )
        return sum(orders)

    reach = best_reach(need, Terms(need > 0, fixed, unit, holding, np.full(need.shape, np.inf)))[0]
    chosen = [0]
    while chosen[-1] < 6:
        chosen.append(reach[chosen[-1]])
    every = ([0, *np.flatnonzero(days) + 1, 6] for days in product((0, 1), repeat=5))
    assert cost(chosen) == pytest.approx(min(map(cost, every)))


@pytest.mark.parametrize("lump", ["min_quantity", "lot_size"])
def test_a_lot_that_does_not_quite_fit_never_stops_its_product_while_other_components_pile_up(lump):
    boards = [dict(site="A", item="board", date=day, committed=500) for day in range(1, 5)]
    breach, short = giving_way(
        supply=supply() + supply(item="screw", **{lump: 10}) + boards,
        recipes="item,component,quantity\nx,screw,1\nx,board,100",
        policies="item,max_stock\nscrew,4\nboard,0",
        demand=demand("A", 0, 5, 5, 5, 5),
    )
    assert short == 0 and breach <= 2


def test_a_lot_that_does_not_fit_stays_away_if_that_breaches_nothing():
    assert giving_way(supply=supply(min_quantity=10), policies="max_stock\n4", demand=demand("A", 5)) == (0, 5)


def test_a_share_rule_never_orders_from_a_sister_depot_that_gets_nothing_for_it():
    lanes = lane(unit_cost=1) + lane("A", "C", unit_cost=1) + lane("B", "C", unit_cost=1) + lane("C", "B", unit_cost=1)
    rule = [dict(site="B", origin="A", max_share=0.5)]
    _, short = giving_way(supply=supply(), lanes=lanes, share_rules=rule, demand=demand("B", *[5] * 6))
    assert short == 0


def test_it_makes_early_what_a_later_period_has_no_capacity_for():
    result = constructed(supply=supply(capacity=4), policies="holding_cost\n1", demand=demand("A", 0, 0, 10))
    assert rows(result, "production", "date") == {0: 2, 1: 4, 2: 4}


def test_it_serves_from_stock_where_nothing_can_be_ordered():
    assert constructed(stock=stock("A", 3), demand=demand("A", 4)).summary.short_quantity == 1


@pytest.mark.parametrize(
    "firm", [[], [dict(origin="A", destination="B", mode="slow", item="x", depart_date=0, quantity=5)]]
)
def test_it_uses_a_slow_lane_wherever_the_cut_off_leaves_time(firm):
    lanes = lane(hours=1, unit_cost=9) + lane(mode="slow", hours=5, unit_cost=1) + lane("B", "C", hours=2)
    parts = dict(supply=supply(), lanes=lanes, policies="site,cutoff_hours\nC,8", firm_shipments=firm)
    assert costs(constructed(demand=demand("C", 5), **parts)) == {"transport": 5}


@pytest.mark.parametrize("lead_time", [0, 1, 3])
def test_an_order_that_waited_for_its_component_still_goes_once_that_has_come(lead_time):
    result = constructed(
        horizon=12,
        supply=supply(lead_time=lead_time) + supply(item="part", lead_time=4),
        recipes="item,component,quantity\nx,part,1",
        policies="backlog_cost\n50",
        demand=demand("A", 0, 0, 0, 6),
    )
    assert rows(result, "fulfilment", "served_date") == {4 + lead_time: 6}


def test_it_joins_stops_into_one_tour():
    assert costs(constructed(**triangle())) == {"tours": 12}


def test_promising_ends_where_every_site_can_send_to_every_other_and_goods_are_scarce():
    sites = [f"W{number}" for number in range(25)]
    case = unchecked(
        lanes=[dict(origin=a, destination=b, unit_cost=1, lot_size=2) for a, b in permutations(sites, 2)],
        supply=[row for site in sites for row in supply(site, capacity=1.5)],
        demand=demand("W0", 90, 90),
    )
    constructor = Constructor(problem := problem_of(case))
    first = constructor.plan()
    assert not is_better(score(problem, first), score(problem, constructor.promised(first, NEVER)))


@pytest.mark.slow
def test_it_needs_neither_a_solver_nor_compiled_code():
    code = "import sys, lanewise.planner.search.construct.construct; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {"numba", "highspy", "pyomo"}.isdisjoint(loaded)


def test_a_run_without_even_a_first_plan_fails_and_says_why(monkeypatch):
    monkeypatch.setattr(first_plan, "GRACE", -3600)
    with pytest.raises(PlanningError, match=r"Not even a first plan .* Raise time_limit"):
        plan(dataset(supply=supply(), lanes=lane(), demand=demand("B", 5)))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("room", ["site,storage\nA,1000", []])
def test_goods_that_nobody_wants_stay_where_they_are_although_moving_them_is_free(method, room):
    case = dataset(
        method=method,
        stock=stock("A", 10, "keg") + stock("A", 300, "malt"),
        modes="mode,vehicle_capacity\nroad,500",
        lanes=lane(trip_cost=40),
        capacity=room,
        demand=demand("B", 5, 0, 5, item="keg"),
    )
    assert rows(plan(case), "shipments", "item") == {"keg": 10}


@pytest.mark.slow
def test_one_late_order_opens_the_whole_chain_of_minimums_behind_it():
    case = dataset(
        horizon=60,
        time_limit=2,
        workers=1,
        demand=[dict(site="Shop", item="stool", date=21, quantity=20)],
        lanes="origin,destination,lead_time,min_quantity,lot_size\nWorks,Depot,1,30,10\nDepot,Shop,2,,",
        policies="holding_cost,backlog_cost\n0.001,30",
        recipes="item,component,quantity\nstool,leg,4\nstool,screw,10\nleg,beam,1",
        supply=supply("Works", "stool")
        + supply("Works", "leg")
        + supply("Works", "beam", unit_cost=10, lead_time=7, lot_size=50)
        + supply("Works", "screw", unit_cost=1, lead_time=1, min_quantity=3000),
    )
    result = plan(case)
    assert rows(result, "fulfilment", "served_date") == {21: 20}
    assert costs(result)["supply"] == 150 * 10 + 3000
