"""The timeline of a plan: which period holds a day, and when what starts in a period arrives or expires."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any, Self, TypeVar, cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .declarations.settings import Period
from .problems import counted

Periods = TypeVar("Periods", pl.Expr, NDArray[Any], int)
"""Period numbers: a column, an array or just one. A length beside them is of the same kind, or broadcasts to them."""

_EPOCH = date(1970, 1, 1)
_LONGEST_DAYS = 2_000_000  # Any longer length ends after every horizon too, and this one still ends on a date.


@dataclass(frozen=True)
class _Stretch:
    """Periods of one kind. The one that begins on `start` has the `number`."""

    period: Period
    start: date
    number: int

    def index(self, day: date) -> int:
        if self.period == "month":
            return self.number + day.year * 12 + day.month - 1 - self._month
        return self.number + (day - self.start).days // self._days

    def day(self, t: int) -> date:
        passed = int(t) - self.number
        if self.period == "month":
            year, month = divmod(self._month + passed, 12)
            return date(year, month + 1, 1)
        return self.start + timedelta(passed * self._days)

    def period_of(self, day: pl.Expr) -> pl.Expr:
        if self.period == "month":
            month = day.dt.year().cast(pl.Int64) * 12 + day.dt.month().cast(pl.Int64) - 1
            return month - self._month + self.number
        days = day.cast(pl.Int64) - (self.start - _EPOCH).days
        return days // self._days + self.number

    def first_day(self, t: pl.Expr) -> pl.Expr:
        passed = t.cast(pl.Int64) - self.number
        if self.period == "month":
            month = passed + self._month
            return pl.date(month // 12, month % 12 + 1, 1)
        days = passed * self._days + (self.start - _EPOCH).days
        return days.cast(pl.Int32).cast(pl.Date)

    @property
    def _month(self) -> int:
        return self.start.year * 12 + self.start.month - 1

    @property
    def _days(self) -> int:
        return 7 if self.period == "week" else 1


@dataclass(frozen=True)
class Timeline:
    """Period 0 holds `as_of`; negative periods are the past, and `horizon` is the first that is not planned.

    Attributes:
        period: What the first periods are, and what the tables count lead times, lives and lateness in.
        weeks_from: A Monday from which days give way to weeks.
        months_from: A first of the month from which the periods are months. It cuts the last week short.
        ends_before: The day after a horizon that ends in weeks or months. It may cut the last of them short, and
            the periods past it are days again.
    """

    as_of: date
    period: Period
    horizon: int
    weeks_from: date | None = None
    months_from: date | None = None
    ends_before: date | None = None

    def __post_init__(self) -> None:
        changes = [day for day in (self.weeks_from, self.months_from) if day]
        if changes and self.period != "day":
            raise ValueError("Only days can give way to longer periods")
        if changes and (changes[0] <= self.as_of or changes != sorted(set(changes))):
            raise ValueError("Weeks must begin after as_of, and months after those")
        if (self.weeks_from and self.weeks_from.weekday()) or (self.months_from and self.months_from.day != 1):
            raise ValueError("Weeks begin on a Monday, and months on their first day")

    @classmethod
    def of_run(cls, run: Mapping[str, Any]) -> Self:
        """The timeline that was stored in a row of `runs`."""
        timeline = cls(run["as_of"], run["period"], run["horizon"], run["weeks_from"], run["months_from"])
        return timeline if timeline.is_even else replace(timeline, ends_before=run["ends_before"])

    def lengthening(self, weekly_after: int | None, monthly_after: int | None) -> Self:
        """These days in whole weeks after so many of them, and in months after so many. None is never."""
        if not (weekly_after or monthly_after):
            return self
        end = self.day(self.horizon)
        months_from = self._first_start("month", monthly_after, before=end)
        weeks_from = self._first_start("week", weekly_after, before=months_from or end)
        if not (weeks_from or months_from):
            return self
        longer = replace(self, weeks_from=weeks_from, months_from=months_from, ends_before=end)
        return replace(longer, horizon=longer.index(end))

    @property
    def longer_from(self) -> date | None:
        """The day on which days give way to longer periods, if they do."""
        return self.weeks_from or self.months_from

    @property
    def in_days(self) -> "Timeline":
        """The same span without the weeks and months that follow its days. An even timeline is its own."""
        return self if self.is_even else Timeline(self.as_of, "day", (self.day(self.horizon) - self.as_of).days)

    @property
    def in_words(self) -> str:
        """Such as "8 weeks", or "28 days, then 48 weeks"."""
        kinds = Counter(map(self.kind, range(self.horizon)))
        return ", then ".join(counted(count, kind) for kind, count in kinds.items())

    @property
    def is_even(self) -> bool:
        """Whether all periods are of one kind."""
        return len(self._stretches) == 1

    def index(self, day: date) -> int:
        """The period that holds the day."""
        return self._last_stretch(lambda stretch: stretch.start <= day).index(day)

    def day(self, t: int) -> date:
        """The first day of period `t`."""
        return self._last_stretch(lambda stretch: stretch.number <= t).day(t)

    def kind(self, t: int) -> Period:
        """Whether period `t` is a day, a week or a month."""
        return self._last_stretch(lambda stretch: stretch.number <= t).period

    def period_of(self, day: pl.Expr) -> pl.Expr:
        """`index`, for a column of dates."""
        first, *later = self._stretches
        t = first.period_of(day)
        for stretch in later:
            t = pl.when(day < stretch.start).then(t).otherwise(stretch.period_of(day))
        return t

    def first_day(self, t: pl.Expr) -> pl.Expr:
        """`day`, for a column of periods."""
        first, *later = self._stretches
        day = first.first_day(t)
        for stretch in later:
            day = pl.when(t < stretch.number).then(day).otherwise(stretch.first_day(t))
        return day

    def periods(self) -> pl.DataFrame:
        """Each planned period's first day as `date`, its `end_date`, its `days` and its kind of `period`."""
        starts = [self.day(t) for t in range(self.horizon + 1)]
        rows = pl.DataFrame({"date": starts[:-1], "next": starts[1:]})
        return rows.select(
            "date",
            end_date=pl.col("next") - timedelta(1),
            days=(pl.col("next") - pl.col("date")).dt.total_days(),
            period=pl.Series([self.kind(t) for t in range(self.horizon)]),
        )

    def alike_until(self, other: "Timeline") -> date:
        """The first day from which the other timeline has ended, or cuts its periods differently from this one."""
        end = other.day(other.horizon)
        if self.is_even and other.is_even:
            return end
        for t in range(self.horizon):
            first = self.day(t)
            if first >= end or other.day(other.index(first) + 1) != self.day(t + 1):
                return min(first, end)
        return end

    def elapsed(self, t: Periods) -> Periods:
        """The time from the first period's start to that of `t`, as the tables count lead times."""
        if self.is_even:
            return t
        return _evaluated(lambda t, _: (self.first_day(t) - pl.lit(self.as_of)).dt.total_days(), t, 0)

    def arrival(self, start: Periods, lead_time: Any) -> Periods:
        """The first period that can count on what starts in `start`. A lead time that ends inside one is rounded up."""
        if self.is_even:
            return start + lead_time
        return _evaluated(lambda t, days: self._holding(t, days - 1) + 1, start, lead_time)

    def latest_start(self, arrival: Periods, lead_time: Any) -> Periods:
        """The last period in which to start so as to arrive by `arrival`."""
        if self.is_even:
            return arrival - lead_time
        return _evaluated(lambda t, days: self._holding(t, -days), arrival, lead_time)

    def expiry(self, ready: Periods, shelf_life: Any) -> Periods:
        """The last period that goods last through, and at least their first. A life that ends inside one is cut."""
        if self.is_even:
            return ready + shelf_life
        return _evaluated(lambda t, days: pl.max_horizontal(self._holding(t, days + 1) - 1, t), ready, shelf_life)

    def later(self, t: Periods, length: Any) -> Periods:
        """The period that is reached so long after `t` begins, as by lateness, days of cover or a minimum life."""
        if self.is_even:
            return t + length
        return _evaluated(self._holding, t, length)

    def _first_start(self, period: Period, days_on: int | None, before: date) -> date | None:
        """The first day of a week or month that is at least so many days on, if one comes soon enough."""
        if not days_on:
            return None
        start = Timeline(self.as_of + timedelta(days_on - 1), period, 1).day(1)
        return start if start < before else None

    def _holding(self, t: pl.Expr, days: pl.Expr) -> pl.Expr:
        """The period that holds the day so many after the first of `t`. It is null if either is."""
        days = days.clip(-_LONGEST_DAYS, _LONGEST_DAYS).cast(pl.Int64)
        day = self.first_day(t).cast(pl.Int64) + days
        return self.period_of(day.cast(pl.Int32).cast(pl.Date))

    def _last_stretch(self, has_begun: Callable[[_Stretch], bool]) -> _Stretch:
        return next(filter(has_begun, reversed(self._stretches)), self._stretches[0])

    @cached_property
    def _stretches(self) -> list[_Stretch]:
        monday = self.as_of - timedelta(self.as_of.weekday())
        starts = {"day": self.as_of, "week": monday, "month": self.as_of.replace(day=1)}
        stretches = [_Stretch(self.period, starts[self.period], 0)]
        later: dict[Period, date | None] = {"week": self.weeks_from, "month": self.months_from, "day": self.ends_before}
        for period, start in later.items():
            if start:
                number = stretches[-1].index(start - timedelta(1)) + 1
                stretches.append(_Stretch(period, start, number))
        return stretches


def _evaluated(formula: Callable[[pl.Expr, pl.Expr], pl.Expr], t: Periods, length: Any) -> Periods:
    """One formula serves columns, arrays and plain numbers."""
    if isinstance(t, pl.Expr):
        return formula(t, length if isinstance(length, pl.Expr) else pl.lit(length))
    periods, lengths = np.broadcast_arrays(t, length)
    both = pl.DataFrame({"t": periods.ravel(), "length": lengths.ravel()})
    values = both.select(formula(pl.col("t"), pl.col("length"))).to_series().to_numpy()
    return cast(Any, values.reshape(periods.shape).copy() if periods.ndim else values.item())
