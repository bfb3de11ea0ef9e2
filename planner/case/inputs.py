"""The dataset with names as numbers and dates as periods, and the rule that the most specific value wins."""

from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import polars as pl

from ...schemas.dataset import Dataset
from ..frames.longer.tables import by_period
from ..frames.rows import ITEM_COLUMNS, LANE, PROCESS, SITE_COLUMNS
from .arrays import Array


def column(frame: pl.DataFrame, name: str, default: Any = 0.0) -> Array:
    """One column as an array, with the default in its empty cells."""
    return frame[name].fill_null(default).to_numpy()


class Inputs:
    """`inputs["demand"]` has sites and items as their numbers in `sites` and `items`, and dates as periods."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.settings = dataset.settings
        self.timeline = dataset.timeline
        self.horizon: int = dataset.timeline.horizon
        self.exact = self.horizon if self.settings.exact_periods is None else self.settings.exact_periods
        self.sites = _named(dataset, "sites", "site", SITE_COLUMNS)
        self.items = _named(dataset, "items", "item", ITEM_COLUMNS)
        self.volume = column(self.items, "volume", 1.0)
        self.weight = column(self.items, "weight")
        self.whole = column(self.items, "whole_units", False)
        self._coded: dict[str, pl.DataFrame] = {}

    def __getitem__(self, table: str) -> pl.DataFrame:
        if table not in self._coded:
            self._coded[table] = self.code(by_period(self.dataset)[table])
        return self._coded[table]

    @property
    def in_days(self) -> "Inputs":
        """The same with a period for each day, where weeks or months follow the days."""
        return self if self.timeline.is_even else Inputs(self.dataset.in_days())

    def code(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Any table in the same terms. A name that the dataset does not know becomes null."""
        names = dict.fromkeys(SITE_COLUMNS, self.sites["site"]) | dict.fromkeys(ITEM_COLUMNS, self.items["item"])
        numbers = [
            pl.col(name).cast(pl.Enum(known), strict=False).to_physical().cast(pl.Int32)
            for name, known in names.items()
            if name in frame.columns
        ]
        dates = [name for name, dtype in frame.schema.items() if dtype == pl.Date]
        return frame.with_columns(*numbers, *(self.timeline.period_of(pl.col(name)).alias(name) for name in dates))

    @cached_property
    def lanes(self) -> pl.DataFrame:
        """Each lane with its number, its mode's columns, its origin's region and whether it is open."""
        lanes = self["lanes"].unique(LANE, maintain_order=True)
        lanes = lanes.join(self["modes"].unique("mode"), on="mode", how="left", maintain_order="left")
        preferred = column(self.sites, "preferred_distance", np.inf)[lanes["destination"].to_numpy()]
        too_far = (column(lanes, "distance") > preferred) & self.settings.respect_preferences
        return lanes.with_columns(
            pl.col("lead_time").fill_null(0),
            lane=pl.int_range(pl.len(), dtype=pl.Int32),
            region=self.sites["region"].gather(lanes["origin"]),
            open=pl.Series(~too_far, dtype=pl.Boolean),
        )

    @cached_property
    def processes(self) -> pl.DataFrame:
        """Each way to supply an item at a site, with its number as `link`."""
        rows = pl.concat([self[table].select(PROCESS) for table in ("supply", "firm_production")])
        return rows.unique(maintain_order=True).with_columns(link=pl.int_range(pl.len(), dtype=pl.Int32))

    @cached_property
    def recipes(self) -> pl.DataFrame:
        """By process, the `quantity` of each `component`."""
        return self.by_process("recipes", "component", ["quantity"]).filter(pl.col("quantity") > 0)

    @cached_property
    def by_products(self) -> pl.DataFrame:
        """By process, the `quantity` of each `by_product`."""
        return self.by_process("by_products", "by_product", ["quantity"]).filter(pl.col("quantity") > 0)

    def by_process(self, table: str, key: str, columns: list[str]) -> pl.DataFrame:
        """For each process and `key`, the most specific value of each column. Process outranks site."""
        rows = self.processes.join(self[table], on="item", suffix="_named")
        names = [pl.col(f"{name}_named") for name in ("process", "site")]
        fits = (
            named.is_null() | (named == pl.col(name)) for name, named in zip(("process", "site"), names, strict=True)
        )
        rows = rows.filter(*fits).sort("link", key, *(named.is_null() for named in names))
        return rows.group_by("link", *PROCESS, key, maintain_order=True).agg(pl.col(columns).drop_nulls().first())

    def resolve(
        self,
        rows: pl.DataFrame,
        owners: pl.DataFrame,
        name: str,
        default: Any,
        optional: tuple[str, ...] = (),
    ) -> Array:
        """One column of a table for each owner and period, as a read-only (owners, horizon) array.

        `owners` holds the key columns. `optional` lists those that a row may leave empty, the weightiest first;
        `date` is always optional and weighs least. `default` is one value, or one for each owner.
        """
        values = np.empty((owners.height, 1))
        values[:, 0] = default
        rows = rows.filter(pl.col(name).is_not_null(), pl.col("date").is_between(0, self.horizon - 1).fill_null(True))
        if rows["date"].null_count() < rows.height:
            values = np.repeat(values, self.horizon, axis=1)
        keyed = owners.with_row_index("owner")
        for pattern in product((False, True), repeat=len(optional) + 1) if rows.height else ():
            given = dict(zip((*optional, "date"), pattern, strict=True))
            matching = rows.filter(*(pl.col(key).is_not_null() == is_given for key, is_given in given.items()))
            if matching.is_empty():
                continue
            keys = [key for key in owners.columns if given.get(key, True)]
            matching = matching.select(*keys, "date", pl.col(name).cast(pl.Float64))
            found = keyed.join(matching, on=keys, nulls_equal=True) if keys else keyed.join(matching, how="cross")
            if given["date"]:
                values[found["owner"].to_numpy(), found["date"].to_numpy()] = found[name].to_numpy()
            else:
                values[found["owner"].to_numpy()] = found[name].to_numpy()[:, None]
        return np.broadcast_to(values, (owners.height, self.horizon))

    def policy(self, pairs: pl.DataFrame, name: str, default: Any = 0.0) -> Array:
        """A column of `policies`, by row of `pairs` (a site and an item) and period."""
        return self.resolve(self["policies"], pairs, name, default, ("site", "item"))

    def site_limit(self, name: str) -> Array:
        """A column of `capacity` by site and period."""
        every_site = pl.DataFrame({"site": np.arange(self.sites.height, dtype=np.int32)})
        return self.resolve(self["capacity"], every_site, name, np.inf)

    def unit_step(self, item: Array, period: Array) -> Array:
        """1 where quantities must be whole, else 0."""
        return (self.whole[item] & (period < self.exact)).astype(np.float64)


def _named(dataset: Dataset, table: str, key: str, columns: tuple[str, ...]) -> pl.DataFrame:
    """The table's rows, with an empty one for each name that only other tables use."""
    mentions = [
        frame[name].drop_nulls().unique().rename(key)
        for frame in dataset.tables.values()
        for name in columns
        if name in frame.columns
    ]
    names = pl.concat(mentions).unique().sort().to_frame()
    return names.join(dataset[table].unique(key), on=key, how="left", maintain_order="left")
