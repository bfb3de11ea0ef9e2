"""How far each decided order has got, so that its goods are counted once: as firm, as in transit, or as stock."""

from enum import StrEnum

import polars as pl

from ....schemas.dataset import Dataset
from ..opening.opened import as_given
from ..opening.record.counts import with_opening_day
from ..opening.record.numbers import IS_UNSTARTED, ORDER_ID
from .slots import shifted
from .timing import scheduled

TOLERANCE = 1e-6
PART = " #"
"""Between an order's id and the number of a further part of it."""

DECIDED = pl.Schema(
    {
        **dict.fromkeys(("order_id", "status", "kind", "origin", "destination", "via", "item"), pl.String),
        **dict.fromkeys(("unit", "period", "last_progress"), pl.String),
        **dict.fromkeys(("proposed_date", "start_date", "arrive_date"), pl.Date),
        **dict.fromkeys(("quantity", "planned_quantity", "unit_value", "later_parts"), pl.Float64),
    }
)
"""An order as last planned. `later_parts` is the quantity of its further parts that were to start from today on."""


class Progress(StrEnum):
    """How far a decided order has come."""

    WAITING = "waiting"  # It has not started.
    OPEN = "open"  # It has not started, though the source lists it in in_transit.
    RELEASED = "released"  # Likewise, but it is the ERP's own order, or a part that the ERP has split off.
    STARTED = "started"  # Its start has passed, and the source has never listed it.
    IN_TRANSIT = "in_transit"  # It has started, and the source lists it.
    ARRIVED = "arrived"
    FIRM_IN_SOURCE = "firm_in_source"  # Nobody decided it here: it is a row of the source's own firm tables.


NOT_STARTED = [Progress.WAITING.value, Progress.OPEN.value, Progress.RELEASED.value]
LISTED = [Progress.OPEN.value, Progress.IN_TRANSIT.value]
_LINE = ["order_id", "item", "listed_date", "started"]


