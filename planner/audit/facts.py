"""The dataset as the audit reads it, for itself."""

from functools import cached_property

import polars as pl

from ...schemas.declarations.tables import WEEKDAYS
from ..frames.encoded import Encoded
from ..frames.rows import CELL, most_specific, total


class Facts(Encoded):
    """Looks up what the input tables say about the rows of a plan."""

    @cached_property
    def wanted(self) -> pl.DataFrame:
        """The greater of demand and forecast for each site, item and period, outside the horizon too."""
        demand = total(self["demand"], CELL)
        if not self.has("forecast"):
            return demand
        return pl.concat([demand, total(self["forecast"], CELL)]).group_by(CELL).agg(pl.col("quantity").max())

    @property
    def counts_working_days(self) -> bool:
        """Whether closed days make any lead time longer."""
        return self.settings.working_days and self.settings.period == "day" and self.dataset["closures"].height > 0

    def with_closed(self, rows: pl.DataFrame, activity: str, site: str = "site", date: str = "date") -> pl.DataFrame:
        """Add `closed`: whether a closure forbids the activity. One with a mode matches only rows of that mode."""
        if not self.has("closures") or self.settings.period != "day":
            return rows.with_columns(closed=False)
        mode = pl.col("mode") if "mode" in rows.columns else pl.lit(None, pl.String)
        keyed = rows.select(site=site, mode=mode, date=date)
        closures = self._closed_days.filter(pl.col("activity").fill_null(activity) == activity)
        closures = closures.select("site", "mode", "date", closed=True).unique()
        found = most_specific(keyed, closures, ["date"], ["site", "mode"], ["closed"])
        return rows.with_columns(found["closed"].fill_null(False))

    @cached_property
    def _closed_days(self) -> pl.DataFrame:
        weekdays = [WEEKDAYS[self.timeline.day(period).weekday()] for period in range(self.horizon)]
        days = self.periods.with_columns(weekday=pl.Series(weekdays, dtype=pl.String))
        weekly = self["closures"].drop("date").join(days, on="weekday")
        return pl.concat([self["closures"].drop_nulls("date"), weekly], how="diagonal")
