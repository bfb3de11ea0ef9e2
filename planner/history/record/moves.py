"""The goods that earlier plans set in motion. Dates are period numbers."""

import polars as pl

from ....schemas.calendar import Calendar
from ....schemas.dataset import Dataset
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


def origin_in_transit(dataset: Dataset) -> pl.Expr:
    """A share rule counts any `in_transit` row with an origin, and a carrier's deliveries are outside those rules."""
    outside_rules = pl.col("mode").is_null() & pl.col("destination").is_in(dataset["share_rules"]["site"].implode())
    return pl.when(~outside_rules).then("origin")
