"""Which stock count holds for each site and item, and since when."""

from datetime import date

import polars as pl

from .....schemas.dataset import Dataset
from ..opened import as_given

PAIR = ["site", "item"]


def newest_counts(dataset: Dataset) -> pl.DataFrame:
    """The rows of `stock` that hold, each with its date and its `index` in the table. An older count gives way."""
    rows = dataset["stock"].with_row_index().with_columns(pl.col("date").fill_null(dataset.settings.as_of))
    return rows.filter(pl.col("date") == pl.col("date").max().over(PAIR))


def counted_on(dataset: Dataset) -> date:
    """The day of the oldest count that holds."""
    return newest_counts(dataset).select(pl.col("date").min()).item() or dataset.settings.as_of


def with_count_day(dataset: Dataset, rows: pl.DataFrame) -> pl.DataFrame:
    """Add the `count_day` of each row's site and item. One without a count takes its site's oldest, or the oldest."""
    counts = newest_counts(dataset)
    rows = rows.join(counts.group_by(PAIR).agg(count_day=pl.col("date").min()), on=PAIR, how="left")
    rows = rows.join(counts.group_by("site").agg(site_day=pl.col("date").min()), on="site", how="left")
    return rows.with_columns(count_day=pl.coalesce("count_day", "site_day", counted_on(dataset))).drop("site_day")


def with_opening_day(dataset: Dataset, rows: pl.DataFrame, site: pl.Expr) -> pl.DataFrame:
    """Add the `opening_day` at whose start the opening stock of each row's item at the `site` was there.

    That is the day of the count, or the first period's first day if the count has been rolled forward to it.
    """
    first_day = dataset.timeline.day(0)
    if dataset.timeline.as_of == first_day:
        return rows.with_columns(opening_day=pl.lit(first_day))
    source = dataset.replace(None, stock=as_given(dataset, "stock"))
    days = with_count_day(source, rows.select("item", site=site).with_row_index()).sort("index")
    return rows.with_columns(opening_day=days["count_day"].clip(first_day))


def counts_of(dataset: Dataset, pairs: pl.DataFrame) -> pl.DataFrame:
    """The `quantity` and period (`since`) of the count of these pairs and all counted ones, numbered as `pair`.

    A pair without a row had nothing on the day of its site's oldest count, or of the oldest count anywhere.
    """
    counts = newest_counts(dataset).group_by(PAIR).agg(pl.col("quantity").sum())
    rows = pl.concat([counts.select(PAIR), pairs.select(PAIR)]).unique().join(counts, on=PAIR, how="left")
    since = dataset.timeline.period_of(pl.col("count_day"))
    rows = with_count_day(dataset, rows).select(*PAIR, pl.col("quantity").fill_null(0), since=since)
    return rows.sort(PAIR).with_row_index("pair")
