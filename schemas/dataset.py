"""Validated input: what the planner is given."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Self

import polars as pl

from .declarations.limits import MAX_PERIODS
from .declarations.settings import Settings
from .declarations.tables import TABLES, naming
from .findings import KeptRows, Places
from .timeline import Timeline


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Every input table with exactly its declared columns. Defaults are not filled in, but for a lane's mode.

    Quantities are in base units and not negative, and forecasts for a span are spread over their periods.
    Lengths in days are rounded to periods. `stated` keeps such tables as they were, for scenarios to change.
    """

    tables: Mapping[str, pl.DataFrame]
    settings: Settings
    timeline: Timeline
    warnings: tuple[str, ...] = ()
    places: Places = field(default_factory=Places)
    stated: Mapping[str, pl.DataFrame] = field(default_factory=dict)

    def __getitem__(self, table: str) -> pl.DataFrame:
        return self.tables[table]

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {frame.height}" for name, frame in self.tables.items() if frame.height)
        return f"Dataset({self.timeline}, rows of {sizes})"

    def replace(self, settings: Settings | None = None, **tables: pl.DataFrame) -> "Dataset":
        """A copy with other settings or tables, unchecked. New settings give a new timeline."""
        merged = {**self.tables, **{name: TABLES[name].conform(frame) for name, frame in tables.items()}}
        timeline = timeline_for(merged, settings) if settings else self.timeline
        places = KeptRows(self.places, dict.fromkeys(tables)) if tables else self.places
        stated = {name: frame for name, frame in self.stated.items() if name not in tables}
        return Dataset(merged, settings or self.settings, timeline, self.warnings, places, stated)

    def in_days(self) -> Self:
        """The same tables over the same span, without the weeks and months that follow its days."""
        return self if self.timeline.is_even else replace(self, timeline=self.timeline.in_days)

    def names(self, kind: str) -> pl.Series:
        """Every site, item, mode, region, vehicle or contract that any table names, sorted."""
        columns = [self.tables[table][column].unique() for table, column in naming(kind)]
        return pl.concat(columns).drop_nulls().unique().sort().alias(kind)


def timeline_for(tables: Mapping[str, pl.DataFrame], settings: Settings) -> Timeline:
    """The timeline of these settings. Without a `horizon`, it reaches to the last demand or forecast."""
    periods = settings.horizon
    if not periods:
        last = last_day_wanted(tables) or settings.as_of
        periods = max(1, Timeline(settings.as_of, settings.period, 1).index(last) + 1)
    even = Timeline(settings.as_of, settings.period, periods)
    if periods > MAX_PERIODS:  # Validation refuses it, and its end may be past the last date that there is.
        return even
    return even.lengthening(settings.weekly_after, settings.monthly_after)


def last_day_wanted(tables: Mapping[str, pl.DataFrame]) -> date | None:
    forecast = tables["forecast"]
    return pl.concat([tables["demand"]["date"], forecast["date"], forecast["end_date"]]).to_frame().max().item()
