"""The terms on which demand is served."""

import polars as pl

from .facts import Case


def with_service_terms(case: Case, rows: pl.DataFrame) -> pl.DataFrame:
    """Add the policy of each row's due date, and the last period in which it may be served (`last_chance`)."""
    terms = ("priority", "price", "backlog_cost", "max_lateness", "lost_sale_cost")
    rows = case.with_policy(rows, *terms, date=pl.col("due_date").clip(0))
    patience = pl.when(pl.col("backlog_cost").is_null()).then(0).otherwise(case.horizon - pl.col("due_date"))
    last_chance = (pl.col("due_date") + pl.col("max_lateness").fill_null(patience)).clip(0)
    return rows.with_columns(pl.col("priority").fill_null(1), last_chance=last_chance)
