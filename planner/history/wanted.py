"""The demand of the periods gone by, as now on record. Dates are period numbers."""

import polars as pl

from ...schemas.dataset import Dataset
from ..audit.case import CELL, most_specific, total
from .record import WANTED, Record, in_periods


def past_demand(dataset: Dataset, record: Record) -> pl.DataFrame:
    """Once a period is over, a `demand` row says what happened, and the forecast only stands in where there is none.

    Many exports drop the past. So each table's rows for a period come from the newest source that had any.
    `is_current` says whether that is today's.
    """
    demand, forecast = (_newest(dataset, record, table) for table in WANTED)
    return pl.concat([demand, forecast.join(demand, on=CELL, how="anti")])


def _newest(dataset: Dataset, record: Record, table: str) -> pl.DataFrame:
    first, today = record.spans["plan"][0], dataset.calendar.day(0)
    during = pl.col("date").is_between(first, today, closed="left")
    rows = pl.concat([record[table], dataset[table].filter(during).with_columns(plan=today)], how="diagonal")
    rows = in_periods(rows.filter(during), dataset.calendar)
    rows = total(rows.filter(pl.col("plan") == pl.col("plan").max().over("date")), [*CELL, "plan"])
    return rows.select(*CELL, "quantity", is_current=pl.col("plan") == 0)


def with_deadline(dataset: Dataset, rows: pl.DataFrame, first_period: int) -> pl.DataFrame:
    """Add the last period in which each row's demand may be served; null if it may wait for ever."""
    return _with_terms(dataset, rows, first_period).select(*rows.columns, "deadline")


def unserved_status(dataset: Dataset, rows: pl.DataFrame) -> pl.DataFrame:
    """Add the `status` of demand that is not served within the dataset's horizon."""
    may_wait = (pl.col("deadline") >= dataset.calendar.horizon).fill_null(True)
    status = pl.when(pl.col("lost_sale_cost").is_not_null()).then(pl.lit("lost")).when(may_wait).then(pl.lit("open"))
    return _with_terms(dataset, rows, 0).select(*rows.columns, status=status.otherwise(pl.lit("short")))


def _with_terms(dataset: Dataset, rows: pl.DataFrame, first_period: int) -> pl.DataFrame:
    policies = in_periods(dataset["policies"], dataset.calendar).unique()
    keyed = rows.with_columns(date=pl.col("due_date").clip(first_period))
    terms = most_specific(keyed, policies, [], CELL, ["max_lateness", "backlog_cost", "lost_sale_cost"])
    patience = pl.col("max_lateness").fill_null(pl.when(pl.col("backlog_cost").is_null()).then(0))
    return terms.with_columns(deadline=pl.col("due_date") + patience)
