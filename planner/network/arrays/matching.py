"""Pairing what came first with what went first."""

import polars as pl

from .graph import TOLERANCE


def first_in_first_out(inflows: pl.DataFrame, outflows: pl.DataFrame, by: str) -> pl.DataFrame:
    """Splits the `quantity` of both, within each group and in row order, into pieces that carry the columns of both."""
    inflows, outflows = (
        rows.filter(pl.col("quantity") > 0)
        .with_columns(until=pl.col("quantity").cum_sum().over(by).round(7))
        .drop("quantity")
        .sort(by, "until", maintain_order=True)
        for rows in (inflows, outflows)
    )
    pieces = pl.concat([inflows.select(by, "until"), outflows.select(by, "until")]).unique().sort(by, "until")
    pieces = pieces.with_columns(quantity=(pl.col("until") - pl.col("until").shift(fill_value=0.0).over(by)).round(7))
    for side in (inflows, outflows):
        marked = side.with_columns(found=True)
        pieces = pieces.join_asof(marked, on="until", by=by, strategy="forward", check_sortedness=False)
        pieces = pieces.filter("found").drop("found")
    return pieces.filter(pl.col("quantity") > TOLERANCE / 2).drop("until")
