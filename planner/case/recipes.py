"""What goes into each process, and what else comes of it."""

import polars as pl

from ..frames.rows import PROCESS
from .case import Case


def recipes_of(case: Case) -> pl.DataFrame:
    """The site, item, process, `component` and quantity `each` of all that a unit uses up."""
    return case.named(case.inputs.recipes).select(*PROCESS, "component", each="quantity")


def by_products_of(case: Case) -> pl.DataFrame:
    """The site, item, process, `by_product` and quantity `each` of all that comes with a unit."""
    return case.named(case.inputs.by_products).select(*PROCESS, "by_product", each="quantity")


def components_used(case: Case, production: pl.DataFrame) -> pl.DataFrame:
    """The site, `item`, date and quantity of the components that these rows of production use up."""
    return _in_proportion(production, recipes_of(case), "component", "date")


def by_products_made(case: Case, production: pl.DataFrame) -> pl.DataFrame:
    """The site, `item`, date (when ready) and quantity of the by-products of these rows of production."""
    return _in_proportion(production, by_products_of(case), "by_product", "ready_date")


def _in_proportion(production: pl.DataFrame, lines: pl.DataFrame, item: str, date: str) -> pl.DataFrame:
    rows = production.select(*PROCESS, date, "quantity").join(lines, on=PROCESS, nulls_equal=True)
    return rows.select("site", item=item, date=date, quantity=pl.col("quantity") * pl.col("each"))
