"""The hours that machines, lines and crews have, and those that production takes."""

import polars as pl

from ..frames.rows import PROCESS, SHIFT, START, most_specific, total
from .facts import Facts
from .production import hours_spent, lines_by_process


def resource_hours(facts: Facts) -> pl.DataFrame:
    """Each resource's `regular_hours`, `max_hours` with overtime and `overtime_cost`, by period. Null is no limit."""
    resources = facts["resources"]
    rows = resources.select("site", "resource").unique(maintain_order=True).join(facts.periods, how="cross")
    rows = most_specific(rows, resources, ["site", "resource"], ["date"], ["hours", "overtime_hours", "overtime_cost"])
    overtime = pl.coalesce("overtime_hours", pl.when(pl.col("overtime_cost").is_null()).then(0.0))
    return rows.select(*SHIFT, "overtime_cost", regular_hours="hours", max_hours=pl.col("hours") + overtime)


def resource_use_of(facts: Facts) -> pl.DataFrame:
    """The site, item, process, `resource`, `unit_hours` and `setup_hours` of all that each process loads."""
    return lines_by_process(facts, "resource_use", "resource", ["unit_hours", "setup_hours"])


def resource_load(facts: Facts, production: pl.DataFrame) -> pl.DataFrame:
    """`resource_hours`, with the `hours` that this production takes and the `overtime_hours` among them."""
    started = total(production, START).join(resource_use_of(facts), on=PROCESS, nulls_equal=True)
    worked = started.group_by(SHIFT).agg(hours=hours_spent().sum())
    rows = resource_hours(facts).join(worked, on=SHIFT, how="left", maintain_order="left")
    hours = pl.col("hours").fill_null(0.0)
    return rows.with_columns(hours, overtime_hours=(hours - pl.col("regular_hours")).clip(0).fill_null(0.0))
