"""A dataset whose opening state was worked out, and which still knows what its source said."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Self

import polars as pl

from ....schemas.dataset import Dataset
from ....schemas.declarations.settings import Settings


@dataclass(frozen=True, eq=False, repr=False)
class Opened(Dataset):
    """`given` holds the source's own version of each table that was replaced.

    Tomorrow's run needs it to tell the rows that a source reports from those that Lanewise carried over.
    `frozen` is the number of first periods whose shipments and production an earlier plan has fixed.
    """

    given: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    counted_on: date | None = None
    frozen: int = 0

    def replace(self, settings: Settings | None = None, **tables: pl.DataFrame) -> Self:
        return type(self)(**vars(self) | vars(super().replace(settings, **tables)))


def as_opened(dataset: Dataset) -> Opened:
    return dataset if isinstance(dataset, Opened) else Opened(**vars(dataset))


def frozen_periods(dataset: Dataset) -> int:
    """The number of first periods that an earlier plan has fixed."""
    return dataset.frozen if isinstance(dataset, Opened) else 0


def as_given(dataset: Dataset, table: str) -> pl.DataFrame:
    """The table as the source gave it, before any step replaced it."""
    return dataset.given.get(table, dataset[table]) if isinstance(dataset, Opened) else dataset[table]
