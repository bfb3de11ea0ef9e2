"""The dataset as the audit reads it: names as enums, and every date column as a period number."""

from collections.abc import Sequence
from functools import cached_property
from itertools import product

import polars as pl

from ...schemas.dataset import Dataset
from ...schemas.declarations.tables import TABLES, WEEKDAYS

SITE_COLUMNS = ("site", "origin", "destination", "depot")
ITEM_COLUMNS = ("item", "component", "by_product")
CELL = ["site", "item", "date"]
LANE = ["origin", "destination", "mode"]

# In these tables each row counts. In the others a repeated row says nothing new.
_ADDITIVE = {name for name, table in TABLES.items() if table.summed} | {"share_rules"}


class Case:
    """Looks up what the input tables say about the rows of a plan."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.settings = dataset.settings
        self.calendar = dataset.calendar
        self.horizon: int = dataset.calendar.horizon
        exact = self.settings.exact_periods
        self.exact_periods = self.horizon if exact is None else exact
        self.sites = _names(dataset, SITE_COLUMNS)
        self.items = _names(dataset, ITEM_COLUMNS)
        self._tables: dict[str, pl.DataFrame] = {}

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name not in self._tables:
            rows = self.encode(self.dataset[name])
            self._tables[name] = rows if name in _ADDITIVE or rows.height < 2 else rows.unique(maintain_order=True)
        return self._tables[name]

    def has(self, name: str, column: str | None = None) -> bool:
        """Whether the table has any row, or the column any value."""
        rows = self.dataset[name]
        return rows.height > (0 if column is None else rows[column].null_count())

    def encode(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A name that the dataset does not know becomes null."""
        return rows.with_columns(
            *(pl.col(name).cast(self.sites, strict=False) for name in rows.columns if name in SITE_COLUMNS),
            *(pl.col(name).cast(self.items, strict=False) for name in rows.columns if name in ITEM_COLUMNS),
            *(self.calendar.period_of(pl.col(name)).alias(name) for name in rows.columns if name.endswith("date")),
        )

    def decode(self, rows: pl.DataFrame) -> pl.DataFrame:
        days = (self.calendar.first_day(pl.col(name)).alias(name) for name in rows.columns if name.endswith("date"))
        return rows.with_columns(pl.col(pl.Enum).cast(pl.String), *days)

    @cached_property
    def periods(self) -> pl.DataFrame:
        return pl.DataFrame({"date": range(self.horizon)}, schema={"date": pl.Int64})

    def within(self, column: str) -> pl.Expr:
        return pl.col(column).is_between(0, self.horizon - 1)

    @cached_property
    def wanted(self) -> pl.DataFrame:
        """The greater of demand and forecast for each site, item and period, outside the horizon too."""
        demand = total(self["demand"], CELL)
        if not self.has("forecast"):
            return demand
        return pl.concat([demand, total(self["forecast"], CELL)]).group_by(CELL).agg(pl.col("quantity").max())

    @cached_property
    def shelf_lives(self) -> pl.DataFrame:
        """The `item` and `shelf_life` of all that does not keep."""
        return self["items"].select("item", "shelf_life").drop_nulls()

    @property
    def counts_working_days(self) -> bool:
        """Whether closed days make any lead time longer."""
        return self.settings.working_days and self.settings.period == "day" and self.has("closures")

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
        weekdays = [WEEKDAYS[self.calendar.day(period).weekday()] for period in range(self.horizon)]
        days = self.periods.with_columns(weekday=pl.Series(weekdays, dtype=pl.String))
        weekly = self["closures"].drop("date").join(days, on="weekday")
        return pl.concat([self["closures"].drop_nulls("date"), weekly], how="diagonal")


def total(rows: pl.DataFrame, keys: Sequence[str], column: str = "quantity") -> pl.DataFrame:
    # The streaming engine is slower to start, but twice as fast when there are very many groups.
    engine = "streaming" if rows.height > 100_000 else "in-memory"
    return rows.lazy().group_by(keys).agg(pl.col(column).sum()).collect(engine=engine)


def most_specific(
    rows: pl.DataFrame, table: pl.DataFrame, required: Sequence[str], optional: Sequence[str], columns: Sequence[str]
) -> pl.DataFrame:
    """Add to each row the most specific non-empty cell of each column. An earlier optional key outranks a later one.

    The rows keep their order. Where they already have one of the columns, its value is the least specific.
    An empty `required` key, like the process without a name, matches an empty one.
    """
    rows = rows.with_columns(pl.lit(None, table.schema[name]).alias(name) for name in columns if name not in rows)
    columns = [name for name in columns if table[name].null_count() < table.height]
    if not columns or rows.is_empty():
        return rows
    layers = table.with_columns(pl.col(key).is_not_null().alias(f"by_{key}") for key in optional).partition_by(
        [f"by_{key}" for key in optional], as_dict=True
    )
    for given in product((False, True), repeat=len(optional)):
        if (layer := layers.get(given)) is None:
            continue
        keys = [*required, *(key for key, used in zip(optional, given, strict=True) if used)]
        values = layer.select(*keys, *(pl.col(name).alias(f"new_{name}") for name in columns))
        if keys:
            rows = rows.join(values, on=keys, how="left", nulls_equal=True, maintain_order="left")
        else:
            rows = rows.join(values, how="cross", maintain_order="left")
        rows = rows.with_columns(pl.coalesce(f"new_{name}", name).alias(name) for name in columns)
        rows = rows.drop(f"new_{name}" for name in columns)
    return rows


def _names(dataset: Dataset, columns: Sequence[str]) -> pl.Enum:
    found = [rows[name].unique() for rows in dataset.tables.values() if rows.height for name in columns if name in rows]
    return pl.Enum(pl.concat([pl.Series(dtype=pl.String), *found]).drop_nulls().unique().sort())
