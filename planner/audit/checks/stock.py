"""Stock is never negative, is what the plan says it is, and keeps to its limits and safety levels."""

import polars as pl

from ...frames.rows import CELL
from ...frames.tolerance import RELATIVE, positive
from ..books.books import Books
from ..books.ledger import ledger
from ..stock import storage_use, with_safety_level

_TERMS = (
    "holding_cost", "handling_cost", "backlog_cost", "max_stock",
    "safety_stock", "safety_periods", "end_stock", "safety_cost",
)  # fmt: skip


def check_stock(books: Books, inventory: pl.DataFrame) -> pl.DataFrame:
    """Returns the ledger, with each cell's policy and `safety_level`."""
    facts = books.facts
    closing = pl.col("closing")
    level = pl.col("safety_level")
    books.post("arrived", facts["in_transit"], "destination", pl.col("arrive_date").clip(0))
    cells = with_safety_level(facts, facts.with_policy(ledger(books, inventory), *_TERMS))
    noise = 10 * books.noise.of_item + RELATIVE * pl.col("peak")  # rounding adds up over the periods
    taken = pl.col("peak") - closing
    is_bare = pl.col("peak") <= 0
    rules = {
        "inventory: stock is negative": (closing < -noise) | (is_bare & (taken > 10 * books.noise.of_dose)),
        "inventory: differs from what the movements leave": (pl.col("stated") - closing).abs() > noise,
    }
    books.forbid(cells, [*CELL, "closing", "stated"], rules)
    books.breach(cells, "max_stock", closing, pl.col("max_stock"))
    books.breach(cells, "safety_stock", pl.when(pl.col("safety_cost").is_null()).then(level), closing.clip(0))
    books.charge(
        cells,
        "site",
        holding=closing * pl.col("holding_cost"),
        handling=(pl.col("arrived") + pl.col("departed")) * pl.col("handling_cost"),
        safety=(level - closing).clip(0) * pl.col("safety_cost"),
        backlog=pl.col("owed") * pl.col("backlog_cost"),
    )
    if facts.has("capacity"):
        used = storage_use(facts, cells)
        books.breach(used, "storage", closing, pl.col("storage"))
        books.breach(used, "peak_storage", pl.col("peak"), pl.col("peak_storage"))
    if facts.has("sites", "open_cost"):
        sent = cells.group_by("site", "date").agg(pl.col("departed").sum()).join(facts["sites"], on="site")
        books.charge(sent, "site", sites=positive("departed") * pl.col("open_cost"))
    return cells
