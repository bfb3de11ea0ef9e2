"""A past plan as people decided to carry it out, for rolling stock forward."""

import polars as pl

from ....schemas.timeline import Timeline
from ...prepare.decisions.slots import FAMILIES, SLOT, Family, with_slots
from ...result import Tables

_DAYS = ("start_date", "arrive_date")


def amended(
    tables: Tables, planned: pl.DataFrame, decided: pl.DataFrame, timeline: Timeline
) -> dict[str, pl.DataFrame]:
    """The result tables that hold orders, with the decided quantities and dates, and with an `order` column.

    Args:
        tables: What the plan did while it was in force.
        planned: Its orders of those days, with their `planned_quantity`.
        decided: The orders that stood in their place. `order` is an approved one's id.
        timeline: The plan's.
    """
    totals = with_slots(planned, timeline).group_by(SLOT).agg(total=pl.col("planned_quantity").sum())
    totals = totals.filter(pl.col("total") > 0)
    orders = with_slots(decided, timeline).filter(pl.col("quantity") > 0)
    orders = orders.join(totals, on=SLOT, how="left", nulls_equal=True)
    return {
        family.result.table.name: _amended(family, tables[family.result.table.name], totals, orders, timeline)
        for family in FAMILIES
    }


def _amended(
    family: Family, rows: pl.DataFrame, totals: pl.DataFrame, orders: pl.DataFrame, timeline: Timeline
) -> pl.DataFrame:
    """A slot's rows are scaled, which keeps their expiry dates. An order in a slot that had none gets a row."""
    slots = family.planned(rows, timeline).select(SLOT).with_row_index("row")
    untouched = slots.join(totals, on=SLOT, how="anti", nulls_equal=True)
    shares = slots.join(orders.drop_nulls("total"), on=SLOT, nulls_equal=True)
    share = shares["quantity"] / shares["total"]
    scaled = rows[shares["row"]].with_columns(pl.col("quantity") * share, shares["order"])

    new = orders.filter(pl.col("total").is_null(), family=family.name)
    if family.name == "contract":
        new = new.drop_nulls("origin")
    first_days = (timeline.first_day(timeline.period_of(pl.col(name))).alias(name) for name in _DAYS)
    added = family.result.written(new.with_columns(first_days)).with_columns(new["order"])
    return pl.concat([rows[untouched["row"]], scaled, added], how="diagonal").select(*rows.columns, "order")
