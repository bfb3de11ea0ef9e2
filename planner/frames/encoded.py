"""A dataset with its names as enums, and every date column as a period number."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import polars as pl

from ...schemas.dataset import Dataset
from ...schemas.declarations.tables import TABLES
from .longer.tables import by_period
from .rows import ITEM_COLUMNS, SITE_COLUMNS, most_specific

# In these tables each row counts. In the others a repeated row says nothing new.
_ADDITIVE = {name for name, table in TABLES.items() if table.summed} | {"share_rules"}


class Encoded:
    """Indexing by name gives an input table. `sites` and `items` are the enums, whose names are sorted."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.settings = dataset.settings
        self.timeline = dataset.timeline
        self.horizon: int = dataset.timeline.horizon
        exact = self.settings.exact_periods
        self.exact_periods = self.horizon if exact is None else exact
        self.sites = _names(dataset, SITE_COLUMNS)
        self.items = _names(dataset, ITEM_COLUMNS)
        self._tables: dict[str, pl.DataFrame] = {}

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name not in self._tables:
            rows = self.encode(by_period(self.dataset)[name])
            self._tables[name] = rows if name in _ADDITIVE or rows.height < 2 else rows.unique(maintain_order=True)
        return self._tables[name]

    @property
    def in_days(self) -> Self:
        """The same with a period for each day, where weeks or months follow the days."""
        return self if self.timeline.is_even else type(self)(self.dataset.in_days())

    def has(self, name: str, column: str | None = None) -> bool:
        """Whether the table has any row, or the column any value."""
        rows = by_period(self.dataset)[name]
        return rows.height > (0 if column is None else rows[column].null_count())

    def encode(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A name that the dataset does not know becomes null."""
        return rows.with_columns(
            *(pl.col(name).cast(self.sites, strict=False) for name in rows.columns if name in SITE_COLUMNS),
            *(pl.col(name).cast(self.items, strict=False) for name in rows.columns if name in ITEM_COLUMNS),
            *(self.timeline.period_of(pl.col(name)).alias(name) for name in rows.columns if name.endswith("date")),
        )

    def decode(self, rows: pl.DataFrame) -> pl.DataFrame:
        """With names as text again, and each period as its first day."""
        days = (self.timeline.first_day(pl.col(name)).alias(name) for name in rows.columns if name.endswith("date"))
        return rows.with_columns(pl.col(pl.Enum).cast(pl.String), *days)

    @cached_property
    def periods(self) -> pl.DataFrame:
        return pl.DataFrame({"date": range(self.horizon)}, schema={"date": pl.Int64})

    def within(self, column: str) -> pl.Expr:
        """Whether the period in that column is one that is planned."""
        return pl.col(column).is_between(0, self.horizon - 1)

    @cached_property
    def shelf_lives(self) -> pl.DataFrame:
        """The `item` and `shelf_life` of all that does not keep."""
        return self["items"].select("item", "shelf_life").drop_nulls()

    def with_items(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Add the `volume` and `weight` of each row's quantity, and its item's `whole_units`."""
        traits = self["items"].select("item", "volume", "weight", "whole_units")
        return rows.join(traits, on="item", how="left", maintain_order="left").with_columns(
            volume=pl.col("quantity") * pl.col("volume").fill_null(1),
            weight=pl.col("quantity") * pl.col("weight").fill_null(0),
            whole_units=pl.col("whole_units").fill_null(False),
        )

    def with_policy(
        self, rows: pl.DataFrame, *columns: str, site: str = "site", date: str | pl.Expr = "date"
    ) -> pl.DataFrame:
        """Add these columns of the policy in force at the site and date named."""
        keyed = rows.with_columns(policy_site=site, policy_date=date)
        policies = self["policies"].rename({"site": "policy_site", "date": "policy_date"})
        found = most_specific(keyed, policies, [], ["policy_site", "item", "policy_date"], columns)
        return found.drop("policy_site", "policy_date")


def _names(dataset: Dataset, columns: Sequence[str]) -> pl.Enum:
    found = [rows[name].unique() for rows in dataset.tables.values() if rows.height for name in columns if name in rows]
    return pl.Enum(pl.concat([pl.Series(dtype=pl.String), *found]).drop_nulls().unique().sort())
