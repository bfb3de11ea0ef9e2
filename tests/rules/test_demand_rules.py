"""How demand ends, how dates become periods, and the order of the planner's aims."""

from datetime import date

import pytest

from support.outcomes import best, costs, demand, rows, stock, supply


def outcome(plan):
    return rows(plan, "fulfilment", "due_date", "served_date", "status")


def test_demand_is_the_greater_of_its_summed_orders_and_its_forecast():
    plan = best(supply=supply(), demand=demand("A", 2, 1) + demand("A", 3), forecast=demand("A", 4, 6, 7))
    assert rows(plan, "fulfilment", "due_date") == {0: 5, 1: 6, 2: 7}


def test_demand_outside_the_horizon_is_left_out():
    earlier = [dict(site="A", item="x", date=-1, quantity=9)]
    assert outcome(best(supply=supply(), demand=earlier + demand("A", 1, 9), horizon=1)) == {(0, 0, "served"): 1}


@pytest.mark.parametrize(
    ("period", "starts"),
    [("week", [date(2027, 1, 25), date(2027, 2, 1)]), ("month", [date(2027, 1, 1), date(2027, 2, 1)])],
)
def test_a_date_belongs_to_the_period_that_holds_it(period, starts):
    wanted = "site,item,date,quantity\nA,x,2027-01-26,1\nA,x,2027-01-31,2\nA,x,2027-02-01,4\nA,x,2027-02-07,8"
    plan = best(supply=supply(), demand=wanted, period=period, as_of="2027-01-28")
    assert sorted(plan.tables["fulfilment"].select("due_date", "quantity").rows()) == [(starts[0], 3), (starts[1], 12)]


def test_late_demand_pays_for_each_period_end_that_it_waits():
    policies = [dict(backlog_cost=2), dict(date=1, backlog_cost=5)]
    plan = best(supply=supply(date=2), demand=demand("A", 3), policies=policies, horizon=4)
    assert outcome(plan) == {(0, 2, "served"): 3}
    assert costs(plan) == {"backlog": 3 * (2 + 5)}


@pytest.mark.parametrize(
    ("policy", "status", "paid"),
    [
        ({}, "short", {}),
        (dict(lost_sale_cost=7), "lost", {"lost_sales": 21}),
        (dict(lost_sale_cost=7, backlog_cost=1), "lost", {"lost_sales": 21}),
        (dict(backlog_cost=2), "open", {"backlog": 12}),
        (dict(backlog_cost=2, max_lateness=2), "open", {"backlog": 12}),
        (dict(backlog_cost=2, max_lateness=1), "short", {}),
    ],
)
def test_unserved_demand_takes_the_status_that_its_policy_gives(policy, status, paid):
    plan = best(stock=stock("A", 1), demand=demand("A", 4), policies=[dict(site="A", **policy)], horizon=2)
    assert outcome(plan) == {(0, 0, "served"): 1, (0, None, status): 3}
    assert costs(plan) == paid


def test_demand_is_not_served_past_its_max_lateness():
    plan = best(supply=supply(date=2), demand=demand("A", 1, 2), policies=[dict(max_lateness=1)], horizon=3)
    assert outcome(plan) == {(0, None, "short"): 1, (1, 2, "served"): 2}


def test_a_sale_is_lost_when_that_is_cheaper():
    plan = best(supply=supply(unit_cost=9), demand=demand("A", 2), policies=[dict(lost_sale_cost=5, price=3)])
    assert costs(plan) == {"lost_sales": 10}


def test_the_price_is_that_of_the_due_date():
    policies = [dict(backlog_cost=0, price=1), dict(date=0, price=10)]
    plan = best(supply=supply(date=1, capacity=2), demand=demand("A", 2, 2), policies=policies)
    assert costs(plan) == {"revenue": -20}


def test_old_backlog_can_always_be_served_in_the_first_period_but_no_later_than_its_policy_allows():
    backlog = [dict(site="A", item="x", due_date=-5, quantity=4)]
    plan = best(
        supply=supply(capacity=3),
        backlog=backlog,
        demand=demand("A", 0, 1),
        policies=[dict(max_lateness=1, backlog_cost=2)],
    )
    assert rows(plan, "fulfilment", "due_date", "status")[-5, "short"] == 1
    assert outcome(plan)[-5, 0, "served"] == 3


def test_a_lower_priority_number_is_served_first_however_much_that_leaves_short():
    plan = best(
        recipes="item,component,quantity\ny,x,10",
        supply=supply(capacity=10) + supply(item="y"),
        demand=demand("A", 10) + demand("A", 1, item="y"),
        policies="item,priority\nx,2",
    )
    assert rows(plan, "fulfilment", "item", "status") == {("y", "served"): 1, ("x", "short"): 10}


def test_a_limit_is_never_breached_to_serve_demand():
    plan = best(supply=supply(date=0), capacity=[dict(site="A", storage=2)], demand=demand("A", 0, 1000))
    assert (plan.summary.breach_quantity, plan.summary.short_quantity) == (0, 998)


def test_firm_demand_comes_before_firm_safety_stock():
    plan = best(stock=stock("A", 5), demand=demand("A", 4), policies=[dict(safety_stock=5)], horizon=9)
    assert (plan.summary.short_quantity, plan.summary.below_safety_quantity) == (0, 36)


def test_protected_safety_stock_comes_before_any_cost():
    policies = [dict(safety_stock=5, lost_sale_cost=1e7)]
    plan = best(stock=stock("A", 5), demand=demand("A", 4), policies=policies, protect_safety_stock=True)
    assert costs(plan) == {"lost_sales": 4e7}


def test_firm_demand_is_served_at_any_cost():
    assert costs(best(supply=supply(unit_cost=1e8), demand=demand("A", 2))) == {"supply": 2e8}


def test_clear_backlog_serves_what_would_be_cheaper_to_leave_open():
    case = dict(supply=supply(unit_cost=5, capacity=3), demand=demand("A", 0, 10), policies=[dict(backlog_cost=0.5)])
    assert outcome(best(**case)) == {(1, None, "open"): 10}
    cleared = best(**case, clear_backlog=True)
    assert outcome(cleared) == {(1, 1, "served"): 6, (1, None, "short"): 4}
    assert costs(cleared) == {"supply": 30}


def test_clear_backlog_charges_the_wait_of_what_is_served_and_leaves_lost_sales_alone():
    policies = [dict(backlog_cost=1), dict(item="y", lost_sale_cost=2)]
    plan = best(
        supply=supply(date=5, capacity=3, unit_cost=50) + supply(item="y", unit_cost=50),
        demand=demand("A", 4) + demand("A", 1, item="y"),
        policies=policies,
        horizon=7,
        clear_backlog=True,
    )
    assert outcome(plan) == {(0, 5, "served"): 3, (0, None, "short"): 1, (0, None, "lost"): 1}
    assert costs(plan) == {"supply": 150, "backlog": 15, "lost_sales": 2}
