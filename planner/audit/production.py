"""The terms on which goods are supplied."""

import polars as pl

from .case import Case, most_specific
from .tolerance import or_zero, positive

_TERMS = [
    "offered", "committed", "capacity", "unit_cost", "setup_cost",
    "unit_hours", "setup_hours", "lot_size", "min_quantity", "lead_time",
]  # fmt: skip


def offers(case: Case) -> pl.DataFrame:
    """The terms of every site, item and period that has a supply row, and whether it is `closed` that day."""
    supply = case["supply"].with_columns(offered=True)
    rows = supply.select("site", "item").unique().join(case.periods, how="cross")
    rows = most_specific(rows, supply, ["site", "item"], ["date"], _TERMS)
    rows = rows.with_columns(or_zero("lead_time"), capacity=pl.coalesce("capacity", "committed"))
    return case.with_closed(rows.filter("offered", pl.col("date") + pl.col("lead_time") < case.horizon), "supply")


def hours_spent() -> pl.Expr:
    return pl.col("quantity") * or_zero("unit_hours") + positive() * or_zero("setup_hours")
