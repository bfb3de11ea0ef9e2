"""How much more of an item a site could have by each period at most: available to promise, counted generously.

A shortest path finds a way for the least sliver. This count says whether there is enough behind it, for a whole lot of
what the item goes into, say.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from ....frames.rows import CELL
from .steps import among
from .usage import Usage

PLENTY = 1e15  # stands for no limit, and can still be subtracted from itself

Array = NDArray[np.float64]


class Spare:
    """`unused` has the site, item, date and quantity of the supply that the plan does not take."""

    def __init__(self, usage: Usage, items: pl.DataFrame, unused: pl.DataFrame) -> None:
        self._usage = usage
        self._case = usage.case
        self._items = items.select("item").with_row_index("number")
        moves = usage.moves(among(items))
        self._moved = self._items.select(among(moves)).to_series().to_numpy()
        # Goods on their way count at their origin, since they could have stayed there.
        leaving = moves.select("item", "quantity", site="origin", date="depart")
        arriving = moves.select("item", -pl.col("quantity"), site="origin", date="arrive")
        added = sum(self._grid(rows) for rows in (unused, usage["waste"], leaving, arriving))
        self._local = np.cumsum(added, axis=2) + self._grid(usage["inventory"])

    def at(self, cells: pl.DataFrame) -> pl.Series:
        """For each site, item and date."""
        points = cells.select("site", "item").unique().join(self._items, on="item").with_row_index("point")
        counts = self._within_reach(points["site"].to_physical().to_numpy(), points["number"].to_numpy())
        # What a later period needs is not to spare now.
        counts = np.minimum.accumulate(counts[:, ::-1], axis=1)[:, ::-1]
        asked = cells.select(CELL).join(points, on=["site", "item"], maintain_order="left")
        return pl.Series("spare", counts[asked["point"].to_numpy(), asked["date"].to_numpy()].clip(0))

    def _within_reach(self, sites: NDArray[np.integer], items: NDArray[np.integer]) -> Array:
        """By point and period: the goods of all the sites that can get them there by then."""
        periods = np.arange(self._case.horizon)
        asked, place = np.unique(sites, return_inverse=True)
        lead_times = np.floor(dijkstra(self._usage.links.T, indices=asked))
        counts = np.zeros((len(sites), len(periods)))
        for holder in np.flatnonzero(self._local.any(axis=(0, 2))):
            lead_time = lead_times[place, holder]
            # A site with no route here may still give up what the plan sends it.
            lead_time = np.where(np.isinf(lead_time) & self._moved[items], 0, lead_time)
            leaves = self._case.timeline.latest_start(periods, lead_time[:, None])
            counts += self._local[items[:, None], holder, leaves.clip(0).astype(int)] * (leaves >= 0)
        return counts

    def _grid(self, rows: pl.DataFrame) -> Array:
        rows = rows.join(self._items, on="item")
        grid = np.zeros((self._items.height, len(self._case.sites.categories), self._case.horizon))
        cells = (rows["number"].to_numpy(), rows["site"].to_physical().to_numpy(), rows["date"].to_numpy())
        np.add.at(grid, cells, rows["quantity"].to_numpy())
        return grid
