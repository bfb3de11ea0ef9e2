"""Rows that share a key."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from ..declarations.columns import Table
from ..findings import INDEX, Findings
from ..problems import shown
from ..timeline import Timeline


def without_repeats(table: Table, frame: pl.DataFrame, timeline: Timeline, findings: Findings) -> pl.DataFrame:
    """Drops rows that repeat another, and reports those that contradict another."""
    if table.summed or not table.key or frame.height < 2:
        return frame
    key = [timeline.period_of(pl.col(name)) if name == "date" else pl.col(name) for name in table.key]
    keyed = findings.sound(table.name, frame, table.key).with_columns(_key=pl.struct(key))
    shared = keyed.filter(pl.col("_key").is_duplicated())
    if shared.is_empty():
        return frame
    values = [name for name in table.names if name not in table.key]
    shared = findings.sound(table.name, shared, values)
    later = shared.with_columns(
        _first=pl.col(INDEX).first().over("_key"),
        _differs=pl.coalesce(None, *(pl.when(_differs(name)).then(pl.lit(name)) for name in values)).cast(pl.String),
        _other_day=_differs("date") if "date" in table.key else pl.lit(False),
    ).filter(pl.col(INDEX) != pl.col("_first"))
    for column in later["_differs"].drop_nulls().unique(maintain_order=True):
        _report_conflicts(table, later.filter(_differs=column), column, timeline, findings)
    repeats = later.filter(pl.col("_differs").is_null())
    message = f"an earlier row says the same for this {timeline.period}; it counts once and is not added up"
    findings.warn(table.name, repeats.filter("_other_day"), message)
    return frame.join(repeats, on=INDEX, how="anti", maintain_order="left")


def _differs(name: str) -> pl.Expr:
    return pl.col(name).ne_missing(pl.col(name).first().over("_key"))


def _report_conflicts(table: Table, rows: pl.DataFrame, column: str, timeline: Timeline, findings: Findings) -> None:
    def message(row: Mapping[str, Any]) -> str:
        key = ", ".join(f"{name} '{shown(row[name])}'" for name in table.key if row[name] is not None)
        here, first = (findings.places.origin(table.name, row[index]) for index in (INDEX, "_first"))
        other = f"row {first.row}" if first.file == here.file else f"{first.file}, row {first.row}"
        period = f" (their dates are in one {timeline.period})" if row["_other_day"] else ""
        return f"duplicate of {other} for {key or 'all'}{period}, with a different {column}"

    findings.flag(table.name, rows, column, message, "Keep one row for each key, with all its values.")
