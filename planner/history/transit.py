"""Today's `in_transit`: what the source reports, and what earlier plans left on its way."""

import polars as pl

from ...schemas.dataset import Dataset
from ...schemas.tables import TABLES
from ..audit.case import total
from .moves import ROUTE, dispatched, expected
from .record import Record, in_days, in_periods

NOISE = 1e-6
_ROW = [*ROUTE, "mode", "arrive_date"]


def in_transit(dataset: Dataset, record: Record, counts: pl.DataFrame) -> pl.DataFrame:
    """The source's table may be as old as the count or fully up to date. Either way, all goods appear once."""
    calendar, source = dataset.calendar, dataset["in_transit"]
    planned = _left_under_way(dataset, record)
    planned = planned.join(_routes_reported(dataset, record), on=ROUTE, how="anti", nulls_equal=True)
    # A share rule counts any row with an origin, and a carrier's deliveries are outside those rules.
    outside_rules = pl.col("mode").is_null() & pl.col("destination").is_in(dataset["share_rules"]["site"].implode())
    planned = planned.with_columns(pl.when(~outside_rules).then("origin"), pl.col("mode").fill_null("road"))
    planned = TABLES["in_transit"].conform(in_days(total(planned, _ROW).sort(_ROW), calendar))
    return pl.concat([source.filter(~_has_arrived(dataset, record, counts)), planned])


def _left_under_way(dataset: Dataset, record: Record) -> pl.DataFrame:
    """The last plan's own goods and those it took over, but not its source's, unless today's source is silent."""
    calendar = dataset.calendar
    parts = [in_periods(record.of_last("input_in_transit"), calendar)]
    if dataset["in_transit"].height:
        parts.append(in_periods(record.of_last("source_in_transit"), calendar).with_columns(-pl.col("quantity")))
    taken_over = total(pl.concat(parts), _ROW).filter(pl.col("quantity") > NOISE)
    own = dispatched(record, calendar).filter(plan=calendar.index(record.spans["plan"][-1]))
    return pl.concat([taken_over, own.select(taken_over.columns)]).filter(pl.col("arrive_date") >= 0)


def _routes_reported(dataset: Dataset, record: Record) -> pl.DataFrame:
    """Routes on which the source now lists more than it did. It is kept up to date for these, so it wins."""
    before = record.of_last("source_in_transit").with_columns(-pl.col("quantity"))
    both = pl.concat([dataset["in_transit"], before]).filter(pl.col("arrive_date") >= dataset.calendar.day(0))
    return total(both, ROUTE).filter(pl.col("quantity") > NOISE).select(ROUTE)


def _has_arrived(dataset: Dataset, record: Record, counts: pl.DataFrame) -> pl.Series:
    """For each of the source's rows, whether its date has passed and its goods are in the stock rolled forward."""
    keys, due, since = [*ROUTE, "arrive_date"], pl.col("arrive_date"), pl.col("since")
    known = expected(record, dataset.calendar).select(keys).unique().with_columns(known=True)
    rows = in_periods(dataset["in_transit"], dataset.calendar)
    rows = rows.join(known, on=keys, how="left", nulls_equal=True, maintain_order="left")
    counted = counts.select("item", "since", destination="site")
    rows = rows.join(counted, on=["destination", "item"], how="left", maintain_order="left")
    return rows.select((due < 0) & (since < 0) & (pl.col("known").is_not_null() | (due < since))).to_series()
