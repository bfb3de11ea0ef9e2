"""Today's `in_transit`: what the source reports, and what earlier plans left on its way."""

import polars as pl

from .....schemas.dataset import Dataset
from .....schemas.declarations.tables import TABLES
from ....frames.rows import total
from ..record.counts import PAIR
from ..record.moves import ROUTE, dispatched, expected, origin_in_transit
from ..record.numbers import IS_UNSTARTED, with_numbers_swapped
from ..record.record import Record, in_days, in_periods
from .life import is_perishable

NOISE = 1e-6
_ORDER = [*ROUTE, "order"]
_ROW = [*_ORDER, "mode", "arrive_date", "expiry_date", "reference"]


def in_transit(dataset: Dataset, record: Record, counts: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """What is on its way, and the source's rows that have arrived.

    The source's table may be as old as the count or fully up to date. Either way, all goods appear once.
    """
    source = dataset["in_transit"]
    planned = _left_under_way(dataset, record)
    planned = planned.join(source, on=["order", "item"], how="anti")
    planned = planned.join(_routes_reported(dataset, record), on=ROUTE, how="anti", nulls_equal=True)
    planned = planned.with_columns(origin_in_transit(dataset), pl.col("mode").fill_null("road"))
    planned = planned.with_columns(pl.when(is_perishable(dataset)).then("expiry_date"))
    planned = TABLES["in_transit"].conform(in_days(total(planned, _ROW).sort(_ROW), dataset.timeline))
    has_arrived = _has_arrived(dataset, record, counts)
    return pl.concat([source.filter(~has_arrived), planned]), source.filter(has_arrived)


def unlisted(dataset: Dataset, last_plan: Record) -> pl.DataFrame:
    """What the plan has on its way to the sites and items for which the source lists nothing.

    Approved orders are left out: they are counted on until they are due.
    """
    under_way = dispatched(last_plan, dataset.timeline).filter(pl.col("arrive_date") >= 0)
    under_way = under_way.filter(pl.col("order").is_null())
    return under_way.join(dataset["in_transit"], on=["destination", "item"], how="anti")


def shrunk(source: Dataset, record: Record, counts: pl.DataFrame, under_way: pl.DataFrame) -> pl.DataFrame:
    """By how much each numbered order that is not yet due has shrunk since the last plan, where the count is older."""
    order = ["order", "destination", "item"]
    before = expected(record, source.timeline).filter(pl.col("date") >= 0, until=0).drop_nulls("order")
    unstarted = with_numbers_swapped(source["in_transit"].filter(IS_UNSTARTED))
    now = (rows.select(*order, -pl.col("quantity")) for rows in (under_way, unstarted))
    rows = total(pl.concat([before.select(*order, "quantity"), *now]), order).filter(pl.col("quantity") > NOISE)
    rolled = counts.filter(pl.col("since") < 0).select("item", destination="site")
    return rows.join(rolled, on=["destination", "item"], how="semi").sort(order)


def _left_under_way(dataset: Dataset, record: Record) -> pl.DataFrame:
    """The last plan's own goods and those it took over, but not its source's, unless today's source is silent."""
    timeline = dataset.timeline
    parts = [in_periods(record.of_last("input_in_transit"), timeline)]
    if dataset["in_transit"].height:
        parts.append(in_periods(record.of_last("source_in_transit"), timeline).with_columns(-pl.col("quantity")))
    taken_over = total(pl.concat(parts), _ROW).filter(pl.col("quantity") > NOISE)
    own = dispatched(record, timeline).filter(plan=timeline.index(record.spans["plan"][-1]))
    return pl.concat([taken_over, own], how="diagonal").filter(pl.col("arrive_date") >= 0)


def _routes_reported(dataset: Dataset, record: Record) -> pl.DataFrame:
    """Routes on which the source now lists more than it did. It is kept up to date for these, so it wins.

    A numbered order that has only moved is nothing more, and one of Lanewise's own speaks only for itself.
    """
    before = record.of_last("source_in_transit").with_columns(-pl.col("quantity"))
    both = pl.concat([dataset["in_transit"], before]).filter(pl.col("arrive_date") >= dataset.timeline.day(0))
    both = both.join(record["source_in_transit"].drop_nulls("order"), on=_ORDER, how="anti", nulls_equal=True)
    both = both.filter(~record.is_own_order())
    return total(both, ROUTE).filter(pl.col("quantity") > NOISE).select(ROUTE)


def _has_arrived(dataset: Dataset, record: Record, counts: pl.DataFrame) -> pl.Series:
    """For each of the source's rows, whether its date has passed and its goods are in the stock rolled forward."""
    keys = [*ROUTE, "arrive_date"]
    known = expected(record, dataset.timeline).select(keys).unique().with_columns(known=True)
    rows = in_periods(dataset["in_transit"], dataset.timeline)
    rows = rows.join(known, on=keys, how="left", nulls_equal=True, maintain_order="left")
    rows = rows.join(
        counts.select(*PAIR, "since"), left_on=["destination", "item"], right_on=PAIR, how="left", maintain_order="left"
    )
    due = pl.col("arrive_date")
    since = pl.col("since")
    was_due = (due < 0) & (since < 0) & (pl.col("known").is_not_null() | (due < since))
    is_open = pl.col("order").is_not_null() & _drops_orders(dataset, record)
    return rows.select(was_due & ~is_open).to_series()


def _drops_orders(dataset: Dataset, record: Record) -> bool:
    """Whether the source strikes out orders that have come, so that one that it still lists has not."""
    numbered = record["source_in_transit"].drop_nulls("order")
    return not numbered.join(dataset["in_transit"], on=_ORDER, how="anti", nulls_equal=True).is_empty()
