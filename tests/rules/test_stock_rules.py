"""Stock, its limits and costs, and the opening state."""

import pytest

from support.outcomes import best, costs, demand, lane, rows, stock, supply


def test_holding_is_paid_on_closing_stock():
    plan = best(stock=stock("A", 4) + stock("A", 6), demand=demand("A", 3, 5), policies=[dict(holding_cost=2)])
    assert rows(plan, "inventory", "date") == {0: 7, 1: 2}
    assert costs(plan) == {"holding": 18}


def test_handling_is_paid_on_what_arrives_and_leaves():
    plan = best(
        supply=supply(),
        lanes=lane("A", "B") + lane("B", "C"),
        in_transit=[dict(destination="B", item="x", arrive_date=0, quantity=1)],
        policies="site,handling_cost\nA,1\nB,10\nC,100",
        demand=demand("C", 3),
    )
    assert costs(plan) == {"handling": 2 + 10 * (3 + 3) + 300}


@pytest.mark.parametrize(
    ("policies", "cost"),
    [
        ([dict(holding_cost=1), dict(date=0, holding_cost=2)], 2),
        ([dict(item="x", holding_cost=3), dict(date=0, holding_cost=2)], 3),
        ([dict(site="A", holding_cost=4), dict(item="x", date=0, holding_cost=3)], 4),
        ([dict(holding_cost=1), dict(site="A", item="x", max_stock=9)], 1),
    ],
)
def test_the_most_specific_filled_cell_wins(policies, cost):
    assert costs(best(stock=stock("A", 2), demand=demand("A", 1), policies=policies)) == {"holding": cost}


def test_a_site_pays_its_open_cost_in_each_period_that_it_sends():
    plan = best(
        sites="site,open_cost\nA,10\nB,99\nC,",
        supply=supply(),
        lanes=lane("A", "B") + lane("A", "C"),
        demand=demand("B", 1, 1, 20) + demand("C", 1),
        policies=[dict(holding_cost=1)],
    )
    assert costs(plan) == {"sites": 20, "holding": 1}


@pytest.mark.parametrize(
    ("limit", "kept"),
    [
        (dict(policies=[dict(max_stock=3)]), 3),
        (dict(capacity=[dict(site="A", storage=8)]), 4),
        (dict(capacity=[dict(site="A", date=0, peak_storage=12)]), 5),
        (dict(capacity=[dict(site="A", storage=8), dict(site="A", date=0, storage=14)]), 7),
    ],
)
def test_limits_cap_what_is_bought_early(limit, kept):
    cheap_today = supply(unit_cost=5) + supply(date=0, unit_cost=1)
    plan = best(items="item,volume\nx,2", supply=cheap_today, demand=demand("A", 1, 9), **limit)
    assert rows(plan, "inventory", "date") == {0: kept}


def test_opening_stock_above_the_limit_is_a_breach_until_it_is_used():
    plan = best(stock=stock("A", 10), capacity=[dict(site="A", storage=3)], demand=demand("A", 4, 2, 2))
    assert rows(plan, "breaches", "limit", "item", "date") == {("storage", None, 0): 3, ("storage", None, 1): 1}


def test_opening_stock_below_the_floor_is_rebuilt_as_soon_as_it_can_be():
    plan = best(
        supply=supply(capacity=3),
        stock=stock("B", 1),
        lanes=lane(lead_time=1, unit_cost=50),
        policies=[dict(site="B", safety_stock=5)],
        demand=demand("B", 0, 0, 1),
    )
    assert rows(plan, "breaches", "limit", "date") == {("safety_stock", 0): 4, ("safety_stock", 1): 1}
    assert (plan.summary.below_safety_quantity, plan.summary.breach_quantity) == (5, 0)


@pytest.mark.parametrize(("penalty", "paid"), [(1, {"supply": 3, "safety": 4}), (5, {"supply": 15})])
def test_a_safety_cost_makes_the_level_a_matter_of_price(penalty, paid):
    plan = best(supply=supply(unit_cost=3), demand=demand("A", 1), policies=[dict(safety_stock=4, safety_cost=penalty)])
    assert costs(plan) == paid
    assert plan.tables["breaches"].is_empty()


def test_safety_periods_cover_the_demand_that_follows_even_past_the_horizon():
    policies = [dict(safety_periods=2, safety_stock=6, holding_cost=1)]
    plan = best(supply=supply(), demand=demand("A", 1, 2, 3, 9, 50), policies=policies, horizon=2)
    assert rows(plan, "inventory", "date") == {0: 6, 1: 12}


def test_end_stock_applies_to_the_last_period_only():
    plan = best(supply=supply(), demand=demand("A", 1, 1), policies=[dict(end_stock=5, holding_cost=1)])
    assert rows(plan, "inventory", "date") == {1: 5}


def test_an_item_is_not_brought_where_it_is_not_allowed():
    plan = best(
        supply=supply(),
        lanes=lane("A", "B") + lane("B", "C") + lane("A", "C", unit_cost=9),
        stock=stock("B", 1),
        policies=[dict(site="B", allowed=False)],
        demand=demand("C", 3),
    )
    assert rows(plan, "shipments", "origin", "destination") == {("A", "C"): 2, ("B", "C"): 1}


def test_goods_in_transit_are_paid_for_and_overdue_ones_arrive_first():
    in_transit = lane(item="x", arrive_date=-3, quantity=2) + lane(item="x", arrive_date=1, quantity=5)
    plan = best(supply=supply(), lanes=lane(unit_cost=10), in_transit=in_transit, demand=demand("B", 3, 5))
    assert costs(plan) == {"transport": 10}