def with_progress(dataset: Dataset, decided: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each order with its `progress`, and with the source's quantity and dates where that lists it by its id.

    An order that is listed in parts has a row for all that is under way, and then one for each date still to start.

    Args:
        dataset: With its opening state.
        decided: The columns of DECIDED, and whether the order `can_start`: it is wanted, and still has its route.

    Returns:
        The orders, and the rows of the dataset's `in_transit` that are not among those still to start.
    """
    orders = with_count_days(dataset, decided)
    lines = _listed_lines(dataset, orders)
    to_start = _to_start(dataset, lines.filter("is_open"))
    whole = _whole(dataset, orders, lines)
    columns = [*decided.columns, "progress"]

    rows = dataset["in_transit"].with_columns(order_id=ORDER_ID, listed_date="arrive_date")
    rows = rows.join(lines.filter("is_open"), on=_LINE, how="anti", nulls_equal=True, maintain_order="left")
    waiting = whole.filter("can_start", progress=Progress.WAITING.value)
    rows = rows.join(waiting, on="order_id", how="anti", maintain_order="left")
    return pl.concat([whole.select(columns), to_start.select(columns)]), rows.select(dataset["in_transit"].columns)


def with_count_days(dataset: Dataset, orders: pl.DataFrame) -> pl.DataFrame:
    """Add the days from whose start the opening stock is: `drawn_on` where an order starts, `counted_on` at its end."""
    rows = with_opening_day(dataset, orders, pl.coalesce("origin", "destination")).rename({"opening_day": "drawn_on"})
    return with_opening_day(dataset, rows, pl.col("destination")).rename({"opening_day": "counted_on"})


def with_part_numbers(orders: pl.DataFrame) -> pl.DataFrame:
    """Of the orders that share an id the first keeps it, and the others are numbered on and belong to the ERP."""
    number = pl.int_range(1, pl.len() + 1).over("order_id")
    is_further = number > 1
    return orders.with_columns(
        order_id=pl.when(is_further).then(pl.concat_str("order_id", pl.lit(PART), number)).otherwise("order_id"),
        status=pl.when(is_further).then(pl.lit("exported")).otherwise("status"),
        progress=pl.when(is_further).then(pl.lit(Progress.RELEASED.value)).otherwise("progress"),
    )


def without_part_number(order_id: pl.Expr) -> pl.Expr:
    """The id under which the source lists an order, or a part of one."""
    return order_id.str.replace(rf"{PART}\d+$", "")


def _listed_lines(dataset: Dataset, orders: pl.DataFrame) -> pl.DataFrame:
    """The source's rows beside their orders. One `is_open` if the stock that it takes is still in the count."""
    timeline = dataset.timeline
    rows = as_given(dataset, "in_transit").with_columns(order_id=ORDER_ID, listed_date="arrive_date")
    lines = rows.group_by(_LINE).agg(listed_quantity=pl.col("quantity").sum())
    lines = orders.join(lines, on=["order_id", "item"]).sort("listed_date", "started", descending=True)
    delay = timeline.period_of(pl.col("listed_date")) - timeline.period_of(pl.col("arrive_date"))
    start = timeline.period_of(pl.col("start_date")) + delay

    # A count is from the start of its day, so it holds the goods of an order that starts on that day.
    is_undrawn = pl.col("start_date") >= pl.col("drawn_on")
    has_begun = pl.col("started").eq_missing(True)
    began_early = has_begun & (pl.col("start_date") > timeline.as_of)
    after_it = pl.col("listed_quantity").cum_sum().over("order_id") - pl.col("listed_quantity")
    is_later_part = (after_it < pl.col("later_parts") * (1 - TOLERANCE)) & ~has_begun
    seems_open = (is_undrawn & ~began_early & (start >= 0)) | is_later_part
    is_open = IS_UNSTARTED | ((pl.col("kind") != "buy") & seems_open)
    return lines.with_columns(delay=delay, is_open=is_open & pl.col("can_start"))


def _to_start(dataset: Dataset, lines: pl.DataFrame) -> pl.DataFrame:
    """Each open line as an order. One that keeps its date keeps its start, unless that has passed."""
    timeline = dataset.timeline
    earliest = pl.when(IS_UNSTARTED).then(pl.lit(timeline.as_of)).otherwise("drawn_on")
    rows = lines.with_columns(
        is_moved=(pl.col("delay") != 0) | (pl.col("start_date") < earliest),
        arrive_date="listed_date",
        quantity="listed_quantity",
        planned_quantity="listed_quantity",
        progress=pl.lit(Progress.OPEN.value),
    )
    has_lead_time = pl.col("kind").is_in(["buy", "make", "ship"])
    hauled = rows.filter("is_moved", ~has_lead_time).with_columns(shifted("start_date", pl.col("delay"), timeline))
    hauled = hauled.with_columns(pl.col("start_date", "arrive_date").clip(timeline.as_of))
    moved = scheduled(dataset, rows.filter("is_moved", has_lead_time))
    return pl.concat([rows.filter(~pl.col("is_moved")), hauled, moved]).sort("listed_date", "started")


def _whole(dataset: Dataset, orders: pl.DataFrame, lines: pl.DataFrame) -> pl.DataFrame:
    """The orders that are not listed, and of those that are, what is under way."""
    under_way = lines.filter(~pl.col("is_open")).group_by("order_id")
    under_way = under_way.agg(pl.col("listed_quantity").sum(), pl.col("listed_date").max())
    all_open = lines.join(under_way, on="order_id", how="anti")
    rows = orders.join(all_open, on="order_id", how="anti", maintain_order="left")
    rows = rows.join(under_way, on="order_id", how="left", maintain_order="left")

    is_covered = pl.col("order_id").is_in(_under_other_numbers(dataset, orders).implode())
    was_listed = pl.col("last_progress").is_in([*LISTED, Progress.ARRIVED.value]).fill_null(False)
    progress = (
        pl.when(pl.col("listed_date").is_not_null())
        .then(pl.lit(Progress.IN_TRANSIT.value))
        .when(pl.col("start_date") >= pl.col("drawn_on"))
        .then(pl.lit(Progress.WAITING.value))
        .when(is_covered)
        .then(pl.lit(Progress.IN_TRANSIT.value))
        .when(was_listed | (pl.col("arrive_date") < pl.col("counted_on")))
        .then(pl.lit(Progress.ARRIVED.value))
        .otherwise(pl.lit(Progress.STARTED.value))
    )
    return rows.with_columns(
        progress=progress,
        arrive_date=pl.coalesce("listed_date", "arrive_date"),
        quantity=pl.coalesce("listed_quantity", "quantity"),
        planned_quantity=pl.coalesce("listed_quantity", "planned_quantity"),
    )


def _under_other_numbers(dataset: Dataset, decided: pl.DataFrame) -> pl.Series:
    """The orders that the source seems to list without their id: for their site and item, with their date or size.

    A number that is an exported order's has its `reference` by now, so any other is another order's.
    """
    others = as_given(dataset, "in_transit").with_columns(order_id=ORDER_ID).join(decided, on="order_id", how="anti")
    others = others.filter(pl.col("arrive_date") >= dataset.timeline.day(0))
    others = others.select("destination", "item", "arrive_date", "quantity", "order")
    pairs = decided.join(others, on=["destination", "item"])
    period = dataset.timeline.period_of
    same_period = period(pl.col("arrive_date")) == period(pl.col("arrive_date_right"))
    same_size = pl.col("quantity").is_close(pl.col("quantity_right"), rel_tol=TOLERANCE)
    may_be_it = pl.col("order").is_null() | (pl.col("status") != "exported")
    return pairs.filter(same_period | same_size, may_be_it)["order_id"]
