"""For how many days stock lasts."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...planner.frames.rows import total
from ...schemas.timeline import Timeline
from .planned import PAIR, Planned

_ROUNDING = 1e-10


def average_cover(plan: Planned) -> pl.DataFrame:
    """The rows of `kpi_cover`: the average stock, at the horizon's average rate of demand, use and dispatch."""
    timeline = plan.case.timeline
    daily = pl.col("quantity") / (timeline.day(timeline.horizon) - timeline.day(0)).days
    length = timeline.elapsed(pl.col("date") + 1) - timeline.elapsed(pl.col("date"))
    held = plan["inventory"].with_columns(pl.col("quantity") * length)
    parts = [
        total(held, PAIR).select(*PAIR, average_stock=pl.col("quantity") / timeline.in_days.horizon),
        total(plan["fulfilment"], PAIR).select(*PAIR, daily_use=daily),
        total(plan.outflows["consumed"], PAIR).select(*PAIR, daily_use=daily),
        total(plan.outflows["sent"], PAIR).select(*PAIR, daily_sent=daily),
    ]
    rows = pl.concat(parts, how="diagonal").group_by(PAIR).sum().sort(PAIR)
    rate = pl.col("daily_use") + pl.col("daily_sent")
    return rows.with_columns(days_of_cover=pl.when(rate > 0).then(pl.col("average_stock") / rate))


def forward_cover(closing: NDArray[np.float64], needed: NDArray[np.float64], timeline: Timeline) -> NDArray[np.float64]:
    """The days for which each closing stock meets the needs of the periods after it. NaN if nothing is ever needed.

    The arrays have a row for each stock point and a column for each period. Past the horizon, needs go on at their
    average rate.
    """
    ends = np.array([(timeline.day(t + 1) - timeline.day(0)).days for t in range(timeline.horizon)], dtype=float)
    cover = np.full(closing.shape, np.nan)
    in_use = needed.any(axis=1)
    # As parts of the horizon's need, so that points of every magnitude can be searched together.
    whole = needed[in_use].sum(axis=1, keepdims=True)
    running = needed[in_use].cumsum(axis=1) / whole
    reach = running + closing[in_use] / whole
    runs_out = np.where(reach + _ROUNDING < 1, _day_reached(running, reach, ends), reach * ends[-1])
    cover[in_use] = np.where(closing[in_use] > 0, (runs_out - ends).clip(0), 0)
    return cover.round(4)


def _day_reached(running: NDArray[np.float64], reach: NDArray[np.float64], ends: NDArray[np.float64]) -> NDArray:
    """The day on which each row's running total, which rises evenly within a period, passes each value below 1."""
    offsets = 2 * np.arange(len(running))[:, None]
    targets = reach.clip(max=1) + _ROUNDING + offsets
    return np.interp(targets, (running + offsets).ravel(), np.tile(ends, len(running))) if running.size else reach
