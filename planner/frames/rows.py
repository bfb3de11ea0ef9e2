"""Keys of rows, adding rows up, and finding the most specific one."""

from collections.abc import Sequence
from itertools import product

import polars as pl

SITE_COLUMNS = ("site", "origin", "destination", "depot")
ITEM_COLUMNS = ("item", "component", "by_product")

CELL = ["site", "item", "date"]
LANE = ["origin", "destination", "mode"]
DEPARTURE = [*LANE, "date"]
SHIPMENT = [*LANE, "item", "date"]
SCOPE = ["origin", "region", "mode"]
SHIFT = ["site", "resource", "date"]
TOUR = ["tour", "vehicle", "date", "depot"]
# The process without a name is null, so a join on these keys needs `nulls_equal=True`.
PROCESS = ["site", "item", "process"]
START = [*PROCESS, "date"]


def total(rows: pl.DataFrame, keys: Sequence[str], column: str = "quantity") -> pl.DataFrame:
    """The sum of one column for each key, in no particular order."""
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
