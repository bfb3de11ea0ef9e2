"""Whatever is decided on a network that mixes every rule, the next plans follow it or say why not."""

import math
import random

import polars as pl
import pytest

from lanewise.planner.prepare.decisions.slots import FAMILIES
from lanewise.warehouse.orders.book import OrderBook
from lanewise.warehouse.orders.changes import Edit
from lanewise.warehouse.store import Warehouse
from support.cases import plan
from support.desks import decided_state
from support.plant_cases import plant_dataset

pytestmark = pytest.mark.slow

SEEDS = [3]


def published(warehouse, case):
    """The orders of a new plan, which hold all that it does."""
    opened, decisions = decided_state(warehouse, case)
    made = plan(opened)
    warehouse.publish(opened, made, source="in", decisions=decisions)
    orders = OrderBook(warehouse.path).orders()
    assert orders["order_id"].is_unique().all()
    in_plan = sum(made.tables[family.result.table.name]["quantity"].sum() for family in FAMILIES)
    to_start = orders.filter(pl.col("start_date") >= case.timeline.day(0))
    assert to_start["planned_quantity"].sum() == pytest.approx(in_plan)
    return orders


@pytest.mark.parametrize("seed", SEEDS)
def test_decisions_are_followed_or_shown(seed, tmp_path):
    draw = random.Random(seed)
    case = plant_dataset(seed, routing=seed % 2 == 1, workers=1, time_limit=3)
    timeline = case.timeline
    warehouse = Warehouse(tmp_path / "w.duckdb")
    book = OrderBook(warehouse.path)
    proposals = published(warehouse, case).filter(status="proposed")

    edits = {}
    for order_id, quantity in proposals.select("order_id", "quantity").rows():
        date = draw.choice([None, None, timeline.day(draw.randrange(timeline.horizon + 1))])
        edits[order_id] = Edit(math.ceil(quantity * draw.choice([1, 1, 0.5, 3])), date)
    cancelled = draw.sample(sorted(edits), 1)
    book.approve_each(edits)
    book.cancel(cancelled)

    approved = published(warehouse, case).filter(status="approved")
    assert set(approved["order_id"]) == set(edits) - set(cancelled)
    for order in approved.iter_rows(named=True):
        assert order["quantity"] == edits[order["order_id"]].quantity
        assert order["problem"] or order["planned_quantity"] == pytest.approx(order["quantity"])

    counted = case["stock"].with_columns(pl.col("date").fill_null(timeline.as_of))
    tomorrow = case.settings.model_copy(update={"as_of": timeline.day(1), "frozen_periods": 1})
    orders = published(warehouse, case.replace(tomorrow, stock=counted))
    assert set(orders.filter(status="approved")["order_id"]) == set(approved["order_id"])
