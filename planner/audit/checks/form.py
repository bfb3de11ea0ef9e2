"""The result tables are well formed: nothing else can be checked until they are."""

from collections.abc import Iterator

import polars as pl

from ....schemas.declarations.results import RESULTS
from ...frames.rows import ITEM_COLUMNS, SITE_COLUMNS
from ...result import Tables
from ..books.books import describe
from ..facts import Facts

_MAY_BE_EMPTY = {
    "shipments": {"expiry_date"},
    "production": {"process"},
    "fulfilment": {"served_date", "expiry_date"},
    "tours": {"item", "hour", "expiry_date"},
    "contract_moves": {"expiry_date"},
    "breaches": {"item", "date"},
}


def complete(tables: Tables) -> dict[str, pl.DataFrame]:
    """Every result table, with its declared columns."""
    return {name: table.conform(tables[name]) if name in tables else table.empty() for name, table in RESULTS.items()}


def faults_of_form(facts: Facts, tables: Tables) -> list[str]:
    faults = []
    for name, rows in tables.items():
        if rows.is_empty():
            continue
        rules = {f"{name}: {rule}": broken for column in rows.columns for rule, broken in _rules(facts, name, column)}
        counts = rows.select(broken.sum().alias(rule) for rule, broken in rules.items()).row(0, named=True)
        faults += [describe(rule, rows.filter(rules[rule]).row(0, named=True), n) for rule, n in counts.items() if n]
    return faults


def _rules(facts: Facts, table: str, name: str) -> Iterator[tuple[str, pl.Expr]]:
    cell = pl.col(name)
    timeline = facts.timeline
    if name not in _MAY_BE_EMPTY.get(table, ()):
        yield f"{name} is empty", cell.is_null()
    if name in SITE_COLUMNS or name in ITEM_COLUMNS:
        known = facts.sites if name in SITE_COLUMNS else facts.items
        yield f"unknown {name}", cell.is_not_null() & cell.cast(known, strict=False).is_null()
    if name in ("quantity", "trips", "hour", "hours", "overtime_hours"):
        yield f"{name} is negative or not finite", ~cell.is_finite() | (cell < 0)
    if name.endswith("date") and name != "expiry_date":
        yield f"{name} is after the horizon", cell >= timeline.day(facts.horizon)
        if name != "due_date":
            yield f"{name} is before the horizon", cell < timeline.day(0)
        if timeline.period != "day" or not timeline.is_even:
            yield f"{name} is not a period's first day", cell != timeline.first_day(timeline.period_of(cell))
