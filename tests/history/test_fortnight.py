"""Two weeks of replanning every morning, while demand keeps changing and orders go astray."""

import random
from collections import Counter
from functools import cache

import polars as pl
import pytest

from lanewise.examples.catalog import example
from lanewise.planner.review.changes import plan_changes
from lanewise.schemas.validation.validate import validate
from lanewise.tasks.handover import export_orders
from lanewise.warehouse.opening import opening_state
from lanewise.warehouse.store import Warehouse
from support.cases import START, day, plan
from support.desks import Desk
from support.unruly_erp import DAYS, UnrulyErp

pytestmark = pytest.mark.slow

QUICK = dict(horizon=4, exact_periods=0, gap=0.2, time_limit=5, workers=1, method="exact")


@cache
def grocer():
    tables, settings = example("grocer", START)
    return validate(tables | {"stock": tables["stock"].with_columns(date=START)}, settings)


def demo(today, demand=None, **settings):
    settings = grocer().settings.model_copy(update=QUICK | settings | {"as_of": today})
    return grocer().replace(settings, demand=grocer()["demand"] if demand is None else demand)


def morning(warehouse, source):
    opened = opening_state(warehouse, source)
    previous = warehouse.previous(opened)
    made = plan(opened, previous=previous)
    changes = plan_changes(opened, previous, made)
    warehouse.publish(opened, made, source="demo", extras={"plan_changes": changes})
    return opened, made, changes


def held(rows, site="site", **where):
    totals = Counter()
    for place, item, quantity in rows.filter(pl.lit(True), **where).select(site, "item", "quantity").rows():
        totals[place, item] += quantity
    return totals


def check_the_books(today, before, made, sold, after):
    """One day's books of every site and item, kept without any of the code under test."""
    shipments = made.tables["shipments"]
    production = made.tables["production"]
    parts = production.filter(date=today).join(before["recipes"], on="item")
    used = held(parts.select("site", item="component", quantity=pl.col("quantity") * pl.col("quantity_right")))
    left = held(shipments, "origin", depart_date=today)
    bound = held(shipments, "destination", depart_date=today)
    started = held(production, date=today)
    demand = held(sold, date=today)
    stock = held(before["stock"])
    stock_after = held(after["stock"])
    coming = held(before["in_transit"], "destination")
    coming_after = held(after["in_transit"], "destination")
    owed = held(before["backlog"])
    owed_after = held(after["backlog"])
    arrived = held(before["in_transit"].filter(pl.col("arrive_date") <= today), "destination")
    arrived.update(held(shipments, "destination", depart_date=today, arrive_date=today))
    arrived.update(held(production, date=today, ready_date=today))
    unserved = made.tables["fulfilment"].filter(pl.col("due_date") <= today, pl.col("served_date").ne_missing(today))
    for pair in {*stock, *stock_after, *coming, *coming_after, *demand, *bound, *started}:
        assert coming_after[pair] == pytest.approx(coming[pair] + bound[pair] + started[pair] - arrived[pair], abs=1e-4)
        available = stock[pair] + arrived[pair] - left[pair] - used[pair]
        served = available - stock_after[pair]
        wanted = owed[pair] + demand[pair]
        assert -1e-4 <= served <= wanted - owed_after[pair] + 1e-4
        assert served >= min(available, wanted - held(unserved)[pair]) - 1e-4


def test_every_unit_is_accounted_for_over_fourteen_days(tmp_path):
    warehouse = Warehouse(tmp_path / "w.duckdb")
    draw = random.Random(5)
    demand = demo(START)["demand"]
    before, made, _ = morning(warehouse, demo(START))
    for number in range(1, 15):
        # Yesterday's sales come in, unlike its orders, and the orders for the days ahead change too.
        factors = pl.Series([draw.choice([0, 0.7, 1, 1, 1.2, 1.8]) for _ in range(demand.height)], dtype=pl.Float64)
        changes = pl.col("date").is_in([day(number - 1), day(number + 2)])
        demand = demand.with_columns(
            quantity=(pl.col("quantity") * pl.when(changes).then(factors).otherwise(1)).round()
        )
        source = demo(day(number), demand)
        after, remade = morning(warehouse, source)[:2] if number < 14 else (opening_state(warehouse, source), None)
        check_the_books(day(number - 1), before, made, demand, after)
        before = after
        made = remade
    assert warehouse.query("FROM plans_in_force").height == 14
    assert warehouse.query("SELECT max(value) FROM kpis WHERE kpi = 'churn'").item() > 0


def assert_same(found, books):
    pairs = {*found, *books}
    assert {pair: found[pair] for pair in pairs} == pytest.approx({pair: books[pair] for pair in pairs}, abs=1e-5)


@pytest.mark.parametrize(("seed", "period", "counts_daily"), [(1, "day", False), (2, "week", True)])
def test_no_unit_is_lost_or_invented_when_orders_come_back_changed(seed, period, counts_daily, tmp_path):
    erp = UnrulyErp(seed, period, counts_daily)
    desk = Desk(tmp_path, {})
    for _ in range(DAYS):
        case, decisions = desk.opened(**erp.source())
        unstarted = held(case["firm_production"]) + held(case["firm_shipments"], "destination")
        assert_same(held(case["stock"]), erp.stock)
        assert_same(held(case["in_transit"], "destination"), erp.open_orders(started=True))
        assert_same(unstarted, erp.open_orders(started=False))
        wanted = case["demand"].filter(pl.col("date") >= case.timeline.day(0))["quantity"].sum()
        assert wanted == sum(quantity for when, quantity in erp.demand.items() if when >= erp.today)
        assert case["backlog"]["quantity"].sum() == pytest.approx(erp.owed, abs=1e-5)

        desk.warehouse.publish(case, plan(case), source="erp", decisions=decisions)
        assert (desk.book.approve_due()["start_date"] == erp.today).all()
        for batch in export_orders(desk.book, tmp_path / "erp"):
            erp.take(batch.orders)
        unmet = desk.book.orders().drop_nulls("problem")["order_id"]
        erp.live_a_day({order_id.split()[0] for order_id in unmet})
    assert set(+erp.mishaps) == {"late", "short", "split", "renumbered", "unstarted"}


def test_a_rerun_is_never_dearer_and_a_change_cost_does_not_tie_it_to_the_same_day(tmp_path):
    warehouse = Warehouse(tmp_path / "w.duckdb")
    search = dict(method="auto", exact_periods=None, time_limit=1)
    _, first, _ = morning(warehouse, demo(START, **search))
    _, second, _ = morning(warehouse, demo(START, **search, seed=1))
    assert second.summary.short_quantity == first.summary.short_quantity == 0
    assert second.summary.objective <= first.summary.objective + 1e-6
    assert warehouse.previous(demo(START, change_cost=1e6)) is None
    assert warehouse.previous(demo(day(1), change_cost=1e6)).until == day(4)
