"""Supply keeps to its terms, uses its components and fits the hours."""

import polars as pl

from .books import Books
from .case import CELL, Case, most_specific, total
from .tolerance import exceeds, fractional, or_zero, positive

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


def check_production(books: Books, production: pl.DataFrame) -> None:
    case = books.case
    if production.is_empty() and not case.has("supply", "committed"):
        return
    books.require_whole_units(production, "production", "date")
    terms = offers(case).filter(~pl.col("closed"))
    rows = total(production, [*CELL, "ready_date"]).join(terms, on=CELL, how="left")
    _check_terms(books, rows)
    if case.has("supply", "committed"):
        taken = terms.join(total(production, CELL), on=CELL, how="left")
        books.breach(taken, "committed", pl.col("committed"), or_zero("quantity"))
    if case.has("capacity", "production_hours"):
        _check_hours(books, rows)
    books.charge(rows, "site", supply=pl.col("quantity") * pl.col("unit_cost"), setup=positive() * pl.col("setup_cost"))
    books.post("supplied", rows, date="ready_date")
    if case.has("recipes"):
        parts = production.join(case["recipes"], on="item", suffix="_each")
        books.post("used", parts.with_columns(item="component", quantity=pl.col("quantity") * pl.col("quantity_each")))


def _check_terms(books: Books, rows: pl.DataFrame) -> None:
    in_lots = (pl.col("lot_size") > 0) & (pl.col("date") < books.case.exact_periods)
    rules = {
        "production: no supply on that date": positive() & pl.col("offered").is_null(),
        "production: ready_date differs from the lead time": pl.col("ready_date") - pl.col("date")
        != pl.col("lead_time"),
        "production: above capacity": exceeds("quantity", "capacity", books.noise.of_item),
        "production: below min_quantity": positive() & exceeds("min_quantity", "quantity", books.noise.of_item),
        "production: not whole lots": in_lots & fractional(pl.col("quantity") / pl.col("lot_size")),
    }
    books.forbid(rows, [*CELL, "quantity"], rules)


def _check_hours(books: Books, rows: pl.DataFrame) -> None:
    spent = rows.group_by("site", "date").agg(hours=hours_spent().sum())
    spent = most_specific(spent, books.case["capacity"], ["site"], ["date"], ["production_hours"])
    books.forbid(spent, spent.columns, {"production: above production_hours": exceeds("hours", "production_hours")})
