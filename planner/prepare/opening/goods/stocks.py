"""The stock of each `pair` of site and item since it was counted. A past period is its own (negative) index."""

import numpy as np
import polars as pl

from .....schemas.dataset import Dataset
from ..record.counts import PAIR
from ..record.record import Record
from .perishables import Perishables
from .transit import NOISE

_QUANTITY = pl.col("quantity")


class Stocks:
    """Every move happens as planned. Demand gets what no such move needs, in each of the `periods` in turn.

    Items that keep are rows of an array. Those that expire are followed by batch, which overrides their rows.
    """

    def __init__(
        self, dataset: Dataset, record: Record, counts: pl.DataFrame, arrived: pl.DataFrame, sent: pl.DataFrame
    ) -> None:
        self.periods = range(counts.select(pl.col("since").min()).item(), 0)
        self.perishables = Perishables(dataset, record, counts, arrived, sent)
        self._counts = counts
        level = self._level_before_demand(arrived, sent)
        self._overdrawn = np.maximum.accumulate((-level).clip(0), axis=1)
        self._level = level + self._overdrawn
        self._room = np.minimum.accumulate(self._level[:, ::-1], axis=1)[:, ::-1]
        self._taken = np.zeros(counts.height)

    def open(self, t: int) -> np.ndarray:
        """The most that each pair can serve in this period."""
        available = (self._room[:, t] - self._taken).clip(0)
        available[self.perishables.pairs] = self.perishables.open(t)
        return available

    def close(self, t: int, served: pl.DataFrame) -> pl.DataFrame:
        """Take out what was served, by `pair` and `due_date`. Returns those rows, split by `expiry_date`."""
        self._taken += np.bincount(served["pair"].to_numpy(), served["quantity"].to_numpy(), len(self._taken))
        self._level[:, t] -= self._taken
        by_batch = self.perishables.serve(t, served.filter(self._expires()))
        self.perishables.close(t)
        return pl.concat([served.filter(~self._expires()), by_batch], how="diagonal")

    def inventory(self) -> pl.DataFrame:
        """Closing stock by `pair` and `date`, without rows of zero."""
        pair, period = np.nonzero(self._level > NOISE)
        cells = {
            "pair": pair.astype(np.uint32),
            "date": period + self.periods[0],
            "quantity": self._level[pair, period],
        }
        by_batch = self.perishables.batches.group_by("pair", "date", maintain_order=True).agg(_QUANTITY.sum())
        return pl.concat([pl.DataFrame(cells).filter(~self._expires()), by_batch])

    def today(self) -> pl.DataFrame:
        """The last closing stock by `pair` and `expiry_date`. A pair that has nothing has a row of zero."""
        batches = self.perishables.batches.filter(date=-1).drop("date")
        totals = self._counts.select("pair", quantity=pl.Series(self._level[:, -1]))
        totals = totals.with_columns(quantity=pl.when(self._expires()).then(0.0).otherwise(_QUANTITY))
        rows = pl.concat([totals.join(batches, on="pair", how="anti"), batches], how="diagonal")
        return rows.with_columns(_QUANTITY.round(9).clip(0)).sort("pair", "expiry_date")

    def overdrawn(self) -> pl.DataFrame:
        """What the plans took from each `pair` beyond all that its count allows."""
        missing = self._overdrawn[:, -1].copy()
        missing[self.perishables.pairs] = [self.perishables.overdrawn[pair] for pair in self.perishables.pairs]
        return self._counts.select("pair", quantity=pl.Series(missing)).filter(_QUANTITY > 1e3 * NOISE)

    def _expires(self) -> pl.Expr:
        return pl.col("pair").is_in(pl.Series(self.perishables.pairs, dtype=pl.UInt32).implode())

    def _level_before_demand(self, arrived: pl.DataFrame, sent: pl.DataFrame) -> np.ndarray:
        moves = pl.concat([arrived.select(sent.columns), sent.with_columns(-_QUANTITY)])
        moves = moves.join(self._counts.drop("quantity"), on=PAIR).filter(pl.col("date") >= pl.col("since"))
        grid = np.zeros((self._counts.height, len(self.periods)))
        np.add.at(grid, (moves["pair"].to_numpy(), moves["date"].to_numpy()), moves["quantity"].to_numpy())
        return self._counts["quantity"].to_numpy()[:, None] + grid.cumsum(axis=1)
