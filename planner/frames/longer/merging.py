"""How the values of a period's days make one value.

Each function aggregates a column over the rows of one period. A row stands for so many `days`: none if it is closed.
"""

import polars as pl

_DAYS = pl.col("days")
_IS_OPEN = _DAYS > 0


def added(name: str) -> pl.Expr:
    """The sum of the days that have a value. It is null if none has."""
    cell = pl.col(name)
    return pl.when(cell.count() > 0).then((cell * _DAYS).sum()).alias(name)


def added_limit(name: str) -> pl.Expr:
    """The sum of the open days. It is null, for no limit, if any of them is."""
    cell = pl.col(name)
    is_unlimited = (cell.is_null() & _IS_OPEN).any()
    return pl.when(~is_unlimited).then((cell * _DAYS).sum()).alias(name)


def mean(name: str) -> pl.Expr:
    """The mean of the open days, where an empty cell is 0."""
    return (added(name) / _DAYS.sum()).fill_nan(None).round_sig_figs(14)


def mean_of_all(name: str) -> pl.Expr:
    """The mean, if every day has a value."""
    return pl.when(~pl.col(name).has_nulls()).then(mean(name)).alias(name)


def lowest(name: str) -> pl.Expr:
    return pl.col(name).min()


def highest(name: str) -> pl.Expr:
    return pl.col(name).max()


def last(name: str) -> pl.Expr:
    return pl.col(name).sort_by("date").last()


def on_any_day(name: str) -> pl.Expr:
    """For a flag that is true where it is empty."""
    return pl.col(name).fill_null(True).any()
