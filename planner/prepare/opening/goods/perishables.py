"""The stock of the items that expire, batch by batch, since it was counted. Dates are period numbers."""

from collections import defaultdict

import polars as pl

from .....schemas.dataset import Dataset
from .....schemas.timeline import Timeline
from ..record.counts import PAIR, newest_counts
from ..record.record import Record, in_periods
from .life import shelf_lives, with_first_usable
from .shelf import Shelf
from .transit import NOISE

_FACTS = ["pair", "date", "expiry_date", "quantity"]
_TYPES = {"pair": pl.UInt32, "quantity": pl.Float64}


class Perishables:
    """A `Shelf` for each `pair` of the counts that expires and was counted before the first period.

    `overdrawn` is what the plans took from each beyond all that was there.
    """

    def __init__(
        self, dataset: Dataset, record: Record, counts: pl.DataFrame, arrived: pl.DataFrame, sent: pl.DataFrame
    ) -> None:
        self._pairs = counts.drop("quantity").filter(pl.col("since") < 0).join(shelf_lives(dataset), on="item")
        self._shelves = {pair: Shelf() for pair in self._pairs["pair"]}
        self._batches: list[tuple[int, int, int, float]] = []
        self._waste: list[tuple[int, int, float]] = []
        self.overdrawn: dict[int, float] = defaultdict(float)
        if self._shelves:
            self._receive(dataset.timeline, in_periods(newest_counts(dataset), dataset.timeline), arrived)
            self._reserve(sent)
            self._note_plans(dataset, record)
            self._note_min_life(dataset)

    @property
    def pairs(self) -> list[int]:
        return list(self._shelves)

    @property
    def batches(self) -> pl.DataFrame:
        """The closing stock of the periods that have been closed."""
        return _frame(self._batches, *_FACTS)

    @property
    def waste(self) -> pl.DataFrame:
        return _frame(self._waste, "pair", "date", "quantity")

    def open(self, t: int) -> list[float]:
        """How much may serve demand in this period, in the order of `pairs`."""
        return [shelf.open(t) for shelf in self._shelves.values()]

    def serve(self, t: int, orders: pl.DataFrame) -> pl.DataFrame:
        """Serve these quantities by `pair` and `due_date`. Returns them split by `expiry_date`."""
        rows = []
        for pair, due, quantity in orders.select("pair", "due_date", "quantity").iter_rows():
            rows += [(pair, due, *batch) for batch in self._shelves[pair].serve(t, quantity).items()]
        return _frame(rows, "pair", "due_date", "expiry_date", "quantity")

    def close(self, t: int) -> None:
        for pair, shelf in self._shelves.items():
            if (waste := shelf.close(t)) > NOISE:
                self._waste.append((pair, t, waste))
            self._batches += [(pair, t, expiry, left) for expiry, left in shelf.on_hand.items() if left > NOISE]

    def _receive(self, timeline: Timeline, counted: pl.DataFrame, arrived: pl.DataFrame) -> None:
        rows = self._since_count(pl.concat([counted, arrived], how="diagonal"))
        fresh = timeline.expiry(pl.col("date"), pl.col("shelf_life"))
        rows = rows.with_columns(pl.col("expiry_date").fill_null(fresh))
        for pair, t, expiry, quantity in rows.select(_FACTS).iter_rows():
            self._shelves[pair].receive(t, expiry, quantity)

    def _reserve(self, sent: pl.DataFrame) -> None:
        """Each move gets its own batch before any takes another's, as it must if the count differs from the plan's."""
        missing = []
        for pair, t, expiry, quantity in self._since_count(sent).select(_FACTS).sort(_FACTS).iter_rows():
            left = quantity if expiry is None else self._shelves[pair].reserve(t, expiry, quantity)
            if left > NOISE:
                missing.append((pair, t, left))
        for pair, t, quantity in missing:
            self.overdrawn[pair] += self._shelves[pair].reserve(t, None, quantity)

    def _note_plans(self, dataset: Dataset, record: Record) -> None:
        left = pl.concat([record["batches"], record["waste"].with_columns(expiry_date="date")], how="diagonal")
        rows = self._since_count(in_periods(left, dataset.timeline))
        for pair, t, expiry, quantity in rows.select(_FACTS).iter_rows():
            self._shelves[pair].periods[t].left_by_plan[expiry] += quantity
        served = record["fulfilment"].drop_nulls("expiry_date").rename({"served_date": "date"})
        served = self._since_count(in_periods(served, dataset.timeline))
        for pair, t, expiry in served.group_by("pair", "date").agg(pl.col("expiry_date").max()).iter_rows():
            self._shelves[pair].periods[t].freshest_served_by_plan = expiry

    def _note_min_life(self, dataset: Dataset) -> None:
        cells = self._pairs.with_columns(date=pl.int_ranges("since", 0)).explode("date")
        for pair, t, first in with_first_usable(dataset, cells).select("pair", "date", "first_usable").iter_rows():
            self._shelves[pair].periods[t].first_usable = first

    def _since_count(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.join(self._pairs, on=PAIR).filter(pl.col("date") >= pl.col("since"))


def _frame(rows: list, *columns: str) -> pl.DataFrame:
    return pl.DataFrame(rows, {name: _TYPES.get(name, pl.Int64) for name in columns}, orient="row")
