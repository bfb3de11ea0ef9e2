"""Expressions for groups of goods: how they share a cost, and what they add up to."""

from collections.abc import Sequence

import polars as pl


def share_by(weight: str | pl.Expr, group: Sequence[str]) -> pl.Expr:
    """Each row's part of its group's weight, or of its quantity where the group weighs nothing."""
    weight = pl.col(weight) if isinstance(weight, str) else weight
    by_quantity = pl.col("quantity") / pl.col("quantity").sum().over(group)
    return (weight / weight.sum().over(group)).fill_nan(by_quantity).fill_nan(0)


def in_one_unit() -> list[pl.Expr]:
    """Aggregates for a group's `quantity` and `unit`. Both are empty where its goods are in several units."""
    units = pl.col("unit").filter(pl.col("quantity") > 0)
    alike = units.n_unique() <= 1
    return [pl.when(alike).then(pl.col("quantity").sum()), pl.when(alike).then(units.first())]


def ratio(part: str | pl.Expr, whole: str) -> pl.Expr:
    """Empty where the whole is nothing."""
    part = pl.col(part) if isinstance(part, str) else part
    return pl.when(pl.col(whole) > 0).then(part / pl.col(whole))
