"""The goods that earlier plans set in motion. Dates are period numbers."""

import polars as pl
import polars.selectors as cs

from .....schemas.dataset import Dataset
from .....schemas.timeline import Timeline
from .recipes import by_products
from .record import Record, in_periods

ROUTE = ["origin", "destination", "item"]
_ORDER = cs.by_name("order", require_all=False)
_GOODS = ("plan", "item", "quantity", _ORDER)
_BATCH = (*_GOODS, "expiry_date")


def dispatched(record: Record, timeline: Timeline) -> pl.DataFrame:
    """Shipments, deliveries by tour or carrier (which have no mode), and supply (which has no origin either).

    Supply includes its by-products. It has no `expiry_date`, as its shelf life starts when it comes.
    """
    supply = pl.concat([record["production"], by_products(record).drop(_ORDER)], how="diagonal")
    parts = [
        record["shipments"].select(*_BATCH, "origin", "destination", "mode", "depart_date", "arrive_date"),
        record["tours"].select(*_BATCH, origin="depot", destination="site", depart_date="date", arrive_date="date"),
        record["contract_moves"].select(
            *_BATCH, "origin", "destination", depart_date="pickup_date", arrive_date="delivery_date"
        ),
        supply.select(*_GOODS, destination="site", depart_date="date", arrive_date="ready_date"),
        pl.DataFrame(schema={"order": pl.String}),
    ]
    return in_periods(pl.concat(parts, how="diagonal").filter(pl.col("quantity") > 0), timeline)


def departures(record: Record, timeline: Timeline) -> pl.DataFrame:
    """What left each `site`, by `item`, `date` and `expiry_date`."""
    sent = dispatched(record, timeline).drop_nulls("origin")
    return sent.select("item", "quantity", "expiry_date", site="origin", date="depart_date")


def expected(record: Record, timeline: Timeline) -> pl.DataFrame:
    """All that each plan expected to arrive, the period in which it would (`date`), and the plan's `until`.

    Goods that were in transit keep their own day as `due_day`, a number of days since 1970.
    """
    known = in_periods(record["input_in_transit"].with_columns(due_day=pl.col("arrive_date").cast(pl.Int32)), timeline)
    rows = pl.concat([dispatched(record, timeline), known], how="diagonal")
    rows = rows.join(in_periods(record.spans, timeline), on="plan")
    return _with_expiry(record, timeline, rows.with_columns(date=pl.max_horizontal("arrive_date", "plan")))


def opening_stocks(record: Record, timeline: Timeline) -> pl.DataFrame:
    """The stock that each plan started from, dated in its first period."""
    rows = in_periods(record["input_stock"], timeline)
    return _with_expiry(record, timeline, rows.with_columns(date="plan"))


def origin_in_transit(dataset: Dataset) -> pl.Expr:
    """A share rule counts any `in_transit` row with an origin, and a carrier's deliveries are outside those rules."""
    outside_rules = pl.col("mode").is_null() & pl.col("destination").is_in(dataset["share_rules"]["site"].implode())
    return pl.when(~outside_rules).then("origin")


def _with_expiry(record: Record, timeline: Timeline, rows: pl.DataFrame) -> pl.DataFrame:
    """Goods without an expiry date are fresh on their `date`, with the shelf life that their plan knew."""
    lives = in_periods(record["input_items"].select("plan", "item", "shelf_life"), timeline)
    rows = rows.join(lives.drop_nulls().unique(), on=["plan", "item"], how="left")
    fresh = timeline.expiry(pl.col("date"), pl.col("shelf_life"))
    return rows.with_columns(pl.col("expiry_date").fill_null(fresh)).drop("shelf_life")
