"""What an item is counted in, and what one unit of it is worth."""

import polars as pl

from ....schemas.dataset import Dataset
from ...case.case import Case
from ...case.recipes import recipes_of
from ...case.supplies import SUPPLY
from ...frames.rows import most_specific


def base_units(dataset: Dataset) -> pl.DataFrame:
    """Each `item` whose base `unit` has a name: the one with the factor 1, or without `units`, the one on its rows."""
    units = dataset["units"]
    if units.is_empty():
        named = pl.concat(rows.select("item", "unit") for rows in dataset.tables.values() if "unit" in rows.columns)
        return named.drop_nulls().group_by("item").agg(pl.col("unit").min())
    own = units.drop_nulls("item")
    general = dataset.names("item").to_frame().join(units.filter(pl.col("item").is_null()).drop("item"), how="cross")
    general = general.join(own, on=["item", "unit"], how="anti", maintain_order="left")
    bases = pl.concat([own, general.select(own.columns)]).filter(factor=1)
    return bases.unique("item", keep="first", maintain_order=True).select("item", "unit")


def with_unit_values(dataset: Dataset, orders: pl.DataFrame) -> pl.DataFrame:
    """Add each order's `unit_value`, which is empty for an item that has no supply.

    Supply is worth its price on the day and its components. Goods that are moved are worth their cheapest supply.
    """
    case = Case(dataset)
    parts = case.decode(recipes_of(case))
    worth = _item_values(dataset, parts)
    rows = orders.with_columns(site="destination", process="via")
    rows = rows.join(worth, on="item", how="left", maintain_order="left")
    is_supply = pl.col("family") == "supply"
    supplied = _with_parts(_priced(dataset, rows.filter(is_supply)), parts, worth)
    moved = rows.filter(~is_supply).with_columns(unit_value="worth")
    return pl.concat(part.select(*orders.columns, "unit_value") for part in (supplied, moved))


def _priced(dataset: Dataset, rows: pl.DataFrame) -> pl.DataFrame:
    """Add the `unit_cost` of each row's period, after price breaks."""
    timeline = dataset.timeline
    named = pl.col("process").fill_null("").alias("named")
    period = timeline.first_day(timeline.period_of(pl.col("date"))).alias("date")
    supply = dataset["supply"].select("site", "item", named, period, "unit_cost").drop_nulls("unit_cost").unique()
    rows = most_specific(rows.with_columns(named), supply, ["site", "item", "named"], ["date"], ["unit_cost"])
    rows = rows.with_row_index("row")

    breaks = dataset["price_breaks"].rename({"process": "only", "unit_cost": "discounted"})
    applies = pl.col("only").is_null() | (pl.col("only") == pl.col("process"))
    is_reached = pl.col("quantity") >= pl.col("from_quantity") * (1 - 1e-9)
    reached = rows.join(breaks, on=["site", "item"]).filter(applies, is_reached)
    rows = rows.join(reached.group_by("row").agg(pl.col("discounted").min()), on="row", how="left")
    return rows.with_columns(unit_cost=pl.min_horizontal(pl.col("unit_cost").fill_null(0), "discounted"))


def _item_values(dataset: Dataset, parts: pl.DataFrame) -> pl.DataFrame:
    """The `worth` of each item, rolled up through the recipes one level at a time."""
    supplies = dataset["supply"].group_by(SUPPLY).agg(pl.col("unit_cost").min().fill_null(0))
    worth = supplies.group_by("item").agg(worth=pl.col("unit_cost").min()).sort("item")
    for _ in range(parts["item"].n_unique()):
        raised = _with_parts(supplies, parts, worth).group_by("item").agg(worth=pl.col("unit_value").min()).sort("item")
        if raised.equals(worth):
            break
        worth = raised
    return worth


def _with_parts(supplies: pl.DataFrame, parts: pl.DataFrame, worth: pl.DataFrame) -> pl.DataFrame:
    valued = parts.join(worth, left_on="component", right_on="item")
    # Rounded, because a sum depends on the order of its terms.
    inside = valued.group_by(SUPPLY).agg(inside=(pl.col("each") * pl.col("worth")).sum().round_sig_figs(12))
    rows = supplies.join(inside, on=SUPPLY, how="left", nulls_equal=True)
    return rows.with_columns(unit_value=pl.col("unit_cost") + pl.col("inside").fill_null(0))
