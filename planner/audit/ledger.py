"""Stock, period by period, worked out from the opening state and every movement posted."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .books import Books
from .case import Case


def ledger(books: Books, inventory: pl.DataFrame) -> pl.DataFrame:
    """A row for every period of each site and item that has goods, moves any, or should hold some.

    `peak` is opening stock + arrivals + supply, and `stated` is what the plan's inventory table says.
    """
    case = books.case
    opening = case["stock"].with_columns(date=0)
    entries = {"opening": [opening], "stated": [inventory], **books.accounts}
    grid = _Grid(case, [_safeguarded(case), *(rows for parts in entries.values() for rows in parts)])
    names = ("opening", "stated", "arrived", "departed", "supplied", "used", "owed")
    counted, stated, arrived, departed, supplied, used, owed = (grid.add_up(entries.get(name, [])) for name in names)
    closing = (counted + arrived + supplied - departed - used).cumsum(axis=1)
    return grid.frame(
        closing=closing,
        peak=closing + departed + used,
        stated=stated,
        arrived=arrived,
        departed=departed,
        owed=owed.cumsum(axis=1),
    )


def _safeguarded(case: Case) -> pl.DataFrame:
    """The sites and items that some policy gives a safety level, whether or not anything moves there."""
    pairs = case["policies"].filter((pl.col("safety_stock") > 0) | (pl.col("end_stock") > 0)).select("site", "item")
    for key, names in (("site", case.sites), ("item", case.items)):
        if pairs[key].has_nulls():
            everyone = pl.DataFrame({key: names.categories.cast(names)})
            spread = pairs.filter(pl.col(key).is_null()).drop(key).unique().join(everyone, how="cross")
            pairs = pl.concat([pairs.drop_nulls(key), spread], how="diagonal")
    if case.has("policies", "safety_periods"):
        pairs = pl.concat([pairs, case.wanted.select("site", "item").unique()])
    return pairs


class _Grid:
    """Arrays with a row for each site and item in use and a column for each period."""

    def __init__(self, case: Case, frames: list[pl.DataFrame]) -> None:
        self.case, self.width = case, max(1, len(case.items.categories))
        self.pairs = np.unique(np.concatenate([self._pair(rows).unique().to_numpy() for rows in frames]))

    def add_up(self, parts: list[pl.DataFrame]) -> NDArray[np.float64]:
        sums = np.zeros(len(self.pairs) * self.case.horizon)
        for rows in parts:
            if rows.height:
                cells = (
                    self.pairs.searchsorted(self._pair(rows).to_numpy()) * self.case.horizon + rows["date"].to_numpy()
                )
                sums += np.bincount(cells, rows["quantity"].fill_null(0).to_numpy(), len(sums))
        return sums.reshape(len(self.pairs), self.case.horizon)

    def frame(self, **columns: NDArray[np.float64]) -> pl.DataFrame:
        case = self.case
        site, item = np.divmod(self.pairs.repeat(case.horizon), self.width)
        keys = {
            "site": case.sites.categories.cast(case.sites).gather(site),
            "item": case.items.categories.cast(case.items).gather(item),
            "date": np.tile(np.arange(case.horizon, dtype=np.int64), len(self.pairs)),
        }
        return pl.DataFrame(keys | {name: values.ravel() for name, values in columns.items()})

    def _pair(self, rows: pl.DataFrame) -> pl.Series:
        return rows["site"].to_physical().cast(pl.Int64) * self.width + rows["item"].to_physical().cast(pl.Int64)
