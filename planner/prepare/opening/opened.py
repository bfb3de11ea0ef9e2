"""A dataset whose opening state was worked out, and which still knows what its source said."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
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


def with_tables(dataset: Dataset, tables: Mapping[str, pl.DataFrame], warnings: Sequence[str]) -> Opened:
    """The dataset with these tables and more warnings. It keeps the source's version of each table that changes."""
    changed = {name: rows for name, rows in tables.items() if not rows.equals(dataset[name])}
    opened = as_opened(dataset)
    given = {name: dataset[name] for name in changed} | dict(opened.given)
    return replace(opened, given=given, warnings=(*dataset.warnings, *warnings)).replace(None, **changed)


def frozen_periods(dataset: Dataset) -> int:
    """The number of first periods that an earlier plan has fixed."""
    return dataset.frozen if isinstance(dataset, Opened) else 0


def as_given(dataset: Dataset, table: str) -> pl.DataFrame:
    """The table as the source gave it, before any step replaced it."""
    return dataset.given.get(table, dataset[table]) if isinstance(dataset, Opened) else dataset[table]
