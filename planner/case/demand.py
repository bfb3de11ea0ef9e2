"""What is wanted, and how long it may wait."""

import polars as pl

from ...schemas.timeline import Timeline
from ..frames.rows import CELL
from .case import Case
from .inputs import Inputs


def wanted(inputs: Inputs) -> pl.DataFrame:
    """The greater of demand and forecast by site, item and date, from the first period on and past the horizon."""
    coming = (inputs[table].filter(pl.col("date") >= 0) for table in ("demand", "forecast"))
    totals = [rows.group_by(CELL).agg(pl.col("quantity").sum()) for rows in coming]
    rows = pl.concat(totals)
    if all(total.height for total in totals):
        rows = rows.group_by(CELL).agg(pl.col("quantity").max())
    return rows


def deadline(timeline: Timeline) -> pl.Expr:
    """The last period in which a row's demand may be served, or null if it may wait for ever.

    The row has its `due_date` as a period, and the `max_lateness` and `backlog_cost` of its policy.
    """
    usual = pl.when(pl.col("backlog_cost").is_null()).then(0)
    return timeline.later(pl.col("due_date"), pl.col("max_lateness").fill_null(usual))


def with_service_terms(case: Case, rows: pl.DataFrame) -> pl.DataFrame:
    """Add the policy of each row's `due_date`, and its `last_chance` to be served within the horizon."""
    terms = ("priority", "price", "backlog_cost", "max_lateness", "lost_sale_cost")
    rows = case.with_policy(rows, *terms, date=pl.col("due_date").clip(0))
    last = case.horizon - 1
    last_chance = deadline(case.timeline).fill_null(last).clip(0, last)
    return rows.with_columns(pl.col("priority").fill_null(1), last_chance=last_chance)
