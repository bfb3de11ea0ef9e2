"""Which stock count holds for each site and item, and since when."""

from datetime import date

import polars as pl

from ...schemas.dataset import Dataset

PAIR = ["site", "item"]


def newest_counts(dataset: Dataset) -> pl.DataFrame:
    """The rows of `stock` that hold, each with its date and its `index` in the table. An older count gives way."""
    rows = dataset["stock"].with_row_index().with_columns(pl.col("date").fill_null(dataset.settings.as_of))
    return rows.filter(pl.col("date") == pl.col("date").max().over(PAIR))


def counted_on(dataset: Dataset) -> date:
    """The day of the oldest count that holds."""
    return newest_counts(dataset).select(pl.col("date").min()).item() or dataset.settings.as_of


def counts_of(dataset: Dataset, pairs: pl.DataFrame) -> pl.DataFrame:
    """The `quantity` and period (`since`) of the count of these pairs and all counted ones, numbered as `pair`.

    A pair without a row had nothing on the day of its site's oldest count, or of the oldest count anywhere.
    """
    since = pl.col("since")
    counts = newest_counts(dataset).group_by(PAIR)
    counts = counts.agg(pl.col("quantity").sum(), since=dataset.calendar.period_of(pl.col("date").first()))
    rows = pl.concat([counts.select(PAIR), pairs.select(PAIR)]).unique().join(counts, on=PAIR, how="left")
    rows = rows.with_columns(
        pl.col("quantity").fill_null(0), since=pl.coalesce(since, since.min().over("site"), since.min())
    )
    return rows.sort(PAIR).with_row_index("pair")
