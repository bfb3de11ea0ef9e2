"""Adding up millions of rows by site, item and period, several times faster than a group-by does."""

from collections.abc import Iterable

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .encoded import Encoded


class Grid:
    """Arrays with a row for each site and item in the frames given, and a column for each period."""

    def __init__(self, case: Encoded, frames: Iterable[pl.DataFrame]) -> None:
        self._case = case
        self._width = max(1, len(case.items.categories))
        self._pairs = pl.Series(np.concatenate([self._pair(rows) for rows in frames])).unique().sort().to_numpy()

    def add_up(self, *frames: pl.DataFrame) -> NDArray[np.float64]:
        """Every `date` must be within the horizon."""
        horizon = self._case.horizon
        sums = np.zeros(len(self._pairs) * horizon)
        for rows in frames:
            if rows.height:
                cells = self._pairs.searchsorted(self._pair(rows)) * horizon + rows["date"].to_numpy()
                sums += np.bincount(cells, rows["quantity"].fill_null(0).to_numpy(), len(sums))
        return sums.reshape(-1, horizon)

    def frame(self, **columns: NDArray[np.float64]) -> pl.DataFrame:
        case = self._case
        site, item = np.divmod(self._pairs, self._width)
        keys = {
            "site": case.sites.categories.cast(case.sites).gather(site.repeat(case.horizon)),
            "item": case.items.categories.cast(case.items).gather(item.repeat(case.horizon)),
            "date": np.tile(np.arange(case.horizon, dtype=np.int64), len(self._pairs)),
        }
        return pl.DataFrame(keys | {name: values.ravel() for name, values in columns.items()})

    def _pair(self, rows: pl.DataFrame) -> NDArray[np.int64]:
        site, item = (rows[name].to_physical().to_numpy().astype(np.int64) for name in ("site", "item"))
        return site * self._width + item
