"""The horizon is not the end: demand past it is warned of, and with `keep_end_stock` provided for."""

import random
import re

import pytest
from polars.testing import assert_frame_equal

from lanewise.flows.scenarios import scenarios
from lanewise.planner.prepare.steps import prepare
from support.cases import plan, unchecked, write_source
from support.outcomes import costs, demand, lane, rows, stock, supply

RECIPE = [dict(item="x", component="part", quantity=2)]


def prepared(**parts):
    return prepare(unchecked(dict(method="exact", gap=0, workers=1), **parts))


def warning(**parts):
    return next((text for text in prepared(**parts).warnings if "past the horizon" in text), None)


def test_an_order_that_is_already_late_is_named_with_the_horizon_that_it_needs():
    text = warning(horizon=28, demand=demand("A", *[10] * 99), stock=stock("A", 300), supply=supply(lead_time=35))
    assert "'x' for 'A' now, 5 days late, for demand on 2027-02-03, with a lead time of 35 days" in text
    assert text.endswith("set horizon to at least 36.")


@pytest.mark.parametrize(
    ("parts", "items"),
    [
        (dict(), ["part"]),
        (dict(stock=stock("A", 10, "part")), []),
        (dict(stock=stock("A", 9, "part")), ["part"]),
        (dict(stock=stock("B", 5)), []),
        (dict(in_transit=[dict(destination="A", item="x", arrive_date=6, quantity=5)]), []),
        (dict(stock=stock("B", 5), backlog=[dict(site="B", item="x", due_date=-1, quantity=1)]), ["part"]),
        (dict(lanes=lane(lead_time=5), stock=stock("A", 5)), ["x"]),
        (dict(lanes=lane(lead_time=5) + lane(mode="air", lead_time=0)), []),
        (dict(lanes=lane(lead_time=5), stock=stock("A", 5), supply=[]), ["x"]),
        (dict(supply=[]), []),
    ],
)
def test_the_warning_follows_lanes_and_recipes_and_counts_what_is_there(parts, items):
    chain = dict(supply=supply(lead_time=1) + supply(item="part", lead_time=3), recipes=RECIPE, lanes=lane(lead_time=1))
    text = warning(horizon=4, demand=demand("B", *[0] * 8, 5), **chain | parts)
    assert re.findall(r"'(\w+)' for '", text or "") == items


@pytest.mark.parametrize("seed", range(8))
def test_it_warns_just_when_a_longer_plan_has_an_order_inside_and_the_horizon_named_is_enough(seed):
    draw = random.Random(seed).randint
    parts = dict(
        supply=supply(lead_time=draw(0, 2), unit_cost=1) + supply(item="part", lead_time=draw(0, 5), unit_cost=1),
        recipes=RECIPE,
        lanes=lane(lead_time=draw(0, 2), unit_cost=1),
        stock=stock("A", draw(0, 1) * 10, "part"),
        demand=demand("B", *[0] * draw(9, 11), 5),
        policies=[dict(holding_cost=0.01), dict(item="x", holding_cost=1)],
    )
    whole = plan(prepared(**parts))
    starts = [*rows(whole, "production", "date"), *rows(whole, "shipments", "depart_date")]
    text = warning(horizon=8, **parts)
    assert (text is not None) == (min(starts) < 8)
    assert text is None or warning(horizon=int(re.findall(r"\d+", text)[-1]), **parts) is None


def steady(policy=None, **parts):
    usual = dict(horizon=8, keep_end_stock=True, demand=demand("A", *[10] * 20), stock=stock("A", 20))
    return (
        usual | dict(supply=supply(lead_time=2, unit_cost=3), policies=[dict(holding_cost=0.1, **policy or {})]) | parts
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parts", "left"),
    [
        (steady(), 20),
        (steady(keep_end_stock=False), 0),
        (steady(demand=demand("A", *[10] * 8)), 0),
        (steady(dict(lost_sale_cost=9)), 20),
        (steady(dict(backlog_cost=5)), 20),
        (steady(dict(safety_stock=5, safety_cost=0.5)), 20),
        (steady(dict(end_stock=7)), 7),
        (steady(dict(max_stock=12)), 12),
        (steady(dict(site="A", item="x", date=7, max_stock=15)), 15),
        (steady(items="item,shelf_life\nx,2"), 10),
    ],
)
def test_the_plan_ends_with_the_demand_of_a_lead_time(parts, left):
    result = plan(prepared(**parts))
    assert rows(result, "inventory", "date").get(7, 0) == left
    assert set(rows(result, "fulfilment", "status")) == {"served"}
    assert result.tables["breaches"].is_empty()


@pytest.mark.slow
@pytest.mark.parametrize("policy", [dict(lost_sale_cost=9), dict(backlog_cost=0.01), dict(max_lateness=1)])
def test_no_customer_goes_without_for_the_end_stock(policy):
    result = plan(prepared(**steady(policy, stock=stock("A", 80), supply=supply(capacity=1))))
    assert rows(result, "fulfilment", "served_date") == dict.fromkeys(range(8), 10)
    assert "backlog" not in costs(result)


def test_what_the_end_stock_covers_is_not_warned_of():
    assert warning(**steady()) is None
    assert warning(**steady(keep_end_stock=False)) is not None
    assert warning(**steady(supply=supply(lead_time=3))) is not None


def test_preparing_again_starts_from_the_policies_as_stated():
    once = prepared(**steady(dict(lost_sale_cost=9)))
    assert_frame_equal(prepare(once)["policies"], once["policies"])
    longer = prepare(once.replace(once.settings.model_copy(update={"horizon": 9})))
    assert_frame_equal(longer["policies"], prepared(**steady(dict(lost_sale_cost=9), horizon=9))["policies"])


def test_days_then_weeks_end_with_stock_too():
    result = plan(prepared(**steady(horizon=14, weekly_after=7)))
    assert rows(result, "inventory", "date")[7] == 20


@pytest.mark.slow
def test_each_scenario_gets_its_own_end_stock(tmp_path):
    source = write_source(tmp_path / "in", method="exact", workers=1, **steady())
    batch = scenarios(str(source), tmp_path / "w.duckdb", {}, sweeps=["demand.quantity=x0.5"], jobs=1)
    assert [rows(batch.warehouse.plan(run), "inventory", "date")[7] for run in batch.run_ids] == [20, 10]
