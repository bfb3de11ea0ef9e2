"""How much rounding the audit forgives in each item's quantities, and in volumes and weights."""

import polars as pl

from ..result import Tables
from .encoded import Encoded
from .tolerance import ABSOLUTE

# Between these sizes the noise is ABSOLUTE. Beyond them it is in proportion.
_SMALL = 1e-2
_LARGE = 1e3
_GOODS = (
    "demand",
    "forecast",
    "backlog",
    "stock",
    "in_transit",
    "firm_shipments",
    "firm_production",
    "firm_deliveries",
)


class Noise:
    """An item's size is its largest quantity in the tables or the plan, recipes included."""

    def __init__(self, case: Encoded, tables: Tables) -> None:
        named = [case[name] for name in _GOODS if case.has(name)]
        named += [tables[name] for name in ("production", "shipments", "inventory")]
        sizes = pl.concat(_largest(rows) for rows in named)
        made = _largest(tables["production"])
        used = _in_proportion(made, case["recipes"], "component")
        yielded = _in_proportion(made, case["by_products"], "by_product")
        items = pl.DataFrame({"item": case.items.categories.cast(case.items)})
        sizes = items.join(_largest(pl.concat([sizes, used, yielded])), on="item", how="left", maintain_order="left")
        noise = case.with_items(sizes).select(_noise(name) for name in ("quantity", "volume", "weight"))
        self.of_item = pl.lit(noise["quantity"].fill_null(0.0)).gather(pl.col("item").to_physical())
        """By row, for rows that have an item."""
        doses = items.join(_largest(used), on="item", how="left", maintain_order="left").select(_noise("quantity"))
        dose = pl.lit(doses["quantity"]).gather(pl.col("item").to_physical())
        self.of_dose = pl.min_horizontal(self.of_item, dose)
        """Likewise, but by what recipes take of the item if that is less. A large lot must not hide a small dose."""
        self.of_quantity, self.of_volume, self.of_weight = noise.max().fill_null(0.0).row(0)


def _largest(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.group_by("item").agg(pl.col("quantity").max())


def _in_proportion(made: pl.DataFrame, lines: pl.DataFrame, other: str) -> pl.DataFrame:
    rows = made.join(lines, on="item", suffix="_each")
    return rows.select(item=other, quantity=pl.col("quantity") * pl.col("quantity_each"))


def _noise(name: str) -> pl.Expr:
    size = pl.col(name)
    return (ABSOLUTE * pl.max_horizontal((size / _SMALL).clip(0, 1), size / _LARGE)).alias(name)
