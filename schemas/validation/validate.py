"""From typed frames to a dataset, or to one report of all that is wrong."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from ..dataset import Dataset, timeline_for
from ..declarations.limits import MAX_CELLS
from ..declarations.settings import Settings, parse_settings
from ..declarations.tables import TABLES
from ..findings import INDEX, Findings, KeptRows
from ..problems import InputError, Problem
from ..timeline import Timeline
from .checks import check_table
from .dates import check_dates, note_left_out
from .days import in_periods, stated_in_days
from .keys import without_repeats
from .longer_periods import check_longer_periods, note_longer_periods
from .odd_dates import note_odd_dates
from .past_demand import with_past_demand_owed
from .plants import check_plants, without_idle_expiry
from .recipes import check_recipes
from .references import check_references
from .shape import shaped, with_default_mode
from .spans import check_spans, spread_forecast
from .sums import netted, summed_recipes
from .units import in_base_units
from .unstarted import startable

Frames = dict[str, pl.DataFrame]

TIMELINE_SETTINGS = ("as_of", "period", "horizon", "weekly_after", "monthly_after")


def validate(
    frames: Mapping[str, pl.DataFrame], settings: Settings | Mapping[str, Any], findings: Findings | None = None
) -> Dataset:
    """Raises InputError with every problem. `findings` brings what a reader has found, and where rows came from."""
    findings = findings or Findings()
    if not isinstance(settings, Settings):
        settings, problems = parse_settings(settings)
        findings.problems += problems
        findings.unreadable |= {problem.column for problem in problems if problem.column}
    tables = shaped(frames, findings, settings.timezone)
    tables = {name: with_default_mode(name, frame) for name, frame in tables.items()}
    _check_essentials(tables, frames, findings)
    for name, frame in tables.items():
        if frame.height:
            check_table(name, frame, findings)
    dated = {name: findings.sound(name, tables[name], ["date", "end_date"]) for name in ("demand", "forecast")}
    timeline = timeline_for(dated, settings)
    tables = {name: without_repeats(TABLES[name], frame, timeline.in_days, findings) for name, frame in tables.items()}
    stated = stated_in_days(tables)
    tables = in_periods(tables, settings.period, findings)
    check_references(tables, findings)
    check_plants(tables, findings)
    check_recipes(tables["recipes"], findings)
    check_spans(tables["forecast"], findings)
    tables = in_base_units(tables, findings)
    if findings.unreadable.isdisjoint(TIMELINE_SETTINGS):
        check_dates(tables, settings, timeline.in_days, findings)
        check_longer_periods(tables, timeline, findings)
    findings.raise_problems()
    dataset = _resolved(tables, settings, timeline, findings)
    _check_size(dataset)
    return replace(dataset, stated={**dataset.stated, **stated})


def _resolved(tables: Frames, settings: Settings, timeline: Timeline, findings: Findings) -> Dataset:
    """Settles what the planner need not know of. The tables that result pass through here again unchanged."""
    days = timeline.in_days  # The tables stay in days, whatever longer periods follow.
    tables = tables | {name: without_idle_expiry(name, tables, findings) for name in ("stock", "in_transit")}
    tables |= {name: netted(name, tables[name], days, findings) for name in ("demand", "stock")}
    tables["in_transit"] = startable(tables, findings)
    tables["recipes"] = summed_recipes(tables["recipes"], findings)
    if settings.past_demand == "owed":
        tables |= with_past_demand_owed(tables, timeline, findings)
    note_left_out(tables, settings, timeline, findings)
    note_odd_dates(tables, settings, days, findings)
    note_longer_periods(tables, timeline, findings)
    stated = {"forecast": tables["forecast"].drop(INDEX)} if tables["forecast"]["end_date"].count() else {}
    tables["forecast"] = spread_forecast(tables, days, findings, is_owed=settings.past_demand == "owed")
    tables = _as_planned(tables, timeline)
    kept = {name: frame[INDEX] for name, frame in tables.items() if not _in_place(frame[INDEX])}
    tables = {name: frame[TABLES[name].names] for name, frame in tables.items()}
    return Dataset(tables, settings, timeline, tuple(findings.warnings), KeptRows(findings.places, kept), stated)


def _in_place(index: pl.Series) -> bool:
    return index.is_empty() or (index == pl.int_range(len(index), eager=True)).all()


def _check_essentials(tables: Frames, given: Collection[str], findings: Findings) -> None:
    if not any(tables[name].height or name in findings.unreadable for name in ("demand", "forecast", "backlog")):
        fix = "Add rows to a demand or forecast table, with the columns site, item, date and quantity."
        findings.refuse("demand", "there is no demand to plan for", fix)
    if not any(name in given or name in findings.unreadable for name in ("supply", "stock", "in_transit")):
        fix = "Add a supply table (site, item) or a stock table (site, item, quantity)."
        findings.refuse("supply", "there is neither supply nor stock to meet demand from", fix)


def _as_planned(tables: Frames, timeline: Timeline) -> Frames:
    tables = dict(tables)
    tables["delivered"] = tables["delivered"].filter(pl.col("date") < timeline.as_of)
    if timeline.period != "day":
        tables["closures"] = tables["closures"].clear()
    if tables["contracts"].is_empty():
        named = pl.concat([tables[name].select("contract") for name in ("contract_steps", "contract_sites")])
        tables["contracts"] = TABLES["contracts"].conform(named.unique(maintain_order=True)).with_row_index(INDEX)
    return tables


def _check_size(dataset: Dataset) -> None:
    sites = len(dataset.names("site"))
    items = len(dataset.names("item"))
    periods = dataset.timeline.horizon
    if sites * items * periods > MAX_CELLS:
        size = f"{sites:,} sites x {items:,} items x {periods:,} periods is above the limit of {MAX_CELLS:,}"
        fix = "Set a shorter 'horizon' or a longer 'period', or plan groups of items apart."
        raise InputError([Problem("settings", None, "horizon", size, fix)])
