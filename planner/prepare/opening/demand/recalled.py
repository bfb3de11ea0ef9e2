"""What an export has dropped since the stock was counted, recalled from the exports before it."""

import polars as pl

from .....schemas.dataset import Dataset
from ....frames.rows import CELL, total
from ..goods.transit import NOISE
from ..record.counts import PAIR, with_count_day
from ..record.moves import ROUTE

_QUANTITY = pl.col("quantity")


def on_record(dataset: Dataset, table: str, earlier: pl.DataFrame) -> pl.DataFrame:
    """The `demand` or `forecast` of each site, item and past day, and the part of it that had to be `recalled`.

    `earlier` has the rows of earlier exports, each with the day of its run (`reported`). The newest export that says
    something new of a day holds. One that only lacks lines says nothing new: exports drop the orders that are done.
    """
    as_of = dataset.settings.as_of
    today = dataset[table].filter(pl.col("date") < as_of).with_columns(reported=as_of, superseded=False)
    if table == "forecast" and dataset.timeline.period != "day":
        earlier = _without_replaced(dataset, earlier)
    rows = pl.concat([earlier, today], how="diagonal")
    # The plan of a period is the last one made in it. What only the earlier ones saw may be older than the count.
    rows = with_count_day(dataset, rows).filter(~pl.col("superseded") | (pl.col("date") >= pl.col("count_day")))
    rows = rows.with_columns(version=pl.col("reported").rank("dense").over(CELL))
    holding = _new_lines(rows).group_by(CELL).agg(pl.col("version").max())
    held = total(rows.join(holding, on=[*CELL, "version"]), CELL)
    listed = total(rows.filter(reported=as_of), CELL).rename({"quantity": "listed"})
    held = held.join(listed, on=CELL, how="left")
    return held.select(*CELL, "quantity", recalled=_QUANTITY - pl.col("listed").fill_null(0))


def _without_replaced(dataset: Dataset, earlier: pl.DataFrame) -> pl.DataFrame:
    """A period's only forecast row, dated on the day of its run, is a span's: it replaces the period's earlier rows."""
    period_of = dataset.timeline.period_of
    keys = [*PAIR, "period"]
    earlier = earlier.with_columns(period=period_of(pl.col("date")))
    today = dataset["forecast"].with_columns(period=period_of(pl.col("date")), reported=dataset.settings.as_of)
    whole_periods = pl.concat([earlier.filter(~pl.col("superseded"), pl.col("period") < 0), today], how="diagonal")
    own_period = whole_periods.filter(pl.col("period") == period_of(pl.col("reported")))
    spans = own_period.filter(pl.len().over(keys) == 1, pl.col("date") == pl.col("reported"))
    rows = earlier.join(spans.select(*keys, replaced_on="reported"), on=keys, how="left")
    return rows.filter((pl.col("reported") >= pl.col("replaced_on")).fill_null(True)).drop("period", "replaced_on")


def _new_lines(rows: pl.DataFrame) -> pl.DataFrame:
    line = [*CELL, "quantity", *(["order"] if "order" in rows.columns else []), "version"]
    lines = rows.group_by(line).len()
    before = lines.with_columns(pl.col("version") + 1).rename({"len": "before"})
    lines = lines.join(before, on=line, how="left", nulls_equal=True)
    return lines.filter(pl.col("len") > pl.col("before").fill_null(0))


def wanted_this_period(dataset: Dataset, table: str, earlier: pl.DataFrame) -> pl.DataFrame:
    """A week or month is planned from its count, so it needs the demand of the days that have gone by since."""
    rows = _since_count(dataset, on_record(dataset, table, earlier), "date")
    return rows.select(*CELL, quantity="recalled").filter(_QUANTITY > NOISE).sort(CELL)


def received_this_period(dataset: Dataset, last_in_transit: pl.DataFrame) -> pl.DataFrame:
    """Likewise it needs the goods that were due on those days, if they are no longer on their way."""
    goods = [*ROUTE, "order"]
    both = pl.concat([last_in_transit, dataset["in_transit"].with_columns(-_QUANTITY)], how="diagonal")
    gone = total(both, goods).rename({"quantity": "gone"})
    due = _since_count(dataset, last_in_transit.with_columns(site="destination"), "arrive_date")
    due = due.join(dataset["in_transit"], on=[*goods, "arrive_date"], how="anti", nulls_equal=True)
    due = due.join(gone, on=goods, nulls_equal=True).sort("arrive_date", *goods)
    room = pl.col("gone") - (_QUANTITY.cum_sum().over(goods) - _QUANTITY)
    due = due.with_columns(quantity=pl.min_horizontal(_QUANTITY, room))
    return due.filter(_QUANTITY > NOISE).select(dataset["in_transit"].columns)


def _since_count(dataset: Dataset, rows: pl.DataFrame, column: str) -> pl.DataFrame:
    day = pl.col(column)
    in_period = day.is_between(dataset.timeline.day(0), dataset.settings.as_of, closed="left")
    return with_count_day(dataset, rows.filter(in_period)).filter(day >= pl.col("count_day"))
