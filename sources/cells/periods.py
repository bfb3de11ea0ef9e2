"""Cells that name a whole week or month. The frames hold each `cell` with the `value` that it was read as."""

from datetime import date, timedelta

import polars as pl

from ...schemas.declarations.settings import DateOrder, Period
from .dates import read_date
from .grid import plain

_BARE_NUMBER = r"^(\d\d?\W\d{4}|\d{4}\W\d\d?|\d{6})$"


def may_be_months(frame: pl.DataFrame) -> pl.DataFrame:
    """The cells such as 07.2027 that were read as weeks, with the `month` that they could be, if they all could."""
    numbered = frame.filter(plain(pl.col("cell")).str.contains(_BARE_NUMBER)).drop_nulls("value")
    months = pl.Series([read_date(cell, "day-first", "month") for cell in numbered["cell"]], dtype=pl.Date)
    numbered = numbered.with_columns(month=months)
    return numbered.clear() if months.has_nulls() else numbered


def months_taken_for_weeks(numbered: pl.DataFrame, as_of: date) -> bool:
    """2027-07 is how a month is written. And weeks that are all over, where the months are not, are hardly meant."""
    if numbered.is_empty():
        return False
    weeks_over = (numbered["value"] + timedelta(7) <= as_of).all()
    months_over = (numbered["month"].dt.month_end() < as_of).all()
    return numbered["cell"].str.contains(r"^\d{4}-\d\d$").any() or (weeks_over and not months_over)


def last_day_of(frame: pl.DataFrame, order: DateOrder, period: Period) -> pl.Series:
    """A span that ends with a week or a month takes in all of it."""
    is_a_day = pl.Series([read_date(cell, order) is not None for cell in frame["cell"]], dtype=pl.Boolean)
    first = frame["value"]
    last = first.dt.month_end() if period == "month" else first + timedelta(6)
    return first.zip_with(is_a_day, last)
