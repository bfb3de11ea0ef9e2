"""Supply keeps to its terms, uses its components, yields its by-products and fits the site's hours."""

import polars as pl

from ...frames.rows import START, most_specific, total
from ...frames.tolerance import breaks_lots, exceeds, or_zero, positive
from ..books.books import Books
from ..production import by_products_made, components_used, hours_spent, offers, with_unit_price


def check_production(books: Books, production: pl.DataFrame) -> None:
    facts = books.facts
    obliged = facts.has("supply", "committed") or facts.has("firm_production")
    if production.is_empty() and not obliged:
        return
    books.require_whole_units(production, "production", "date")
    terms = offers(facts).filter(~pl.col("closed")).rename({"ready_date": "due_date"})
    rows = total(production, [*START, "ready_date"]).join(terms, on=START, how="left", nulls_equal=True)
    _check_terms(books, rows)
    if obliged:
        taken = terms.join(total(production, START), on=START, how="left", nulls_equal=True)
        books.breach(taken, "committed", pl.col("committed"), or_zero("quantity"))
    if facts.has("capacity", "production_hours"):
        _check_hours(books, rows)
    rows = with_unit_price(facts, rows, books.noise.of_item)
    books.charge(rows, "site", supply=pl.col("quantity") * pl.col("unit_cost"), setup=positive() * pl.col("setup_cost"))
    books.post("supplied", rows, date="ready_date")
    if facts.has("recipes"):
        books.post("consumed", components_used(facts, rows))
    if facts.has("by_products"):
        books.post("supplied", by_products_made(facts, rows))


def _check_terms(books: Books, rows: pl.DataFrame) -> None:
    in_lots = (pl.col("lot_size") > 0) & (pl.col("date") < books.facts.exact_periods)
    rules = {
        "production: no supply on that date": positive() & pl.col("offered").is_null(),
        "production: ready_date differs from the lead time": pl.col("ready_date") != pl.col("due_date"),
        "production: above capacity": exceeds("quantity", "capacity", books.noise.of_item),
        "production: below min_quantity": positive() & exceeds("min_quantity", "quantity", books.noise.of_item),
        "production: not whole lots": in_lots & breaks_lots(books.noise.of_dose),
    }
    books.forbid(rows, [*START, "quantity"], rules)


def _check_hours(books: Books, rows: pl.DataFrame) -> None:
    spent = rows.group_by("site", "date").agg(hours=hours_spent().sum())
    spent = most_specific(spent, books.facts["capacity"], ["site"], ["date"], ["production_hours"])
    books.forbid(spent, spent.columns, {"production: above production_hours": exceeds("hours", "production_hours")})
