"""Which supplies are bought, and which are made."""

import polars as pl

from ...schemas.dataset import Dataset
from .case import Case
from .recipes import recipes_of
from .resources import resource_use_of

SUPPLY = ["site", "item", "process"]


def supply_kinds(dataset: Dataset) -> pl.DataFrame:
    """Each site, item and process, with its `kind`: `buy` if it uses no components and no hours, else `make`."""
    case = Case(dataset)
    takes_hours = (pl.col("unit_hours") > 0) | (pl.col("setup_hours") > 0)
    using = (recipes_of(case), case["supply"].filter(takes_hours), resource_use_of(case).filter(takes_hours))
    made = case.decode(pl.concat(rows.select(SUPPLY) for rows in using).unique()).with_columns(kind=pl.lit("make"))
    supplies = dataset["supply"].select(SUPPLY).unique(maintain_order=True)
    rows = supplies.join(made, on=SUPPLY, how="left", nulls_equal=True, maintain_order="left")
    return rows.with_columns(pl.col("kind").fill_null("buy"))
