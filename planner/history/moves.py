"""The goods that earlier plans set in motion. Dates are period numbers."""

import polars as pl

from ...schemas.calendar import Calendar
from .record import Record, in_periods

ROUTE = ["origin", "destination", "item"]
_GOODS = ("plan", "item", "quantity")


def dispatched(record: Record, calendar: Calendar) -> pl.DataFrame:
    """Shipments, deliveries by tour or carrier (which have no mode), and supply (which has no origin either)."""
    parts = [
        record["shipments"].select(*_GOODS, "origin", "destination", "mode", "depart_date", "arrive_date"),
        record["tours"].select(*_GOODS, origin="depot", destination="site", depart_date="date", arrive_date="date"),
        record["contract_moves"].select(
            *_GOODS, "origin", "destination", depart_date="pickup_date", arrive_date="delivery_date"
        ),
        record["production"].select(*_GOODS, destination="site", depart_date="date", arrive_date="ready_date"),
    ]
    return in_periods(pl.concat(parts, how="diagonal").filter(pl.col("quantity") > 0), calendar)


def outflows(record: Record, calendar: Calendar) -> pl.DataFrame:
    """What left each site, or went into other items there."""
    sent = dispatched(record, calendar).drop_nulls("origin")
    recipes = record["input_recipes"].unique().rename({"quantity": "each"})
    parts = in_periods(record["production"].join(recipes, on=["plan", "item"]), calendar)
    return pl.concat(
        [
            sent.select(site="origin", item="item", date="depart_date", quantity="quantity"),
            parts.select(site="site", item="component", date="date", quantity=pl.col("quantity") * pl.col("each")),
        ]
    )


def expected(record: Record, calendar: Calendar) -> pl.DataFrame:
    """All that each plan expected to arrive, the period in which it would (`date`), and the plan's `until`."""
    known = in_periods(record["input_in_transit"], calendar)
    rows = pl.concat([dispatched(record, calendar), known], how="diagonal")
    rows = rows.join(in_periods(record.spans, calendar), on="plan")
    return rows.with_columns(date=pl.max_horizontal("arrive_date", "plan"))


def arrivals(record: Record, calendar: Calendar, in_transit: pl.DataFrame) -> pl.DataFrame:
    """What has arrived, given what is in transit today.

    If more turns out to be on its way between two sites than a plan left there, its last arrivals were in fact
    late. They are counted when they do come.
    """
    rows, keys, quantity = expected(record, calendar), ["until", *ROUTE], pl.col("quantity")
    left = rows.filter(pl.col("date") >= pl.col("until")).select(*keys, -quantity)
    found = pl.concat([record["input_in_transit"], in_transit.with_columns(plan=calendar.day(0))], how="diagonal")
    found = in_periods(found, calendar).rename({"plan": "until"}).select(*keys, quantity)
    late = pl.concat([left, found]).drop_nulls("origin").group_by(keys).agg(late=quantity.sum().clip(0))
    rows = rows.filter(pl.col("date") < pl.col("until")).join(late, on=keys, how="left").sort("date", descending=True)
    by_lane = quantity * pl.col("mode").is_not_null()  # tours and carriers do not count
    still_late = (pl.col("late").fill_null(0) - (by_lane.cum_sum().over(keys) - by_lane)).clip(0)
    return rows.select(*ROUTE, "mode", "date", quantity=quantity - pl.min_horizontal(by_lane, still_late))
