"""The days that weeks and months are made of, and which of them are closed."""

import polars as pl

from ....schemas.dataset import Dataset
from ....schemas.declarations.tables import TABLES, WEEKDAYS

_ACTIVITIES = TABLES["closures"]["activity"].choices
_CLOSURE = ["site", "mode", "activity"]
_DATE = pl.col("date")
_NOBODY = pl.lit(None, pl.String)


class LongerDays:
    """The part of a dataset's horizon that is planned in weeks or months.

    Attributes:
        each: A row for each `date` of that part, with the first day of its `period`. It stands for 1 of the `days`.
    """

    def __init__(self, dataset: Dataset) -> None:
        self.timeline = timeline = dataset.timeline
        self._closures = dataset["closures"]
        self._end = timeline.day(timeline.horizon)
        dates = pl.date_range(timeline.as_of, self._end, closed="left", eager=True).to_frame("date")
        self._all = dates.with_columns(period=timeline.first_day(timeline.period_of(_DATE)), days=1)
        self.each = self._all.filter(self.hold())

    def hold(self, column: str = "date") -> pl.Expr:
        """Whether the day in that column is one of these."""
        return pl.col(column).is_between(self.timeline.longer_from, self._end, closed="left").fill_null(False)

    def telling(self, rows: pl.DataFrame, *, heeds_closures: bool = True) -> pl.DataFrame:
        """The days on which to look these rows up. Where all are alike, a period's first stands for all its `days`."""
        is_dated = rows.select(self.hold().any()).item()
        if is_dated or (heeds_closures and self._closures.height):
            return self.each
        return self.each.group_by("period", maintain_order=True).agg(_DATE.first(), pl.col("days").sum())

    def when_open(self, rows: pl.DataFrame, activity: str, site: str = "site", day: pl.Expr = _DATE) -> pl.DataFrame:
        """The rows, with 0 `days` in those whose site is closed to the activity on that day."""
        return rows.with_columns(pl.col("days") * ~self._is_closed(rows, activity, site, day))

    def closures(self) -> pl.DataFrame:
        """A dated closure for each period, the single days too, in which every day is closed."""
        named = (pl.concat([self._closures[name], pl.Series([None], dtype=pl.String)]) for name in ("site", "mode"))
        sites, modes = (names.unique(maintain_order=True).to_frame() for names in named)
        cells = sites.join(modes, how="cross").join(self._all, how="cross")
        days = pl.concat(
            cells.with_columns(activity=pl.lit(activity), closed=self._is_closed(cells, activity, "site", _DATE))
            for activity in _ACTIVITIES
        )
        periods = days.group_by(*_CLOSURE, "period", maintain_order=True).agg(pl.col("closed").all())
        return periods.filter("closed").select(*_CLOSURE, date="period")

    def _is_closed(self, rows: pl.DataFrame, activity: str, site: str, day: pl.Expr) -> pl.Series:
        """By row. A closure that names a site or a mode holds only for rows with that one."""
        mode = pl.col("mode") if "mode" in rows.columns else _NOBODY
        weekday = day.dt.weekday().replace_strict(dict(enumerate(WEEKDAYS, start=1)), return_dtype=pl.String)
        asked = rows.select(site=site, mode=mode, date=day, weekday=weekday).with_row_index()
        closures = self._closures.filter(pl.col("activity").fill_null(activity) == activity)
        keys = ["site", "mode", "date", "weekday"]
        is_closed = pl.zeros(rows.height, dtype=pl.Boolean, eager=True)
        for given, group in closures.group_by(pl.col(key).is_not_null().alias(f"by_{key}") for key in keys):
            on = [key for key, is_given in zip(keys, given, strict=True) if is_given]
            is_closed = is_closed.scatter(asked.join(group, on=on, how="semi")["index"], True)
        return is_closed
