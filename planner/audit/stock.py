"""Storage limits and safety levels."""

import polars as pl

from ..frames.rows import CELL, most_specific
from ..frames.tolerance import or_zero
from .facts import Facts


def storage_use(facts: Facts, cells: pl.DataFrame) -> pl.DataFrame:
    """The `closing` and `peak` volume of each site in each period, beside its limits."""
    each = facts.with_items(cells.select(*CELL, "closing", "peak", quantity=1.0))
    used = each.group_by("site", "date").agg((pl.col("closing", "peak") * pl.col("volume")).sum())
    return most_specific(used, facts["capacity"], ["site"], ["date"], ["storage", "peak_storage"])


def with_safety_level(facts: Facts, cells: pl.DataFrame) -> pl.DataFrame:
    levels = [or_zero("safety_stock"), pl.when(pl.col("date") == facts.horizon - 1).then("end_stock")]
    if facts.has("policies", "safety_periods"):
        days = facts.in_days
        closing = facts.timeline.elapsed(pl.col("date") + 1) - 1
        cover = _wanted_up_to(days, cells, closing + or_zero("safety_periods"))
        levels.append(pl.lit(cover - _wanted_up_to(days, cells, closing)))
    return cells.with_columns(safety_level=pl.max_horizontal(levels))


def _wanted_up_to(facts: Facts, cells: pl.DataFrame, last: pl.Expr) -> pl.Series:
    """For each cell, its site's demand for its item from the first period to the one given."""
    running = facts.wanted.filter(pl.col("date") >= 0).sort("date")
    running = running.with_columns(pl.col("quantity").cum_sum().over("site", "item"))
    asked = cells.select("site", "item", date=last).with_row_index().sort("date")
    found = asked.join_asof(running, on="date", by=["site", "item"], check_sortedness=False)
    return found.sort("index")["quantity"].fill_null(0)
