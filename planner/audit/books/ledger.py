"""Stock, period by period, worked out from the opening state and every movement posted."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...frames.grid import Grid
from ..facts import Facts
from .books import Books


def ledger(books: Books, inventory: pl.DataFrame) -> pl.DataFrame:
    """A row for every period of each site and item that has goods, moves any, or should hold some.

    `peak` is opening stock + arrivals + supply, and `stated` is what the plan's inventory table says.
    """
    facts = books.facts
    opening = facts["stock"].with_columns(date=0)
    entries = {"opening": [opening], "stated": [inventory], **books.accounts}
    grid = Grid(facts, [_safeguarded(facts), *(rows for parts in entries.values() for rows in parts)])

    def summed(*names: str) -> NDArray[np.float64]:
        return grid.add_up(*(rows for name in names for rows in entries.get(name, [])))

    arrived = summed("arrived")
    departed = summed("departed")
    used = summed("consumed", "served", "wasted")
    closing = (summed("opening", "supplied") + arrived - departed - used).cumsum(axis=1)
    return grid.frame(
        closing=closing,
        peak=closing + departed + used,
        stated=summed("stated"),
        arrived=arrived,
        departed=departed,
        owed=summed("owed").cumsum(axis=1),
    )


def _safeguarded(facts: Facts) -> pl.DataFrame:
    """The sites and items that some policy gives a safety level, whether or not anything moves there."""
    pairs = facts["policies"].filter((pl.col("safety_stock") > 0) | (pl.col("end_stock") > 0)).select("site", "item")
    for key, names in (("site", facts.sites), ("item", facts.items)):
        if pairs[key].has_nulls():
            everyone = pl.DataFrame({key: names.categories.cast(names)})
            spread = pairs.filter(pl.col(key).is_null()).drop(key).unique().join(everyone, how="cross")
            pairs = pl.concat([pairs.drop_nulls(key), spread], how="diagonal")
    if facts.has("policies", "safety_periods"):
        pairs = pl.concat([pairs, facts.wanted.select("site", "item").unique()])
    return pairs
