"""Safety stock is there to be used: no demand is lost or kept waiting for the sake of a firm level."""

import pytest

from lanewise.planner.network.rules.service_first import SERVICE_FIRST
from lanewise.schemas.doubts.warnings import doubts
from support.cases import plan, unchecked
from support.outcomes import best, costs, demand, lane, rows, stock, supply
from support.random_cases import random_case
from support.searches import problem_of

TERMS = {
    "lost": dict(lost_sale_cost=50),
    "late": dict(backlog_cost=1, max_lateness=2, lost_sale_cost=50),
    "queued": dict(backlog_cost=1),
    "late for free": dict(max_lateness=5),
}
RECIPE = [dict(item="x", component="part", quantity=100)]

# In each, the customer at B wants 6 on the first day, and can have them only at the expense of the level.
LEVELS = {
    "own site": (
        dict(site="B", item="x", safety_stock=10),
        dict(stock=stock("B", 10), supply=supply("B", lead_time=4)),
    ),
    "end of the horizon": (dict(site="B", item="x", end_stock=10), dict(stock=stock("B", 10))),
    "depot": (dict(site="A", item="x", safety_stock=10), dict(stock=stock("A", 10), lanes=lane(unit_cost=1))),
    "another shop": (dict(site="C", safety_stock=10), dict(stock=stock("A", 10), lanes=lane() + lane("A", "C"))),
    "component": (
        dict(site="B", item="part", safety_stock=1000),
        dict(stock=stock("B", 1000, "part"), supply=supply("B"), recipes=RECIPE),
    ),
    "same machine": (
        dict(site="B", item="y", safety_stock=10),
        dict(
            supply=supply("B", unit_hours=1) + supply("B", "y", unit_hours=1),
            capacity=[dict(site="B", production_hours=10)],
        ),
    ),
}


def shop(level, terms, **settings):
    policy, parts = LEVELS[level]
    return dict(demand=demand("B", 6), policies=[TERMS[terms], policy], horizon=6, **parts, **settings)


def on_time(result):
    return rows(result, "fulfilment", "served_date").get(0, 0)


@pytest.mark.slow
@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("level", LEVELS)
def test_the_customer_comes_before_the_level(level, terms):
    result = best(**shop(level, terms))
    assert on_time(result) == 6
    assert set(result.tables["breaches"]["limit"]) == {"safety_stock"}


@pytest.mark.parametrize("level", LEVELS)
def test_a_protected_level_comes_before_the_customer(level):
    result = best(**shop(level, "lost", protect_safety_stock=True))
    assert (on_time(result), result.summary.below_safety_quantity) == (0, 0)


@pytest.mark.parametrize("method", ["auto", "rolling", "fix-and-optimize"])
def test_other_methods_serve_first_too(method):
    assert on_time(plan(unchecked(**shop("depot", "late", method=method, workers=1)))) == 6


def test_the_level_is_made_up_as_soon_as_it_can_be_and_no_further():
    policies = [dict(safety_stock=10, lost_sale_cost=50, holding_cost=1)]
    result = best(stock=stock("A", 4), supply=supply(lead_time=2), demand=demand("A", 6, 0, 0, 1), policies=policies)
    assert rows(result, "inventory", "date") == {2: 10, 3: 10}
    assert costs(result)["lost_sales"] == 100


def test_scarce_goods_still_go_to_the_dearer_loss():
    policies = "site,safety_stock,lost_sale_cost\nA,5,\nB,,9\nC,,8"
    wanted = demand("B", 5) + demand("C", 5)
    result = best(stock=stock("A", 5), lanes=lane() + lane("A", "C"), demand=wanted, policies=policies)
    assert rows(result, "shipments", "destination") == {"B": 5}


def test_a_sale_that_does_not_pay_its_freight_is_still_lost():
    policies = "site,safety_stock,lost_sale_cost\nA,5,\nB,,2"
    result = best(stock=stock("A", 9), lanes=lane(unit_cost=3), demand=demand("B", 4), policies=policies)
    assert costs(result) == {"lost_sales": 8}


def test_a_level_changes_nothing_for_goods_that_it_does_not_compete_with():
    policies = "item,safety_stock,backlog_cost,holding_cost\ny,5,,\nx,,1,9"
    result = best(
        supply=supply(setup_cost=50) + supply(item="y"),
        demand=demand("A", 2, 30),
        policies=policies,
        clear_backlog=True,
    )
    assert costs(result) == {"setup": 50, "backlog": 2}


@pytest.mark.parametrize("policy", [dict(), dict(safety_stock=5, safety_cost=1)])
def test_without_a_firm_level_the_network_has_no_step_for_service(policy):
    problem = problem_of(unchecked(supply=supply(), demand=demand("A", 4), policies=[dict(lost_sale_cost=9) | policy]))
    assert "service" not in problem.order.names
    assert not len(problem.limits.rows.where(SERVICE_FIRST))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 7))
def test_firm_levels_never_make_service_dearer_than_no_levels_do(seed):
    def cost_of_service(**level):
        policy = dict(lost_sale_cost=1e4, backlog_cost=500, max_lateness=seed % 3, holding_cost=0.1) | level
        spent = costs(best(**random_case(seed) | dict(policies=[policy], protect_safety_stock=False)))
        return spent.get("lost_sales", 0) + spent.get("backlog", 0)

    assert cost_of_service(safety_stock=6) <= cost_of_service() + 1


@pytest.mark.parametrize(
    ("site", "item", "warns"),
    [
        ("A", "part", True),
        (None, "part", True),
        ("A", None, True),
        ("B", None, False),
        (None, "x", False),
        (None, None, False),
    ],
)
def test_cover_where_nobody_buys_is_doubted(site, item, warns):
    parts = dict(supply=supply() + supply(item="part"), recipes=RECIPE, lanes=lane(), demand=demand("B", 1, 1))
    case = unchecked(policies=[dict(site=site, item=item, safety_periods=2)], **parts)
    assert any("safety_periods holds no stock" in doubt for doubt in doubts(case)) == warns


@pytest.mark.parametrize(("expiry", "first_day"), [(4, "2027-01-04"), (11, "2027-01-06"), (12, None)])
def test_a_level_that_only_old_goods_meet_is_named_from_the_day_that_they_are_too_old(expiry, first_day):
    result = best(
        items="item,shelf_life\nx,30",
        stock=[dict(site="A", item="x", quantity=50, expiry_date=expiry)],
        supply=supply(unit_cost=2),
        demand=demand("A", 5),
        policies=[dict(min_life=10, safety_stock=40)],
        horizon=3,
    )
    warned = [note for note in result.notes if "min_life" in note]
    assert [str(first_day) in note for note in warned] == [True] * bool(first_day)
