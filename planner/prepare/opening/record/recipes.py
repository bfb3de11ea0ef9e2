"""What the plans' production used up, and what else came of it, by the recipes that each plan was given."""

import polars as pl

from .record import Record


def components(record: Record) -> pl.DataFrame:
    """The rows of `production`, with each component and its quantity in place of the item's."""
    return _per_unit(record["production"], record["input_recipes"], "component")


def by_products(record: Record) -> pl.DataFrame:
    """The rows of `production`, with each by-product and its quantity in place of the item's."""
    return _per_unit(record["production"], record["input_by_products"], "by_product")


def _per_unit(production: pl.DataFrame, lines: pl.DataFrame, other_item: str) -> pl.DataFrame:
    """Of the lines that name the same other item, the most specific holds. Process outranks site."""
    lines = lines.select("plan", "item", other_item, each="quantity", only_site="site", only_process="process")
    rows = production.with_row_index("start").join(lines, on=["plan", "item"])
    rows = rows.filter(_applies("only_site", "site"), _applies("only_process", "process"))
    rows = rows.sort("start", pl.col("only_process").is_null(), pl.col("only_site").is_null())
    rows = rows.unique(["start", other_item], keep="first", maintain_order=True)
    rows = rows.with_columns(item=other_item, quantity=pl.col("quantity") * pl.col("each"))
    return rows.select(production.columns).filter(pl.col("quantity") > 0)


def _applies(condition: str, column: str) -> pl.Expr:
    return pl.col(condition).is_null() | (pl.col(condition) == pl.col(column))
