"""Rules about dates: the horizon, the opening state, and rows that fall outside."""

from collections.abc import Mapping
from datetime import timedelta

import polars as pl

from .calendar import Calendar
from .findings import INDEX, Findings
from .limits import MAX_PERIODS
from .problems import counted
from .references import LANE
from .settings import Settings

Frames = Mapping[str, pl.DataFrame]

_DATED = ("demand", "forecast", "supply", "capacity", "transport_capacity", "lane_overrides", "policies")


def check_dates(tables: Frames, settings: Settings, calendar: Calendar, findings: Findings) -> None:
    as_of = calendar.as_of
    findings.flag(
        "stock",
        tables["stock"].filter(pl.col("date") > as_of),
        "date",
        f"the count is dated {{date}}, after as_of {as_of}",
        "Correct the date or as_of. Goods that are still to come belong in in_transit.",
    )
    findings.flag(
        "backlog",
        tables["backlog"].filter(pl.col("due_date") >= as_of),
        "due_date",
        f"it is due on {{due_date}}, which is not before as_of {as_of}",
        "Move the row to demand, or correct the date.",
    )
    if settings.horizon is None:
        _check_open_horizon(tables, calendar, findings)


def _check_open_horizon(tables: Frames, calendar: Calendar, findings: Findings) -> None:
    period = calendar.period_of(pl.col("date"))
    for table in ("demand", "forecast"):
        findings.flag(
            table,
            tables[table].filter(period >= MAX_PERIODS),
            "date",
            f"{{date}} would take the horizon beyond the limit of {MAX_PERIODS:,} periods from as_of {calendar.as_of}",
            "Correct the date, set 'horizon' to leave such rows out, or plan with a longer 'period'.",
        )
    dates = pl.concat([tables["demand"]["date"], tables["forecast"]["date"]])
    last = dates.to_frame().max().item()
    if last and calendar.index(last) < 0 and not dates.has_nulls() and tables["backlog"].is_empty():
        findings.refuse(
            "demand" if tables["demand"].height else "forecast",
            f"all demand is dated before as_of {calendar.as_of}; the last is on {last}",
            "Bring the demand up to date, or set 'as_of' to the day on which planning starts.",
            "date",
        )


def note_left_out(tables: Frames, calendar: Calendar, findings: Findings) -> None:
    """Says what the calendar leaves out of the plan."""
    if calendar.as_of != calendar.day(0):
        findings.note(
            f"as_of {calendar.as_of} falls inside the {calendar.period} that starts on {calendar.day(0)}. "
            f"That {calendar.period} is planned whole."
        )
    span = f"the horizon ({calendar.day(0)} to {calendar.day(calendar.horizon) - timedelta(1)})"
    for table, outside in _outside(tables, calendar).items():
        if outside.height:
            origin = findings.places.origin(table, outside[INDEX][0])
            rows = f"{counted(outside.height, 'row')} outside {span}"
            findings.note(f"{origin.file}: left out {rows}, starting with row {origin.row}.")
    late = tables["delivered"].filter(pl.col("date") >= calendar.as_of)
    findings.warn("delivered", late, "left out, as {date} is not before as_of; goods to come belong in in_transit")
    if calendar.period != "day" and tables["closures"].height:
        file = findings.places.origin("closures").file
        findings.note(f"{file}: closures are left out, as they apply to days and the period is a {calendar.period}.")


def _outside(tables: Frames, calendar: Calendar) -> dict[str, pl.DataFrame]:
    def period(column: str) -> pl.Expr:
        return calendar.period_of(pl.col(column))

    last = calendar.horizon - 1
    lead_times = tables["lanes"].select(*LANE, pl.col("lead_time").fill_null(0))
    firm = tables["firm_shipments"].join(lead_times, on=LANE, maintain_order="left")
    return {
        **{
            table: tables[table].filter(~period("date").is_between(0, last)) for table in _DATED if tables[table].height
        },
        "firm_shipments": firm.filter(~period("depart_date").is_between(0, last - pl.col("lead_time"))),
        "in_transit": tables["in_transit"].filter(period("arrive_date") > last),
    }
