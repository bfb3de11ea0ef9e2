"""Stock is never negative, is what the plan says it is, and keeps to its limits and safety levels."""

import polars as pl

from .books import Books
from .case import CELL, Case, most_specific
from .ledger import ledger
from .tolerance import RELATIVE, or_zero, positive

_TERMS = (
    "holding_cost", "handling_cost", "backlog_cost", "max_stock",
    "safety_stock", "safety_periods", "end_stock", "safety_cost",
)  # fmt: skip


def check_stock(books: Books, inventory: pl.DataFrame) -> pl.DataFrame:
    """Returns the ledger, with each cell's policy and `safety_level`."""
    case, closing, level = books.case, pl.col("closing"), pl.col("safety_level")
    books.post("arrived", case["in_transit"], "destination", pl.col("arrive_date").clip(0))
    cells = with_safety_level(case, case.with_policy(ledger(books, inventory), *_TERMS))
    noise = 10 * books.noise.of_item + RELATIVE * pl.col("peak")  # rounding adds up over the periods
    rules = {
        "inventory: stock is negative": closing < -noise,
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
    if case.has("capacity"):
        used = storage_use(case, cells)
        books.breach(used, "storage", closing, pl.col("storage"))
        books.breach(used, "peak_storage", pl.col("peak"), pl.col("peak_storage"))
    if case.has("sites", "open_cost"):
        sent = cells.group_by("site", "date").agg(pl.col("departed").sum()).join(case["sites"], on="site")
        books.charge(sent, "site", sites=positive("departed") * pl.col("open_cost"))
    return cells


def storage_use(case: Case, cells: pl.DataFrame) -> pl.DataFrame:
    """The `closing` and `peak` volume of each site in each period, beside its limits."""
    each = case.with_items(cells.select(*CELL, "closing", "peak", quantity=1.0))
    used = each.group_by("site", "date").agg((pl.col("closing", "peak") * pl.col("volume")).sum())
    return most_specific(used, case["capacity"], ["site"], ["date"], ["storage", "peak_storage"])


def with_safety_level(case: Case, cells: pl.DataFrame) -> pl.DataFrame:
    levels = [or_zero("safety_stock"), pl.when(pl.col("date") == case.horizon - 1).then("end_stock")]
    if case.has("policies", "safety_periods"):
        cover = _wanted_up_to(case, cells, pl.col("date") + or_zero("safety_periods"))
        levels.append(pl.lit(cover - _wanted_up_to(case, cells, pl.col("date"))))
    return cells.with_columns(safety_level=pl.max_horizontal(levels))


def _wanted_up_to(case: Case, cells: pl.DataFrame, last: pl.Expr) -> pl.Series:
    """For each cell, its site's demand for its item from the first period to the one given."""
    running = case.wanted.filter(pl.col("date") >= 0).sort("date")
    running = running.with_columns(pl.col("quantity").cum_sum().over("site", "item"))
    asked = cells.select("site", "item", date=last).with_row_index().sort("date")
    found = asked.join_asof(running, on="date", by=["site", "item"], check_sortedness=False)
    return found.sort("index")["quantity"].fill_null(0)
