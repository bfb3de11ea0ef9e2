"""The demand of a week or month that had begun when its stock was counted."""

import polars as pl

from .....schemas.dataset import Dataset
from ..record.counts import PAIR, with_opening_day
from ..record.midweek import forecast_share_gone

_QUANTITY = pl.col("quantity")
_IS_GONE = pl.col("date") < pl.col("opening_day")


def still_wanted(dataset: Dataset) -> tuple[dict[str, pl.DataFrame], pl.DataFrame]:
    """The tables `demand` and `forecast` without the days before the count, and the rows that have gone from either.

    Demand that is still `owed` stays.
    """
    demand, other_demand = _first_period(dataset, "demand")
    forecast, other_forecast = _first_period(dataset, "forecast")
    is_history = _IS_GONE & (dataset.settings.past_demand == "history")
    sold = demand.filter(is_history)
    forecast = _with_left(dataset, forecast, sold)

    kept = pl.concat([demand.filter(~is_history), other_demand], how="diagonal").sort("row")
    expected = forecast.with_columns(quantity="left", date=pl.max_horizontal("date", "opening_day"))
    tables = {"demand": kept, "forecast": pl.concat([expected, other_forecast], how="diagonal").sort("row")}
    spent = forecast.select(*PAIR, quantity=_QUANTITY - pl.col("left"))
    gone = pl.concat([rows.group_by(PAIR).agg(_QUANTITY.sum()) for rows in (sold, spent)])
    return tables, gone.group_by(PAIR).max().filter(_QUANTITY > 0)


def _first_period(dataset: Dataset, table: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The table's numbered rows in the first period, with their `opening_day`, and its other rows."""
    rows = dataset[table].with_row_index("row")
    is_first = dataset.timeline.period_of(pl.col("date")) == 0
    return with_opening_day(dataset, rows.filter(is_first), pl.col("site")), rows.filter(~is_first)


def _with_left(dataset: Dataset, forecast: pl.DataFrame, sold: pl.DataFrame) -> pl.DataFrame:
    """Add what is `left` of each row. The days gone by take their part of it, or what they sold if that is more."""
    share_gone = forecast_share_gone(dataset.timeline, pl.col("opening_day"))
    rows = forecast.with_columns(ahead=_QUANTITY * (1 - share_gone))
    rows = rows.join(sold.group_by(PAIR).agg(sold=_QUANTITY.sum()), on=PAIR, how="left", maintain_order="left")

    unsold = _QUANTITY.sum().over(PAIR) - pl.col("sold").fill_null(0)
    scale = (unsold / pl.col("ahead").sum().over(PAIR)).fill_nan(0).clip(0, 1)
    left = pl.col("ahead") * scale
    is_whole = pl.col("item").is_in(dataset["items"].filter("whole_units")["item"].implode())
    is_cut = left < _QUANTITY
    return rows.with_columns(left=pl.when(is_whole & is_cut).then((left + 0.5).floor()).otherwise(left.round(9)))
