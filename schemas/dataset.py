"""Validated input: what the planner is given."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from .calendar import Calendar
from .findings import KeptRows, Places
from .settings import Settings
from .tables import TABLES, naming


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Every input table with exactly its declared columns. Defaults are not filled in, but for a lane's mode."""

    tables: Mapping[str, pl.DataFrame]
    settings: Settings
    calendar: Calendar
    warnings: tuple[str, ...] = ()
    places: Places = field(default_factory=Places)

    def __getitem__(self, table: str) -> pl.DataFrame:
        return self.tables[table]

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {frame.height}" for name, frame in self.tables.items() if frame.height)
        return f"Dataset({self.calendar}, rows of {sizes})"

    def replace(self, settings: Settings | None = None, **tables: pl.DataFrame) -> "Dataset":
        """A copy with other settings or tables, unchecked. New settings give a new calendar."""
        merged = {**self.tables, **{name: TABLES[name].conform(frame) for name, frame in tables.items()}}
        calendar = calendar_for(merged, settings) if settings else self.calendar
        places = KeptRows(self.places, dict.fromkeys(tables)) if tables else self.places
        return Dataset(merged, settings or self.settings, calendar, self.warnings, places)

    def names(self, kind: str) -> pl.Series:
        """Every site, item, mode, region, vehicle or contract that any table names, sorted."""
        columns = [self.tables[table][column].unique() for table, column in naming(kind)]
        return pl.concat(columns).drop_nulls().unique().sort().alias(kind)


def calendar_for(tables: Mapping[str, pl.DataFrame], settings: Settings) -> Calendar:
    """The calendar of these settings. Without a `horizon`, it reaches to the last demand or forecast."""
    if settings.horizon:
        return Calendar(settings.as_of, settings.period, settings.horizon)
    last = pl.concat([tables["demand"]["date"], tables["forecast"]["date"]]).to_frame().max().item()
    periods = Calendar(settings.as_of, settings.period, 1).index(last or settings.as_of) + 1
    return Calendar(settings.as_of, settings.period, max(1, periods))
