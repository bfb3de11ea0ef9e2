"""Which items expire, and how fresh a site wants them. Dates are period numbers."""

import polars as pl

from .....schemas.dataset import Dataset
from ....frames.rows import CELL, most_specific
from ..record.record import in_periods


def shelf_lives(dataset: Dataset) -> pl.DataFrame:
    """The `item` and `shelf_life` of each perishable."""
    return dataset["items"].select("item", "shelf_life").drop_nulls().unique()


def is_perishable(dataset: Dataset) -> pl.Expr:
    return pl.col("item").is_in(shelf_lives(dataset)["item"].implode())


def with_first_usable(dataset: Dataset, cells: pl.DataFrame) -> pl.DataFrame:
    """Add `first_usable`: the earliest expiry that may serve the demand of each row's site and item on its date."""
    policies = in_periods(dataset["policies"], dataset.timeline).unique()
    rows = most_specific(cells, policies, [], CELL, ["min_life"])
    first_usable = dataset.timeline.later(pl.col("date"), pl.col("min_life").fill_null(0))
    return rows.select(*cells.columns, first_usable=first_usable)
