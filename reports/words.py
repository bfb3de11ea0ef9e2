"""Figures as people read them."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

import polars as pl

from ..schemas.timeline import Timeline

Words = tuple[list[str], list[list[str]]]
"""A table's header and rows."""


def amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:,.2f}".removesuffix(".00")


def signed(value: float) -> str:
    return amount(0) if abs(value) < 0.005 else f"{'+' if value > 0 else '-'}{amount(abs(value))}"


def percent(share: float) -> str:
    """Never rounds a miss up to 100%."""
    return f"{min(share, 0.999) if share < 1 - 1e-9 else share:.1%}"


def fine_percent(share: float) -> str:
    return f"{share:.2%}"


def first_period(timeline: Timeline, today: date) -> str:
    """What to call a plan's first period, which need not be the present one."""
    if timeline.index(today):
        return f"First {timeline.period}"
    return "Today" if timeline.period == "day" else f"This {timeline.period}"


def last_days(timeline: Timeline) -> dict[str, str]:
    """For the pages: by its first day, the last day of each week or month that follows the days."""
    longer = [] if timeline.is_even else timeline.periods().filter(pl.col("days") > 1).select("date", "end_date").rows()
    return {first.isoformat(): last.isoformat() for first, last in longer}


def label(name: str) -> str:
    """A column's or a KPI's name as a heading."""
    words = name.replace("_", " ").replace("co2", "CO2")
    return words[:1].upper() + words[1:]


def spelled_out(frame: pl.DataFrame, columns: Mapping[str, tuple[str, Callable[[Any], str]]]) -> Words:
    """`columns` gives each column's heading and how to write its values."""
    rows = [
        ["" if row[name] is None else show(row[name]) for name, (_, show) in columns.items()]
        for row in frame.iter_rows(named=True)
    ]
    return [heading for heading, _ in columns.values()], rows
