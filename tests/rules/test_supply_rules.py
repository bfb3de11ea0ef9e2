"""Buying and making."""

from itertools import permutations

import pytest

from support.outcomes import best, costs, demand, rows, stock, supply

HOLDING = [dict(holding_cost=1)]


def test_capacity_moves_supply_earlier():
    plan = best(supply=supply(capacity=5, unit_cost=2), demand=demand("A", 1, 8), policies=HOLDING)
    assert rows(plan, "production", "date") == {0: 4, 1: 5}
    assert costs(plan) == {"supply": 18, "holding": 3}


def test_there_is_no_supply_without_a_row_for_the_date():
    plan = best(supply=supply(date=1), demand=demand("A", 2, 3, 4))
    assert rows(plan, "production", "date") == {1: 7}
    assert plan.summary.short_quantity == 2


def test_a_dated_row_overrides_only_the_cells_it_fills():
    plan = best(supply=supply(capacity=5, unit_cost=1) + supply(date=0, unit_cost=3), demand=demand("A", 9))
    assert costs(plan) == {"supply": 15}


def test_committed_supply_is_taken_and_is_the_default_capacity():
    assert rows(best(supply=supply(committed=5, unit_cost=1), demand=demand("A", 1, 20)), "production", "date") == {
        0: 5,
        1: 5,
    }


def test_more_than_the_committed_supply_may_be_taken_up_to_the_capacity():
    assert rows(best(supply=supply(committed=5, capacity=8), demand=demand("A", 20)), "production", "date") == {0: 8}


def test_committed_supply_with_nowhere_to_go_gives_way():
    # Refusing a unit misses one limit once; storing it misses one in each period.
    plan = best(
        supply=supply(date=0, committed=10), capacity=[dict(site="A", storage=3)], demand=demand("A", 2), horizon=2
    )
    assert rows(plan, "breaches", "limit", "site", "date") == {("committed", "A", 0): 5}


def test_a_setup_cost_gathers_production():
    plan = best(supply=supply(setup_cost=10), demand=demand("A", 2, 3, 20), policies=HOLDING)
    assert rows(plan, "production", "date") == {0: 5, 2: 20}
    assert costs(plan) == {"setup": 20, "holding": 3}


def test_items_share_production_hours_with_their_setups():
    plan = best(
        supply=supply(unit_hours=1, setup_hours=2) + supply(item="y", unit_hours=2, setup_hours=1),
        capacity=[dict(site="A", production_hours=11)],
        demand=demand("A", 4) + demand("A", 9, item="y"),
    )
    assert rows(plan, "production", "item") == {"x": 4, "y": 2}


@pytest.mark.parametrize(("terms", "made"), [(dict(lot_size=4), 8), (dict(lot_size=1.5), 6), (dict(min_quantity=9), 9)])
def test_supply_keeps_to_lots_and_minimums(terms, made):
    assert rows(best(supply=supply(unit_cost=1, **terms), demand=demand("A", 5)), "production", "item") == {"x": made}


def test_components_are_used_at_the_start_and_goods_come_after_the_lead_time():
    plan = best(
        supply=supply(lead_time=2),
        recipes="item,component,quantity\nx,part,3",
        stock=stock("A", 12, "part"),
        demand=demand("A", 0, 1, 4),
        policies=HOLDING,
    )
    assert rows(plan, "production", "date", "ready_date") == {(0, 2): 4}
    assert rows(plan, "inventory", "item") == {}
    assert plan.summary.short_quantity == 1


def test_nothing_is_started_or_committed_that_would_come_after_the_horizon():
    plan = best(supply=supply(committed=2, lead_time=1), demand=demand("A", 0, 1))
    assert rows(plan, "production", "date") == {0: 2}
    assert plan.summary.breach_quantity == 0


@pytest.mark.parametrize("recipes", list(permutations(["x,dough,2", "dough,flour,0.5", "x,flour,1"])))
def test_recipes_work_in_any_row_order(recipes):
    plan = best(
        recipes="\n".join(["item,component,quantity", *recipes]),
        supply=supply(setup_cost=1)
        + supply(item="dough", setup_cost=1)
        + supply(item="flour", unit_cost=1, setup_cost=1),
        demand=demand("A", 5),
    )
    assert rows(plan, "production", "item") == {"x": 5, "dough": 10, "flour": 10}


def test_a_whole_item_is_supplied_and_served_in_whole_units():
    plan = best(items="item,whole_units\nx,true", supply=supply(capacity=2.9), demand=demand("A", 5))
    assert rows(plan, "fulfilment", "status") == {"served": 2, "short": 3}


def test_whole_units_may_be_split_after_the_exact_periods():
    plan = best(
        items="item,whole_units\nx,true", supply=supply(capacity=2.5), demand=demand("A", 5, 5), exact_periods=1
    )
    assert rows(plan, "production", "date") == {0: 2, 1: 2.5}
