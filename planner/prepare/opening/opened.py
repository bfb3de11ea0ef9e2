"""A dataset whose opening state was worked out, and which still knows what its source said."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import polars as pl

from ....schemas.dataset import Dataset
from ....schemas.declarations.settings import Settings
from ...result import Previous


@dataclass(frozen=True, eq=False, repr=False)
class Opened(Dataset):
    """`given` holds the source's own version of each table that was replaced.

    Tomorrow's run needs it to tell the rows that a source reports from those that Lanewise carried over.
    `frozen` is the number of first periods whose shipments and production an earlier plan has fixed.
    """

    given: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    counted_on: date | None = None
    frozen: int = 0

    def replace(self, settings: Settings | None = None, **tables: pl.DataFrame) -> "Opened":
        return Opened(**vars(self) | vars(super().replace(settings, **tables)))


def as_opened(dataset: Dataset) -> Opened:
    return Opened(**vars(dataset))


def bound_by(dataset: Dataset, previous: Previous | None) -> Dataset:
    if previous is None or not dataset.settings.frozen_periods:
        return dataset
    frozen = min(dataset.settings.frozen_periods, dataset.calendar.index(previous.until))
    return replace(as_opened(dataset), frozen=frozen)


def frozen_periods(dataset: Dataset) -> int:
    return dataset.frozen if isinstance(dataset, Opened) else 0


def as_given(dataset: Dataset, table: str) -> pl.DataFrame:
    return dataset.given.get(table, dataset[table]) if isinstance(dataset, Opened) else dataset[table]
