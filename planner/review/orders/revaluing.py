"""What decided orders are worth now, after their quantity, their date or a price has changed."""

import polars as pl

from ....schemas.dataset import Dataset
from ...prepare.decisions.slots import beside, with_slots
from .goods import with_unit_values

_PRICED_BY = ("kind", "origin", "destination", "via", "item", "start_date", "arrive_date", "quantity")


def revalued(dataset: Dataset, orders: pl.DataFrame) -> pl.DataFrame:
    """The orders, each with the `unit_value` that its own quantity and start have at the dataset's prices.

    One keeps the value that it has if the dataset has no price for it: its supply has gone, or its day has none.
    """
    timeline = dataset.timeline
    rows = with_slots(orders.select(_PRICED_BY), timeline).with_row_index("position")
    rows = with_unit_values(dataset, rows).sort("position")
    supplies = dataset["supply"].select("item", destination="site", via="process").unique()
    rows = beside(rows, supplies.with_columns(has_supply=True), ["destination", "via", "item"])

    is_offered = (pl.col("family") != "supply") | pl.col("has_supply")
    is_planned_day = pl.col("date").is_between(timeline.day(0), timeline.day(timeline.horizon), closed="left")
    has_price = is_offered & (is_planned_day | (pl.col("unit_value") > 0))
    values = rows.select(pl.when(has_price).then("unit_value")).to_series()
    return orders.with_columns(unit_value=values.fill_null(orders["unit_value"]))
