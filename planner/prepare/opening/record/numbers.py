"""How a row of `in_transit` is known from one run to the next, and whether it has begun."""

import polars as pl

UNNUMBERED = "unnumbered"
"""Stands for the number of an order that has none."""

IS_UNSTARTED = pl.col("started").eq_missing(False)
ORDER_ID = pl.coalesce("reference", "order")
"""Lanewise's id where the row has one, and else the ERP's number."""


def with_numbers_swapped(rows: pl.DataFrame) -> pl.DataFrame:
    """Where a row has a `reference`, that and its `order` change places. A second swap undoes the first."""
    has_reference = pl.col("reference").is_not_null()
    return rows.with_columns(order=ORDER_ID, reference=pl.when(has_reference).then("order"))
