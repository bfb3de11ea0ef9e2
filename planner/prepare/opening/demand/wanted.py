"""The demand of the periods gone by, as now on record. Dates are period numbers."""

import polars as pl

from .....schemas.dataset import Dataset
from ....case.demand import deadline
from ....frames.rows import CELL, most_specific
from ..record.counts import with_count_day
from ..record.midweek import forecast_share_gone
from ..record.record import WANTED, Record, in_periods
from .recalled import on_record


def past_demand(dataset: Dataset, record: Record) -> pl.DataFrame:
    """Once a period is over, a `demand` row says what happened, and the forecast only stands in where there is none.

    `recalled` is the part that today's source no longer has.
    """
    demand, forecast = (_by_period(dataset, record, table) for table in WANTED)
    return pl.concat([demand, forecast.join(demand, on=CELL, how="anti")])


def _by_period(dataset: Dataset, record: Record, table: str) -> pl.DataFrame:
    during = pl.col("date").is_between(record.spans["plan"][0], dataset.timeline.day(0), closed="left")
    source = dataset.replace(None, **{table: dataset[table].filter(during)})
    rows = on_record(source, table, record[table].filter(during))
    if dataset.timeline.period != "day":
        rows = _after_count(dataset, table, rows)
    return in_periods(rows, dataset.timeline).group_by(CELL).agg(pl.col("quantity", "recalled").sum())


def _after_count(dataset: Dataset, table: str, rows: pl.DataFrame) -> pl.DataFrame:
    """A count inside a week or month has met the demand of the days before it."""
    count_day = pl.col("count_day")
    gone = forecast_share_gone(dataset.timeline, count_day) if table == "forecast" else pl.col("date") < count_day
    share_left = 1 - gone.cast(pl.Float64)
    return with_count_day(dataset, rows).with_columns(pl.col("quantity", "recalled") * share_left).drop("count_day")


def with_deadline(dataset: Dataset, rows: pl.DataFrame, first_period: int) -> pl.DataFrame:
    """Add the last period in which each row's demand may be served; null if it may wait for ever."""
    return _with_terms(dataset, rows, first_period).select(*rows.columns, "deadline")


def unserved_status(dataset: Dataset, rows: pl.DataFrame) -> pl.DataFrame:
    """Add the `status` of demand that is not served within the dataset's horizon."""
    may_wait = (pl.col("deadline") >= dataset.timeline.horizon).fill_null(True) & (not dataset.settings.clear_backlog)
    status = pl.when(pl.col("lost_sale_cost").is_not_null()).then(pl.lit("lost")).when(may_wait).then(pl.lit("open"))
    return _with_terms(dataset, rows, 0).select(*rows.columns, status=status.otherwise(pl.lit("short")))


def _with_terms(dataset: Dataset, rows: pl.DataFrame, first_period: int) -> pl.DataFrame:
    policies = in_periods(dataset["policies"], dataset.timeline).unique()
    keyed = rows.with_columns(date=pl.col("due_date").clip(first_period))
    terms = most_specific(keyed, policies, [], CELL, ["max_lateness", "backlog_cost", "lost_sale_cost"])
    return terms.with_columns(deadline=deadline(dataset.timeline))
