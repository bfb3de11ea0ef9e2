"""Demand from before the first period that is still owed."""

from collections.abc import Mapping

import polars as pl

from ..findings import INDEX, Findings, MovedRows
from ..timeline import Timeline


def with_past_demand_owed(
    tables: Mapping[str, pl.DataFrame], timeline: Timeline, findings: Findings
) -> dict[str, pl.DataFrame]:
    """The tables `demand` and `backlog`, with those rows moved from one to the other."""
    is_past = pl.col("date") < timeline.day(0)
    backlog = tables["backlog"]
    owed = tables["demand"].filter(is_past).rename({"date": "due_date"}).select(backlog.columns)
    twice = owed.join(backlog, on=["site", "item", "due_date"], how="semi", maintain_order="left")
    findings.warn("demand", twice, "backlog also has '{item}' due at '{site}' on {due_date}, and both are owed")
    findings.places = MovedRows(findings.places, "backlog", backlog.height, "demand")
    owed = owed.with_columns(pl.col(INDEX) + backlog.height)
    return {"demand": tables["demand"].filter(~is_past), "backlog": pl.concat([backlog, owed])}
