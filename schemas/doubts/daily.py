"""Figures that look like those of a day, in a plan whose periods are weeks or months."""

from collections.abc import Mapping

import polars as pl

from ..findings import Findings
from ..timeline import Timeline

Frames = Mapping[str, pl.DataFrame]

HOURS_IN_A_DAY = 24
DAYS_IN_A_WEEK = 7
# Lives of so many weeks or months are rare, and usual as days.
LONG_LIFE = {"week": 160, "month": 72}

KEEP_IN_DAYS = 'plan with period = "day" and weekly_after, which adds up the days'

_BY_PERIOD = {
    "supply": ("committed", "capacity", "lead_time"),
    "lanes": ("max_quantity", "lead_time"),
    "items": ("shelf_life",),
    "policies": ("holding_cost", "backlog_cost", "max_lateness", "safety_periods", "min_life"),
    "resources": ("hours",),
    "capacity": ("production_hours",),
    "transport_capacity": ("max_volume", "max_trips"),
    "vehicles": ("vehicle",),
}


def has_figures_by_period(tables: Frames) -> bool:
    """Whether these tables, which may lack columns, mean something else under another `period`."""
    given = ((rows, name) for table, rows in tables.items() for name in _BY_PERIOD.get(table, ()) if name in rows)
    return any(rows[name].count() for rows, name in given)


def doubt_daily_figures(tables: Frames, timeline: Timeline, findings: Findings) -> None:
    period = timeline.period
    if period == "day":
        return
    for table, name in (("resources", "hours"), ("capacity", "production_hours")):
        hours = pl.col(name)
        findings.warn(
            table,
            tables[table].filter(hours > 0, hours.max() <= HOURS_IN_A_DAY),
            f"{name} {{{name}}} looks like a day's, but is all that a {period} has. "
            f"Give the hours of a {period}, or {KEEP_IN_DAYS}",
        )
    lead_time = pl.col("lead_time")
    in_whole_weeks = (lead_time % DAYS_IN_A_WEEK == 0).all()
    is_too_long = (lead_time >= DAYS_IN_A_WEEK) & (lead_time >= timeline.horizon)
    for table in ("supply", "lanes"):
        rows = tables[table].filter(lead_time > 0, pl.col("lead_time_days").is_null())
        message = f"lead_time {{lead_time}} is read as {period}s. If it is in days, name the column lead_time_days"
        findings.warn(table, rows.filter(in_whole_weeks | is_too_long), message)
    lives = tables["items"].filter(pl.col("shelf_life") > LONG_LIFE[period], pl.col("shelf_life_days").is_null())
    message = f"shelf_life {{shelf_life}} is read as {period}s. If it is in days, name the column shelf_life_days"
    findings.warn("items", lives, message)
