"""Orders that are taken to have started on a day when nobody could have started them."""

import polars as pl

from ....schemas.dataset import Dataset
from ....schemas.declarations.tables import WEEKDAYS
from ....schemas.problems import counted, shown
from ...case.case import Case
from ...case.resources import resource_use_of
from ...frames.rows import most_specific
from ..opening.opened import as_given
from ..opening.record.numbers import ORDER_ID, UNNUMBERED
from .released import with_ways
from .timing import WAY, with_usual_lead_time

_START = ["order_id", *WAY, "start_date"]


def closed_starts(dataset: Dataset, decided: pl.DataFrame, started: pl.DataFrame) -> list[str]:
    """A warning of such work orders and transfers, unless the source says for itself what has `started`.

    Args:
        dataset: With its opening state.
        decided: All of Lanewise's own orders.
        started: Those of them that are taken to have started.
    """
    listed = as_given(dataset, "in_transit")
    can_close = dataset["closures"].height or (dataset["resources"]["hours"] == 0).any()
    if listed["started"].count() or not can_close:
        return []
    others = listed.with_columns(order_id=ORDER_ID.fill_null(UNNUMBERED)).join(decided, on="order_id", how="anti")
    orders = pl.concat(rows.select(*_START, "kind") for rows in (started, _with_starts(dataset, others)))
    orders = orders.filter(pl.col("kind").is_in(["make", "ship"])).drop("kind")
    found = pl.concat([_at_closed_sites(dataset, orders), _on_idle_resources(dataset, orders)])
    if found.is_empty():
        return []
    found = found.sort("start_date", "order_id", "closed").unique(_START, keep="first", maintain_order=True)
    first = found.row(0, named=True)
    more = f" (and {counted(found.height - 1, 'more order')} like it)" if found.height > 1 else ""
    return [
        f"Order {shown(first['order_id'])} of '{shown(first['item'])}' is taken to have started on "
        f"{first['start_date']}, though '{shown(first['closed'])}' was closed that day{more}. If it has not started, "
        "it still needs its goods and hours: list it in in_transit with started = false."
    ]


def _with_starts(dataset: Dataset, rows: pl.DataFrame) -> pl.DataFrame:
    """The ERP's own orders that would have started by now, a lead time before they are due."""
    timeline = dataset.timeline
    orders = with_usual_lead_time(dataset, with_ways(dataset, rows.filter(pl.col("quantity") > 0)))
    start = timeline.latest_start(timeline.period_of(pl.col("arrive_date")), pl.col("lead_time"))
    # Where closed days stretch a lead time, the start that it gives is too late to tell anything.
    is_telling = (start <= 0) & (not dataset.settings.working_days)
    return orders.filter(is_telling).with_columns(start_date=timeline.first_day(start))


def _at_closed_sites(dataset: Dataset, orders: pl.DataFrame) -> pl.DataFrame:
    is_transfer = pl.col("origin").is_not_null()
    rows = orders.with_columns(closed=pl.coalesce("origin", "destination"))
    weekday = pl.col("start_date").dt.weekday().replace_strict(dict(enumerate(WEEKDAYS, 1)), return_dtype=pl.String)
    activity = pl.when(is_transfer).then(pl.lit("send")).otherwise(pl.lit("supply"))
    closures = dataset["closures"].lazy()
    hits = pl.concat(
        [
            rows.lazy().with_columns(date="start_date").join(closures, on="date"),
            rows.lazy().with_columns(weekday=weekday).join(closures, on="weekday"),
        ],
        how="diagonal",
    )
    hits = hits.filter(
        pl.col("site").is_null() | (pl.col("site") == pl.col("closed")),
        pl.col("mode").is_null() | (is_transfer & (pl.col("mode") == pl.col("via"))),
        pl.col("activity").is_null() | (pl.col("activity") == activity),
    )
    return hits.select(rows.columns).collect()


def _on_idle_resources(dataset: Dataset, orders: pl.DataFrame) -> pl.DataFrame:
    timeline = dataset.timeline
    case = Case(dataset)
    uses = case.decode(resource_use_of(case)).select("site", "item", "resource", destination="site", via="process")
    rows = orders.filter(pl.col("origin").is_null()).join(uses, on=WAY[1:], nulls_equal=True)
    rows = rows.with_columns(date=timeline.period_of(pl.col("start_date")))
    shifts = dataset["resources"].with_columns(date=timeline.period_of(pl.col("date"))).unique()
    rows = most_specific(rows, shifts, ["site", "resource"], ["date"], ["hours"])
    return rows.filter(hours=0).select(*_START, closed="resource")
