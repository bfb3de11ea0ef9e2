"""Rules about dates: the horizon, the opening state, and rows that fall outside."""

from collections.abc import Mapping
from datetime import date, timedelta

import polars as pl

from ..dataset import last_day_wanted
from ..declarations.limits import MAX_PERIODS
from ..declarations.settings import Settings
from ..findings import INDEX, Findings
from ..problems import counted, shown
from ..timeline import Timeline
from .references import LANE

Frames = Mapping[str, pl.DataFrame]

_DATED = (
    "demand", "supply", "capacity", "transport_capacity", "lane_overrides", "policies",
    "resources", "firm_deliveries",
)  # fmt: skip


def check_dates(tables: Frames, settings: Settings, timeline: Timeline, findings: Findings) -> None:
    as_of = timeline.as_of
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
    findings.flag(
        "items",
        tables["items"].filter(pl.col("shelf_life") > timeline.index(date.max) - MAX_PERIODS),
        "shelf_life",
        f"a shelf_life of {{shelf_life}} {timeline.period}s reaches beyond the year 9999",
        "Leave the cell empty for an item that keeps.",
    )
    if settings.horizon is None:
        _check_open_horizon(tables, settings, timeline, findings)


def _check_open_horizon(tables: Frames, settings: Settings, timeline: Timeline, findings: Findings) -> None:
    beyond = f"would take the horizon beyond the limit of {MAX_PERIODS:,} periods from as_of {timeline.as_of}"
    for table, column in (("demand", "date"), ("forecast", "date"), ("forecast", "end_date")):
        findings.flag(
            table,
            tables[table].filter(timeline.period_of(pl.col(column)) >= MAX_PERIODS),
            column,
            f"{{{column}}} {beyond}",
            "Correct the date, set 'horizon' to leave such rows out, or plan with a longer 'period'.",
        )
    undated = tables["demand"]["date"].has_nulls() or tables["forecast"]["date"].has_nulls()
    owed = tables["backlog"].height or (settings.past_demand == "owed" and tables["demand"].height)
    last = last_day_wanted(tables)
    if last and timeline.index(last) < 0 and not undated and not owed:
        findings.refuse(
            "demand" if tables["demand"].height else "forecast",
            f"all demand is dated before as_of {timeline.as_of}; the last is on {last}",
            "Bring the demand up to date, or set 'as_of' to the day on which planning starts.",
            "date",
        )


def note_left_out(tables: Frames, settings: Settings, timeline: Timeline, findings: Findings) -> None:
    """Says what the timeline leaves out of the plan."""
    if timeline.as_of != timeline.day(0):
        findings.note(_begun(tables["stock"], timeline))
    span = f"the horizon ({timeline.day(0)} to {timeline.day(timeline.horizon) - timedelta(1)})"
    for table, outside in _outside(tables, timeline).items():
        if outside.height:
            origin = findings.places.origin(table, outside[INDEX][0])
            rows = f"{counted(outside.height, 'row')} outside {span}"
            findings.note(f"{origin.file}: left out {rows}, starting with row {origin.row}.")
    past = tables["demand"].filter(pl.col("date") < timeline.day(0), pl.col("quantity") > 0)
    history = f"demand due before {timeline.day(0)} is history, {shown(past['quantity'].sum())} units in all"
    findings.warn("demand", past.head(1), f'{history}. If it is still to be served, set past_demand = "owed"')
    late = tables["delivered"].filter(pl.col("date") >= timeline.as_of)
    findings.warn("delivered", late, "left out, as {date} is not before as_of; goods to come belong in in_transit")
    if timeline.period != "day" and tables["closures"].height:
        file = findings.places.origin("closures").file
        findings.note(f"{file}: closures are left out, as they apply to days and the period is a {timeline.period}.")
    if settings.working_days and timeline.period != "day":
        findings.note(f"working_days has no effect, as it applies to days and the period is a {timeline.period}.")
    elif settings.working_days and tables["closures"].is_empty():
        findings.note("working_days has no effect without closures, which say on which days nobody works.")


def _begun(stock: pl.DataFrame, timeline: Timeline) -> str:
    period = timeline.period
    inside = f"as_of {timeline.as_of} falls inside the {period} that starts on {timeline.day(0)}."
    if (stock["date"] > timeline.day(0)).any():
        return f"{inside} That {period} is planned from the day of the stock count."
    return f"{inside} All the demand of that {period} is planned. To leave out the days before a count, date the stock."


def _outside(tables: Frames, timeline: Timeline) -> dict[str, pl.DataFrame]:
    def period(column: str) -> pl.Expr:
        return timeline.period_of(pl.col(column))

    last = timeline.horizon - 1
    lead_times = tables["lanes"].select(*LANE, pl.col("lead_time").fill_null(0))
    firm = tables["firm_shipments"].join(lead_times, on=LANE, maintain_order="left")
    last_departure = timeline.latest_start(pl.lit(last), pl.col("lead_time"))
    over = pl.coalesce(pl.col("end_date") < timeline.as_of, period("date") < 0)
    longest = tables["supply"].group_by("site", "item").agg(pl.col("lead_time").max())
    made = tables["firm_production"].join(longest, on=["site", "item"], maintain_order="left")

    def is_over(start: str) -> pl.Expr:
        """A firm order that has started and is not yet due is on its way."""
        return timeline.arrival(period(start), pl.col("lead_time").fill_null(0)) < 0

    return {
        **{
            table: tables[table].filter(~period("date").is_between(0, last)) for table in _DATED if tables[table].height
        },
        "forecast": tables["forecast"].filter(over | (period("date") > last)),
        "firm_production": made.filter(is_over("date") | (period("date") > last)),
        "firm_shipments": firm.filter(is_over("depart_date") | (period("depart_date") > last_departure)),
        "in_transit": tables["in_transit"].filter(period("arrive_date") > last),
    }
