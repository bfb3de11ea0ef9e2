"""The days on which a site does not send, receive or supply."""

import numpy as np
import polars as pl

from ...schemas.declarations.tables import WEEKDAYS
from .arrays import Array
from .inputs import Inputs


def closed(inputs: Inputs, activity: str, mode: str | None = None) -> Array:
    """True by site and period. Rows that name a mode count only when that mode is asked for."""
    shut = np.zeros((inputs.sites.height, inputs.horizon), dtype=bool)
    if inputs.settings.period != "day" or inputs["closures"].is_empty():
        return shut
    rows = inputs["closures"].filter(
        pl.col("activity").fill_null(activity) == activity,
        pl.col("mode").is_null() | pl.col("mode").eq_missing(mode),
    )
    periods = range(inputs.horizon)
    days = pl.DataFrame({"date": periods, "weekday": [WEEKDAYS[inputs.timeline.day(t).weekday()] for t in periods]})
    hits = pl.concat(
        [
            rows.select("site", "date").join(days.select("date"), on="date"),
            rows.select("site", "weekday").join(days, on="weekday").select("site", "date"),
        ]
    )
    shut[:, hits.filter(pl.col("site").is_null())["date"].to_numpy()] = True
    hits = hits.drop_nulls()
    shut[hits["site"].to_numpy(), hits["date"].to_numpy()] = True
    return shut


def counts_working_days(inputs: Inputs) -> bool:
    """Whether closed days make any lead time longer."""
    return inputs.settings.working_days and inputs.settings.period == "day" and inputs.dataset["closures"].height > 0


def after_working_days(is_closed: Array, starts: Array, lead_time: Array) -> Array:
    """By row and start, the day after so many open ones. It lies past the horizon if they do not fit.

    Args:
        is_closed: By row and day.
        starts: The days on which the work may start.
        lead_time: Open days, by row and start.
    """
    rows, horizon = is_closed.shape
    worked = np.cumsum(~is_closed, axis=1)
    needed = np.minimum((worked - ~is_closed)[:, starts] + lead_time, horizon + 1)
    row = np.arange(rows)[:, None]
    last = np.searchsorted((worked + row * (horizon + 2)).ravel(), needed + row * (horizon + 2)) - row * horizon
    return np.where(lead_time > 0, last + 1, starts)


def first_open(is_closed: Array) -> Array:
    """By row and period, the first open period from then on, or the horizon."""
    horizon = is_closed.shape[1]
    period = np.where(is_closed, horizon, np.arange(horizon))
    return np.minimum.accumulate(period[:, ::-1], axis=1)[:, ::-1]
