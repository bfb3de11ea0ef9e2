"""A dataset whose opening state was worked out, and which still knows what its source said."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from ...schemas.dataset import Dataset
from ...schemas.settings import Settings


@dataclass(frozen=True, eq=False, repr=False)
class Opened(Dataset):
    """`given` holds the source's own version of each table that was replaced.

    Tomorrow's run needs it to tell the rows that a source reports from those that Lanewise carried over.
    """

    given: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    counted_on: date | None = None

    def replace(self, settings: Settings | None = None, **tables: pl.DataFrame) -> "Opened":
        return Opened(**vars(super().replace(settings, **tables)), given=self.given, counted_on=self.counted_on)


def as_given(dataset: Dataset, table: str) -> pl.DataFrame:
    return dataset.given.get(table, dataset[table]) if isinstance(dataset, Opened) else dataset[table]
