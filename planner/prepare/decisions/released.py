"""Orders that the ERP has released and not begun. They are planned as firm, so they draw their goods and hours."""

import polars as pl

from ....schemas.dataset import Dataset
from ...case.supplies import supply_kinds
from ..opening.record.numbers import ORDER_ID, UNNUMBERED
from .progress import DECIDED, Progress
from .timing import scheduled


def with_ways(dataset: Dataset, rows: pl.DataFrame) -> pl.DataFrame:
    """The rows of `in_transit` that have a supply or a lane, each with its `kind` and its `via`.

    A row names no process. It takes one that makes its item before one that buys it, and else the first in `supply`.
    A transfer takes its own mode if there is such a lane.
    """
    rows = rows.with_row_index("line")
    supplies = supply_kinds(dataset).sort(pl.col("kind") == "buy", maintain_order=True)
    supplies = supplies.select("item", "kind", destination="site", via="process")
    supplies = supplies.unique(["destination", "item"], keep="first")
    works = rows.filter(pl.col("origin").is_null()).join(supplies, on=["destination", "item"])

    lanes = dataset["lanes"].select("origin", "destination", via="mode", kind=pl.lit("ship"))
    transfers = rows.join(lanes, on=["origin", "destination"])
    transfers = transfers.sort(pl.col("via") != pl.col("mode"), "via").unique("line", keep="first")
    return pl.concat([works, transfers], how="diagonal").sort("line").drop("line")


def released(dataset: Dataset, rows: pl.DataFrame) -> pl.DataFrame:
    """Rows of `with_ways` as orders, with the columns of DECIDED and `progress`. Those due past the horizon go."""
    timeline = dataset.timeline
    rows = rows.filter(pl.col("quantity") > 0, pl.col("arrive_date") < timeline.day(timeline.horizon))
    orders = rows.with_columns(
        order_id=ORDER_ID.fill_null(UNNUMBERED),
        status=pl.lit("exported"),
        period=pl.lit(timeline.period),
        start_date="arrive_date",
        planned_quantity="quantity",
    )
    orders = scheduled(dataset, orders.drop("unit"))
    orders = orders.with_columns(proposed_date=timeline.first_day(timeline.period_of(pl.col("start_date"))))
    orders = pl.concat([pl.DataFrame(schema=DECIDED), orders], how="diagonal")
    return orders.select(*DECIDED, progress=pl.lit(Progress.RELEASED.value))
