"""Goods that expire."""

import numpy as np
import pytest

from lanewise.planner.case.inputs import Inputs
from lanewise.planner.network.arrays.balance import with_stock
from lanewise.planner.network.arrays.graph import Kind
from lanewise.planner.network.arrays.problem import Solution
from lanewise.planner.network.arrays.score import score
from lanewise.planner.network.build import build_problem
from lanewise.planner.search.construct.perishables import constructor_for, with_batches
from support.cases import plan, unchecked
from support.outcomes import best, costs, demand, lane, rows, supply


def keeps(periods, **more):
    return [dict(item="x", shelf_life=periods, **more)]


def batch(quantity, expiry, site="A"):
    return [dict(site=site, item="x", quantity=quantity, expiry_date=expiry)]


def test_a_lot_covers_only_as_long_as_it_keeps():
    result = best(items=keeps(1), supply=supply(setup_cost=10), demand=demand("A", 1, 2, 3, 4))
    assert rows(result, "production", "date") == {0: 3, 2: 7}
    assert rows(result, "batches", "date", "expiry_date") == {(0, 1): 2, (2, 3): 4}


def test_what_is_left_is_held_until_it_expires_and_is_then_waste():
    policies = "holding_cost,waste_cost\n1,5"
    result = best(items=keeps(9), stock=batch(4, 2), policies=policies, demand=demand("A", 1, 0, 0, 1))
    assert (rows(result, "waste", "date"), costs(result)) == ({2: 3}, {"holding": 6, "waste": 15})


def test_expired_stock_serves_nothing():
    result = best(items=keeps(3), stock=batch(4, -5), demand=demand("A", 1))
    assert (rows(result, "waste", "date"), result.summary.short_quantity) == ({0: 4}, 1)


def test_the_old_batch_goes_to_the_buyer_who_takes_it():
    result = best(
        items=keeps(9),
        stock=batch(5, 1) + batch(5, 6),
        lanes=lane(lead_time=1) + lane(destination="C", lead_time=1),
        policies="site,min_life\nB,3",
        demand=demand("B", 0, 5) + demand("C", 0, 5),
    )
    assert rows(result, "shipments", "destination", "expiry_date") == {("B", 6): 5, ("C", 1): 5}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("terms", "shipped", "cost"),
    [(dict(fixed_cost=7), 6, 7), (dict(lot_size=4), 8, 0), (dict(min_quantity=7), 7, 0), (dict(max_quantity=5), 5, 0)],
)
def test_a_lanes_terms_hold_for_its_batches_together(terms, shipped, cost):
    batches = batch(3, 0) + batch(3, 1) + batch(3, 2)
    result = best(items=keeps(9), stock=batches, lanes=lane(unit_cost=1, **terms), demand=demand("B", 6), horizon=3)
    assert (rows(result, "shipments", "item"), result.summary.objective) == (
        {"x": shipped},
        pytest.approx(cost + shipped),
    )


def test_a_component_must_keep_until_it_is_used():
    result = best(
        items=[*keeps(5), dict(item="y")],
        stock=batch(4, 0),
        supply=supply(item="y") + supply(unit_cost=100),
        recipes="item,component,quantity\ny,x,1",
        policies="item,holding_cost\ny,1",
        demand=demand("A", 0, 0, 4, item="y"),
    )
    assert rows(result, "production", "item", "date") == {("y", 0): 4}


def test_goods_that_only_go_round_get_a_date():
    firm = [dict(origin=a, destination=b, item="x", depart_date=0, quantity=3) for a, b in ("AB", "BA")]
    result = best(
        items=keeps(30),
        lanes=lane() + lane("B", "A"),
        firm_shipments=firm,
        supply=supply(unit_cost=1),
        demand=demand("A", 1),
    )
    assert result.tables["shipments"]["expiry_date"].null_count() == 0


def shops(life, setup_cost):
    names = [f"shop {number}" for number in range(12)]
    return unchecked(
        items=keeps(life),
        supply=supply(setup_cost=setup_cost),
        lanes=[row for name in names for row in lane(destination=name)],
        policies="holding_cost\n1",
        demand=[row for name in names for row in demand(name, *[2] * 80)],
        time_limit=1,
        workers=1,
    )


@pytest.mark.slow
@pytest.mark.parametrize("life", [40, 400])
def test_a_long_life_adds_nothing_to_the_network_and_its_goods_are_still_dated(life):
    case = shops(life, setup_cost=50)
    merged = build_problem(Inputs(case))
    assert len(with_batches(merged).arcs) == len(merged.arcs)
    assert plan(case).tables["fulfilment"]["expiry_date"].null_count() == 0


def test_a_long_life_that_lots_would_outlast_is_followed_batch_by_batch():
    problem = with_batches(build_problem(Inputs(shops(14, setup_cost=1e6))))
    assert problem.batches is not None
    assert not any(score(problem, constructor_for(problem).plan())[:-1])


@pytest.mark.slow
def test_a_plan_in_which_pooled_goods_get_too_old_is_not_valid():
    problem = with_batches(build_problem(Inputs(shops(40, setup_cost=50))))
    flow = constructor_for(problem).plan().flow
    made = problem.arcs.where(Kind.MAKE)

    def made_every(periods):
        flow[made] = np.where(problem.arcs.period[made] % periods == 0, 24 * periods, 0)
        return score(problem, Solution(with_stock(problem, flow)))

    assert made_every(20) is not None
    assert made_every(80) is None
