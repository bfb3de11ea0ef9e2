"""Dates as period numbers, and back."""

from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from .declarations.settings import Period

_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class Calendar:
    """Period 0 holds `as_of`; negative periods are the past, and `horizon` is the first that is not planned."""

    as_of: date
    period: Period
    horizon: int

    def index(self, day: date) -> int:
        if self.period == "month":
            return day.year * 12 + day.month - 1 - self._first_month
        return (day - self._start).days // self._days

    def day(self, t: int) -> date:
        """The first day of period `t`."""
        if self.period == "month":
            year, month = divmod(self._first_month + int(t), 12)
            return date(year, month + 1, 1)
        return self._start + timedelta(int(t) * self._days)

    def period_of(self, day: pl.Expr) -> pl.Expr:
        if self.period == "month":
            return day.dt.year().cast(pl.Int64) * 12 + day.dt.month().cast(pl.Int64) - 1 - self._first_month
        return (day.cast(pl.Int64) - (self._start - _EPOCH).days) // self._days

    def first_day(self, t: pl.Expr) -> pl.Expr:
        t = t.cast(pl.Int64)
        if self.period == "month":
            month = t + self._first_month
            return pl.date(month // 12, month % 12 + 1, 1)
        return (t * self._days + (self._start - _EPOCH).days).cast(pl.Int32).cast(pl.Date)

    @property
    def _first_month(self) -> int:
        return self.as_of.year * 12 + self.as_of.month - 1

    @property
    def _days(self) -> int:
        return 7 if self.period == "week" else 1

    @property
    def _start(self) -> date:
        return self.as_of - timedelta(self.as_of.weekday()) if self.period == "week" else self.as_of
