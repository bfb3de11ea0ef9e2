"""Lead times and shelf lives that are given in days, whatever the period is."""

from collections.abc import Mapping

import polars as pl

from ..declarations.settings import Period
from ..findings import INDEX, Findings

Frames = Mapping[str, pl.DataFrame]

DAYS_IN: dict[Period, int] = {"day": 1, "week": 7, "month": 30}
_LENGTHS = {"supply": "lead_time", "lanes": "lead_time", "items": "shelf_life"}


def stated_in_days(tables: Frames) -> dict[str, pl.DataFrame]:
    """The tables that give any length in days, as they are before `in_periods`."""
    return {
        table: tables[table].drop(INDEX) for table, name in _LENGTHS.items() if tables[table][f"{name}_days"].count()
    }


def in_periods(tables: Frames, period: Period, findings: Findings) -> dict[str, pl.DataFrame]:
    """The tables with each `lead_time_days` rounded up into `lead_time`, and each `shelf_life_days` rounded down."""
    converted = dict(tables)
    for table in stated_in_days(tables):
        name = _LENGTHS[table]
        days = pl.col(f"{name}_days")
        rounding = DAYS_IN[period] - 1 if name == "lead_time" else 0
        rows = tables[table].with_columns(periods=(days + rounding) // DAYS_IN[period])
        findings.flag(
            table,
            rows.filter(pl.col(name) != pl.col("periods")),
            name,
            f"{name} is {{{name}}}, but {name}_days of {{{name}_days}} makes it {{periods}}",
            "Give one of the two in each row.",
            reads=[f"{name}_days"],
        )
        sound = findings.sound(table, rows, [f"{name}_days"])[INDEX]
        periods = pl.when(pl.col(INDEX).is_in(sound.implode())).then("periods")
        converted[table] = rows.with_columns(pl.col(name).fill_null(periods)).drop("periods")
    return converted
