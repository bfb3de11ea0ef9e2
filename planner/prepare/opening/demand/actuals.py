"""The demand that really comes in a backtest, beside the demand that was expected."""

import numpy as np
import polars as pl

from .....schemas.dataset import Dataset
from .....schemas.timeline import Timeline
from ....frames.rows import CELL, total
from ....result import UnsuitableError


def expected_demand(dataset: Dataset) -> pl.DataFrame:
    """What a plan would serve from the first period on: the greater of demand and forecast."""
    both = pl.concat(by_period(dataset[table], dataset.timeline) for table in ("demand", "forecast"))
    return both.group_by(CELL).agg(pl.col("quantity").max()).sort(CELL)


def by_period(rows: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
    """The total `quantity` by site, item and period from the first on, with each period's first day as `date`."""
    rows = rows.with_columns(date=timeline.first_day(timeline.period_of(pl.col("date"))))
    return total(rows.filter(pl.col("date") >= timeline.day(0)), CELL).sort(CELL)


def drawn_demand(dataset: Dataset, error: float, seed: int = 0) -> pl.DataFrame:
    """Each expected quantity times its own random factor, with mean 1 and standard deviation `error`.

    The factor is log-normal, so that demand is never negative and is right on average. Whole numbers stay whole.
    """
    if not 0 <= error <= 10:
        raise UnsuitableError(f"The error cannot be {error}. Give a fraction from 0 to 10, such as 0.2 for 20%.")
    rows = expected_demand(dataset)
    random = np.random.default_rng(seed)
    spread = np.sqrt(np.log1p(error**2))
    expected = rows["quantity"].to_numpy()
    drawn = expected * random.lognormal(-(spread**2) / 2, spread, rows.height)
    rounded = np.floor(drawn + random.random(rows.height))  # up or down by chance, which keeps the mean
    return rows.with_columns(quantity=pl.Series(np.where(expected == expected.round(), rounded, drawn)))
