"""The terms on which demand is served."""

import polars as pl

from .facts import Facts


def with_service_terms(facts: Facts, rows: pl.DataFrame) -> pl.DataFrame:
    """Add the policy of each row's due date, and the last period in which it may be served (`last_chance`)."""
    terms = ("priority", "price", "backlog_cost", "max_lateness", "lost_sale_cost")
    rows = facts.with_policy(rows, *terms, date=pl.col("due_date").clip(0))
    due = pl.col("due_date")
    usual = pl.when(pl.col("backlog_cost").is_null()).then(due).otherwise(facts.horizon)
    last_chance = facts.timeline.later(due, pl.col("max_lateness")).fill_null(usual).clip(0)
    return rows.with_columns(pl.col("priority").fill_null(1), last_chance=last_chance)
