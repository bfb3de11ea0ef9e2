"""Firm orders that the timeline leaves out of the plan, though they start within the horizon."""

from bisect import bisect_left
from collections.abc import Mapping
from functools import cache

import polars as pl

from ..dataset import Dataset
from ..declarations.tables import WEEKDAYS
from ..findings import INDEX, Findings
from ..validation.plants import PROCESS
from ..validation.references import LANE

Frames = Mapping[str, pl.DataFrame]


def doubt_firm_orders(dataset: Dataset, tables: Frames, findings: Findings) -> None:
    if tables["firm_production"].height:
        _firm_production(dataset, tables["firm_production"], findings)
    if tables["firm_shipments"].height and dataset.settings.working_days:
        _firm_shipments(dataset, tables["firm_shipments"], findings)


def _firm_production(dataset: Dataset, firm: pl.DataFrame, findings: Findings) -> None:
    timeline = dataset.timeline
    start = timeline.period_of(pl.col("date"))
    supply = dataset["supply"].select(*PROCESS, "lead_time", start=start)
    usual = supply.filter(pl.col("start").is_null()).select(*PROCESS, usual="lead_time")
    rows = firm.with_columns(start=start).filter(pl.col("quantity") > 0, start.is_between(0, timeline.horizon - 1))
    rows = rows.join(supply, on=[*PROCESS, "start"], how="left", nulls_equal=True, maintain_order="left")
    rows = rows.join(usual, on=PROCESS, how="left", nulls_equal=True, maintain_order="left")
    rows = rows.with_columns(lead_time=pl.coalesce("lead_time", "usual", 0))
    rows = rows.sort(INDEX, "lead_time").unique(INDEX, keep="last", maintain_order=True)
    sites = rows["site"].unique()
    periods = {site: _open_periods(dataset, "supply", site) for site in sites}
    working = {site: _open_periods(dataset.in_days(), "supply", site) for site in sites}
    last = timeline.elapsed(timeline.horizon - 1)
    closed = []
    late = []
    for site, first, lead_time in rows.select("site", "start", "lead_time").iter_rows():
        closed.append(first not in periods[site])
        if dataset.settings.working_days:
            # The goods are ready the day after the last is worked.
            left = bisect_left(working[site], last) - bisect_left(working[site], timeline.elapsed(first))
            late.append(lead_time > left)
        else:
            late.append(timeline.arrival(first, lead_time) >= timeline.horizon)
    rows = rows.with_columns(closed=pl.Series(closed, dtype=pl.Boolean), late=pl.Series(late, dtype=pl.Boolean))
    findings.warn("firm_production", rows.filter("closed"), "left out, as '{site}' is closed on {date}")
    message = "left out, as what is started on {date} would be ready after the horizon"
    findings.warn("firm_production", rows.filter("late", closed=False), message)


def _firm_shipments(dataset: Dataset, firm: pl.DataFrame, findings: Findings) -> None:
    @cache
    def last_open(destination: str, mode: str) -> int:
        return max(_open_periods(dataset, "receive", destination, mode), default=-1)

    timeline = dataset.timeline
    departure = timeline.period_of(pl.col("depart_date"))
    arrival = timeline.arrival(departure, pl.col("lead_time").fill_null(0))
    rows = firm.join(dataset["lanes"].select(*LANE, "lead_time"), on=LANE, maintain_order="left")
    rows = rows.filter(departure >= 0, arrival < timeline.horizon)
    last = pl.Series([last_open(*end) for end in rows.select("destination", "mode").iter_rows()], dtype=pl.Int64)
    message = "left out, as '{destination}' is closed from its arrival to the end of the horizon"
    findings.warn("firm_shipments", rows.filter(arrival > last), message)


def _open_periods(dataset: Dataset, activity: str, site: str, mode: str | None = None) -> list[int]:
    """In order, the periods that have an open day."""
    keys = {"site": site, "mode": mode, "activity": activity}
    matches = (pl.col(name).is_null() | pl.col(name).eq_missing(value) for name, value in keys.items())
    closures = dataset["closures"].filter(matches)
    closed = {*closures["date"], *closures["weekday"]}
    timeline = dataset.timeline
    days = map(timeline.in_days.day, range(timeline.in_days.horizon))
    return sorted({timeline.index(day) for day in days if closed.isdisjoint((day, WEEKDAYS[day.weekday()]))})
