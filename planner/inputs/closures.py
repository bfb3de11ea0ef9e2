"""The days on which a site does not send, receive or supply."""

import numpy as np
import polars as pl

from ..network.graph import Array
from .inputs import Inputs

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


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
    days = pl.DataFrame({"date": periods, "weekday": [WEEKDAYS[inputs.calendar.day(t).weekday()] for t in periods]})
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
