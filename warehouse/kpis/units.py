"""The unit that each item is counted in, and totals that never add one unit to another."""

import polars as pl

from ...schemas.dataset import Dataset


def item_units(dataset: Dataset) -> pl.DataFrame:
    """The `item` and base `unit` of every item whose unit the tables name."""
    if dataset["units"].height:
        return _with_factor_one(dataset)
    tables = (rows for rows in dataset.tables.values() if "unit" in rows.columns)
    named = pl.concat(rows.select("item", "unit").drop_nulls() for rows in tables)
    return named.unique("item", keep="first").sort("item")


def with_unit(rows: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """Add the `unit` of each row's item."""
    if units.is_empty():
        return rows.with_columns(unit=pl.lit(None, pl.String))
    return rows.join(units, on="item", how="left", maintain_order="left")


def in_one_unit() -> list[pl.Expr]:
    """Aggregates for a group's `quantity` and `unit`. Both are empty where its goods are in several units."""
    units = pl.col("unit").filter(pl.col("quantity") > 0)
    alike = units.n_unique() <= 1
    return [pl.when(alike).then(pl.col("quantity").sum()), pl.when(alike).then(units.first())]


def _with_factor_one(dataset: Dataset) -> pl.DataFrame:
    """An item's own row outranks those for all items, which name its base unit only if they leave no choice."""
    units = dataset["units"]
    own = units.drop_nulls("item")
    general = units.filter(pl.col("item").is_null(), factor=1).select("unit")
    inherited = dataset.names("item").to_frame().join(general, how="cross")
    inherited = inherited.join(own, on=["item", "unit"], how="anti").filter(pl.col("item").is_unique())
    candidates = pl.concat([own.filter(factor=1).select("item", "unit"), inherited])
    return candidates.unique("item", keep="first").sort("item")
