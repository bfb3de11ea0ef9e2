"""Measures of stock and production. Frames are as the audit reads them, with dates as period numbers."""

from collections.abc import Iterator

import polars as pl

from ...planner.audit.case import CELL, Case, most_specific, total
from ...planner.audit.production import hours_spent, offers
from ...planner.audit.stock import with_safety_level
from ...planner.result import Tables

_PAIR = ["site", "item"]
_LEVELS = ("safety_stock", "safety_periods", "end_stock", "max_stock")


def outflows(case: Case, plan: Tables) -> pl.DataFrame:
    """What leaves each stock: `sent` to another site, used as a `component`, or `served`."""
    parts = plan["production"].join(case["recipes"].rename({"quantity": "each"}), on="item")
    ways = {
        "sent": [
            plan["shipments"].select("item", "quantity", site="origin", date="depart_date"),
            plan["tours"].drop_nulls("item").select("item", "quantity", site="depot", date="date"),
            plan["contract_moves"].select("item", "quantity", site="origin", date="pickup_date"),
        ],
        "component": [parts.select("site", "date", item="component", quantity=pl.col("quantity") * pl.col("each"))],
        "served": [plan["fulfilment"].drop_nulls("served_date").select(*_PAIR, "quantity", date="served_date")],
    }
    kind = pl.Enum(list(ways))
    return pl.concat(rows.select(*CELL, "quantity", way=pl.lit(way, kind)) for way in ways for rows in ways[way])


def cover(case: Case, plan: Tables, out: pl.DataFrame) -> pl.DataFrame:
    """For how many days the average stock would last, at the horizon's average rate of demand, use and dispatch."""
    days = (case.calendar.day(case.horizon) - case.calendar.day(0)).days
    parts = [
        total(plan["inventory"], _PAIR).select(*_PAIR, average_stock=pl.col("quantity") / case.horizon),
        total(plan["fulfilment"], _PAIR).select(*_PAIR, daily_use=pl.col("quantity") / days),
        total(out.filter(way="component"), _PAIR).select(*_PAIR, daily_use=pl.col("quantity") / days),
        total(out.filter(way="sent"), _PAIR).select(*_PAIR, daily_sent=pl.col("quantity") / days),
    ]
    rows = pl.concat(parts, how="diagonal").group_by(_PAIR).sum().sort(_PAIR)
    rate = pl.col("daily_use") + pl.col("daily_sent")
    return rows.with_columns(days_of_cover=pl.when(rate > 0).then(pl.col("average_stock") / rate))


def stock_limits(case: Case, plan: Tables) -> pl.DataFrame:
    """The safety level and most stock of every site and item that has stock, demand or a policy of its own."""
    tables = (plan["inventory"], plan["fulfilment"], case["policies"].drop_nulls(_PAIR))
    if not any(case.has("policies", level) for level in _LEVELS):
        tables = (plan["inventory"].clear(),)
    pairs = pl.concat(rows.select(_PAIR).unique() for rows in tables).unique().sort(_PAIR)
    cells = with_safety_level(case, case.with_policy(pairs.join(case.periods, how="cross"), *_LEVELS))
    level = pl.col("safety_level").cast(pl.Float64)
    return cells.filter((level > 0) | pl.col("max_stock").is_not_null()).select(*CELL, level, "max_stock")


def storage(case: Case, inventory: pl.DataFrame, out: pl.DataFrame) -> Iterator[pl.DataFrame]:
    # The peak is the opening stock and all that comes in, which is the closing stock and all that goes out.
    for resource, goods in (("storage", [inventory]), ("peak_storage", [inventory, out])):
        if case.has("capacity", resource):
            rows = case.with_items(pl.concat(part.select(*CELL, "quantity") for part in goods))
            yield _against_capacity(case, resource, rows.select("site", "date", used="volume"))


def production_hours(case: Case, production: pl.DataFrame) -> Iterator[pl.DataFrame]:
    if case.has("capacity", "production_hours"):
        rows = total(production, CELL).join(offers(case), on=CELL)
        yield _against_capacity(case, "production_hours", rows.select("site", "date", used=hours_spent()))


def _against_capacity(case: Case, resource: str, used: pl.DataFrame) -> pl.DataFrame:
    cells = case["capacity"].select("site").unique().join(case.periods, how="cross")
    cells = most_specific(cells, case["capacity"], ["site"], ["date"], [resource])
    cells = cells.join(total(used, ["site", "date"], "used"), on=["site", "date"], how="left")
    return cells.select("site", "date", "used", resource=pl.lit(resource), capacity=resource)
