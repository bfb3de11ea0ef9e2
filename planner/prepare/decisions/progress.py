"""How far each decided order has got, so that its goods are counted once: as firm, as in transit, or as stock."""

from enum import StrEnum

import polars as pl

from ....schemas.dataset import Dataset
from ..opening.opened import Opened, as_given
from .slots import shifted

TOLERANCE = 1e-6


class Progress(StrEnum):
    """How far a decided order has come."""

    WAITING = "waiting"  # It has not started.
    OPEN = "open"  # It has not started, though the source lists it in in_transit.
    STARTED = "started"  # Its start has passed, and the source has never listed it.
    IN_TRANSIT = "in_transit"  # It has started, and the source lists it.
    ARRIVED = "arrived"
    FIRM_IN_SOURCE = "firm_in_source"  # Nobody decided it here: it is a row of the source's own firm tables.


NOT_STARTED = [Progress.WAITING.value, Progress.OPEN.value]
_LISTED = [Progress.OPEN.value, Progress.IN_TRANSIT.value, Progress.ARRIVED.value]


def with_progress(dataset: Dataset, decided: pl.DataFrame) -> pl.DataFrame:
    """Add each order's `progress`, and take its quantity and dates from the source where that lists it by its id.

    `decided` has the orders as last planned, with their `last_progress`.
    """
    calendar = dataset.calendar
    listed = as_given(dataset, "in_transit").group_by(order_id="order")
    listed = listed.agg(listed_quantity=pl.col("quantity").sum(), listed_date=pl.col("arrive_date").max())
    rows = decided.join(listed, on="order_id", how="left", maintain_order="left")
    rows = rows.with_columns(is_covered=pl.col("order_id").is_in(_under_other_numbers(dataset, decided).implode()))

    start = calendar.period_of(pl.col("start_date"))
    delay = calendar.period_of(pl.col("listed_date")) - calendar.period_of(pl.col("arrive_date"))
    is_listed = pl.col("listed_date").is_not_null()
    was_listed = pl.col("last_progress").is_in(_LISTED).fill_null(False)
    progress = (
        pl.when(is_listed & _still_draws_stock(dataset, start) & (start + delay >= 0))
        .then(pl.lit(Progress.OPEN.value))
        .when(is_listed)
        .then(pl.lit(Progress.IN_TRANSIT.value))
        .when(start >= 0)
        .then(pl.lit(Progress.WAITING.value))
        .when("is_covered")
        .then(pl.lit(Progress.IN_TRANSIT.value))
        .when(was_listed | (pl.col("arrive_date") < calendar.day(0)))
        .then(pl.lit(Progress.ARRIVED.value))
        .otherwise(pl.lit(Progress.STARTED.value))
    )
    rows = rows.with_columns(progress=progress)
    rows = rows.with_columns(
        shifted("start_date", pl.when(progress=Progress.OPEN.value).then(delay).otherwise(0), calendar),
        arrive_date=pl.coalesce("listed_date", "arrive_date"),
        quantity=pl.coalesce("listed_quantity", "quantity"),
        planned_quantity=pl.coalesce("listed_quantity", "planned_quantity"),
    )
    return rows.select(*decided.columns, "progress")


def _still_draws_stock(dataset: Dataset, start: pl.Expr) -> pl.Expr:
    """Whether the stock that an order takes is still in the count, so that a row in `in_transit` would double it.

    One that is due now is taken to have left, unless the count is older or it was listed ahead of its start.
    """
    counted_on = dataset.counted_on if isinstance(dataset, Opened) else None
    counted_on = counted_on or dataset["stock"].select(pl.col("date").min()).item()
    is_count_older = counted_on is not None and counted_on < dataset.settings.as_of
    is_undrawn = pl.col("last_progress").eq_missing(Progress.OPEN.value) | is_count_older
    return (pl.col("kind") != "buy") & ((start > 0) | ((start == 0) & is_undrawn))


def _under_other_numbers(dataset: Dataset, decided: pl.DataFrame) -> pl.Series:
    """The orders that the source seems to list without their id: for their site and item, with their date or size."""
    others = as_given(dataset, "in_transit").join(decided, left_on="order", right_on="order_id", how="anti")
    others = others.filter(pl.col("arrive_date") >= dataset.calendar.day(0))
    pairs = decided.join(others.select("destination", "item", "arrive_date", "quantity"), on=["destination", "item"])
    period = dataset.calendar.period_of
    same_period = period(pl.col("arrive_date")) == period(pl.col("arrive_date_right"))
    same_size = pl.col("quantity").is_close(pl.col("quantity_right"), rel_tol=TOLERANCE)
    return pairs.filter(same_period | same_size)["order_id"]
