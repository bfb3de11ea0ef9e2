"""Today's `backlog`: what the source reports, and what earlier plans left unserved."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from .....schemas.dataset import Dataset
from .....schemas.declarations.tables import TABLES
from ..record.counts import PAIR
from ..record.record import Record, in_days
from ..record.words import units
from .service import Intents


@dataclass(frozen=True)
class Backlog:
    """`carried` is owed by the plans' account alone. `dropped` is too, but the source says otherwise."""

    reported: pl.DataFrame
    carried: pl.DataFrame
    dropped: pl.DataFrame

    @property
    def rows(self) -> pl.DataFrame:
        return pl.concat([self.reported, TABLES["backlog"].conform(self.carried)])

    def warnings(self) -> Iterator[str]:
        if self.carried.height:
            yield (
                f"Earlier plans left {units(self.carried)} unserved, and they are carried over as backlog. "
                "If they are no longer owed, give each site and item a backlog row of 0."
            )
        if self.dropped.height:
            yield (
                f"Earlier plans left {units(self.dropped)} unserved that the source does not list as owed, "
                "so they are left out. If they are still owed, list them in backlog."
            )


def reported_backlog(dataset: Dataset, record: Record) -> pl.DataFrame:
    """The source's backlog, unless it has not changed since the count: then it is as stale as the count."""
    now = dataset["backlog"]
    then = record.of_first("source_backlog").select(now.columns)
    is_stale = now.sort(now.columns).equals(then.sort(now.columns)) and not _lists_open_orders(dataset)
    return now.clear() if is_stale else now


def after_rolling(dataset: Dataset, record: Record, reported: pl.DataFrame, unserved: pl.DataFrame) -> Backlog:
    """A backlog that is kept up to date speaks for the sites and items that it lists, or listed at the count."""
    if _lists_open_orders(dataset):
        return Backlog(reported, unserved.clear(), unserved)
    if reported.is_empty():
        return Backlog(reported, unserved, unserved.clear())
    listed = pl.concat([reported.select(PAIR), record.of_first("source_backlog").select(PAIR)])
    carried = unserved.join(listed, on=PAIR, how="anti")
    return Backlog(reported, carried, unserved.join(listed, on=PAIR, how="semi"))


def after_count(dataset: Dataset, last_plan: Record) -> Backlog:
    """A count says what is on the shelf, not what is owed. Only a source with a backlog table says that."""
    reported = dataset["backlog"]
    unserved = _left_unserved(dataset, last_plan)
    if _has_backlog_table(dataset) or _lists_open_orders(dataset) or last_plan["source_backlog"].height:
        return Backlog(reported, unserved.clear(), unserved.join(reported, on=PAIR, how="anti"))
    return Backlog(reported, unserved, unserved.clear())


def _left_unserved(dataset: Dataset, last_plan: Record) -> pl.DataFrame:
    pairs = last_plan["fulfilment"].select(PAIR).unique().sort(PAIR).with_row_index("pair")
    counts = pairs.with_columns(quantity=0.0, since=pl.lit(0, pl.Int64), whole=False)
    owed = Intents(dataset, last_plan, counts).owed_when_counted().join(pairs, on="pair")
    return in_days(owed.select(*PAIR, "due_date", "quantity").sort(*PAIR, "due_date"), dataset.timeline)


def _lists_open_orders(dataset: Dataset) -> bool:
    return dataset.settings.past_demand == "owed"


def _has_backlog_table(dataset: Dataset) -> bool:
    """An empty one counts. A table that no file or database gave has only its own name for an origin."""
    return bool(dataset["backlog"].height) or dataset.places.origin("backlog").file != "backlog"
