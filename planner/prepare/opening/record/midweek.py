"""What a count holds already when it is dated inside a week or month."""

import polars as pl

from .....schemas.dataset import Dataset
from .....schemas.timeline import Timeline
from .counts import PAIR, with_count_day
from .record import Record


def forecast_share_gone(timeline: Timeline, count_day: pl.Expr) -> pl.Expr:
    """The part of a forecast row that is for the days before the count, in the count's own period.

    A forecast with just one date in a period is for all the rest of that period, and the part is pro rata.
    """
    day = pl.col("date")
    period = timeline.period_of(day)
    is_gone = (day < count_day) & (period == timeline.period_of(count_day))
    is_for_period = day.n_unique().over(*PAIR, period) == 1
    days = (timeline.first_day(period + 1) - day).dt.total_days()
    days_gone = (count_day - day).dt.total_days()
    return pl.when(~is_gone).then(0.0).when(is_for_period).then(days_gone / days).otherwise(1.0)


def not_in_count(dataset: Dataset, record: Record, moves: pl.DataFrame) -> pl.DataFrame:
    """The moves, by `site`, `item` and period (`date`), without those of a count's period that came before it.

    A plan's moves happen as soon as it is made, or as their period begins. A `due_day` puts one later.
    """
    timeline = dataset.timeline
    if timeline.period == "day":
        return moves
    first_day = timeline.first_day(pl.col("date"))
    made_on = first_day.replace(dict(record.made_on)) if record.made_on else first_day
    due_day = pl.col("^due_day$").cast(pl.Date)
    is_before = pl.max_horizontal(made_on, due_day) < pl.col("count_day")
    is_held = is_before & (pl.col("date") == timeline.period_of(pl.col("count_day")))
    return with_count_day(dataset, moves).remove(is_held).select(moves.columns)
