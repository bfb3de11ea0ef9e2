"""Dates that are valid, but make another plan than they seem to be meant for."""

from collections.abc import Mapping

import polars as pl

from ..declarations.settings import Settings
from ..findings import INDEX, Findings
from ..problems import counted
from ..timeline import Timeline

Frames = Mapping[str, pl.DataFrame]

# Rows are far off after a gap of this many days that at least doubles the horizon, if they are this small a part.
FAR_DAYS = 45
FAR_PART = 0.05


def note_odd_dates(tables: Frames, settings: Settings, timeline: Timeline, findings: Findings) -> None:
    if settings.horizon is None:
        _far_off(tables, timeline, findings)
    _forecast_without_span(tables["forecast"], timeline, findings)


def _far_off(tables: Frames, timeline: Timeline, findings: Findings) -> None:
    """One mistyped year stretches the horizon, and the search spends its time on empty periods."""
    wanted = {
        "demand": tables["demand"].select(INDEX, day="date"),
        "forecast": tables["forecast"].select(INDEX, day=pl.coalesce("end_date", "date")),
    }
    day = pl.col("day")
    days = pl.concat(wanted.values()).filter(day >= timeline.day(0)).group_by("day").len().sort("day")
    gap = (day.shift(-1) - day).dt.total_days()
    so_far = (day - timeline.day(0)).dt.total_days() + 1
    later = pl.col("len").sum() - pl.col("len").cum_sum()
    few = (later <= FAR_PART * pl.col("len").sum()) | ((later == 1) & (pl.col("len").sum() > 2))
    before_gap = days.filter(gap >= FAR_DAYS, gap >= so_far, few)
    if before_gap.is_empty():
        return
    last = before_gap["day"][0]
    usual = counted(timeline.index(last) + 1, timeline.period)
    message = (
        f"{{day}} is far beyond the other dates, which end on {last}. It takes the horizon from {usual} "
        f"to {timeline.horizon:,}. Correct it, or set 'horizon'"
    )
    for table, rows in wanted.items():
        findings.warn(table, rows.filter(day > last), message)


def _forecast_without_span(forecast: pl.DataFrame, timeline: Timeline, findings: Findings) -> None:
    """A month's or a week's forecast would all be due in one period, and the other periods' orders come on top."""
    plain = forecast.filter(pl.col("end_date").is_null())
    days = plain["date"].unique()
    if days.is_empty() or timeline.period == "month" or timeline.horizon == 1:
        return
    on_month_edges = (days.dt.day() == 1).all() or (days == days.dt.month_end()).all()
    month_apart = len(days) > 1 and days.dt.day().n_unique() == 1
    week_apart = len(days) > 1 and days.dt.weekday().n_unique() == 1 and timeline.period == "day"
    if not (on_month_edges or month_apart or week_apart):
        return
    span = "week" if week_apart and not on_month_edges else "month"
    message = (
        f"the forecast has one date a {span}, and all of it is due in that {timeline.period}. "
        f"If it is for the whole {span}, give its first day as date and its last as end_date"
    )
    findings.warn("forecast", plain.head(1), message)
