"""What happened since the count, if the plans were followed and demand was as now on record."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ....schemas.dataset import Dataset
from ..demand.owed import Backlog, after_rolling, reported_backlog
from ..demand.service import serve
from ..demand.wanted import past_demand
from ..goods.arrivals import arrivals
from ..goods.transit import NOISE, in_transit
from ..record.counts import PAIR, counts_of
from ..record.moves import expected, outflows
from ..record.record import Record, in_days, in_periods


@dataclass(frozen=True)
class Course:
    """Frames with names and dates. The last five say what had to be assumed.

    `overdrawn` is what plans took from a site beyond all that its count allows, and `recalled` the demand that the
    source has dropped. Of the source's `in_transit`, some is `received`, some `late`, and some `doubtful`: new or late.
    """

    stock: pl.DataFrame
    in_transit: pl.DataFrame
    backlog: Backlog
    arrived: pl.DataFrame
    inventory: pl.DataFrame
    served: pl.DataFrame
    missed: pl.DataFrame
    overdrawn: pl.DataFrame
    recalled: pl.DataFrame
    received: pl.DataFrame
    late: pl.DataFrame
    doubtful: pl.DataFrame


def course_of_events(dataset: Dataset, record: Record) -> Course:
    """Every move happens as planned. Demand gets the stock that no such move needs, and bears any shortfall."""
    calendar = dataset.calendar
    demand, sent = past_demand(dataset, record), outflows(record, calendar)
    counts = _counts(dataset, record, demand, sent)
    under_way, received = in_transit(dataset, record, counts)
    goods = arrivals(dataset, record, under_way)
    level = _level_before_demand(counts, goods.arrived.rename({"destination": "site"}), sent)
    overdrawn = np.maximum.accumulate((-level).clip(0), axis=1)
    level += overdrawn
    room = np.minimum.accumulate(level[:, ::-1], axis=1)[:, ::-1]
    reported = reported_backlog(dataset, record)
    service = serve(dataset, record, counts, demand, room, in_periods(reported, calendar))
    level -= _by_period(service.served.rename({"served_date": "date"}), level.shape).cumsum(axis=1)

    def named(rows: pl.DataFrame) -> pl.DataFrame:
        rows = counts.select("pair", *PAIR).join(rows, on="pair", maintain_order="right")
        return in_days(rows.drop("pair"), calendar)

    return Course(
        stock=counts.select(*PAIR, quantity=pl.Series(level[:, -1].round(9).clip(0))),
        in_transit=under_way,
        backlog=after_rolling(dataset, record, reported, named(service.owed)),
        arrived=in_days(goods.arrived, calendar),
        inventory=named(_cells(level)),
        served=named(service.served),
        missed=named(service.missed),
        overdrawn=counts.select(*PAIR, quantity=pl.Series(overdrawn[:, -1])).filter(pl.col("quantity") > 1e3 * NOISE),
        recalled=_recalled(demand, counts),
        received=received,
        late=goods.late,
        doubtful=goods.doubtful,
    )


def _counts(dataset: Dataset, record: Record, demand: pl.DataFrame, sent: pl.DataFrame) -> pl.DataFrame:
    bound_for = (expected(record, dataset.calendar), dataset["in_transit"])
    places = [demand, sent, record["fulfilment"], *(rows.rename({"destination": "site"}) for rows in bound_for)]
    counts = counts_of(dataset, pl.concat(rows.select(PAIR).unique() for rows in places))
    return counts.with_columns(whole=pl.col("item").is_in(dataset["items"].filter("whole_units")["item"].implode()))


def _level_before_demand(counts: pl.DataFrame, arrived: pl.DataFrame, sent: pl.DataFrame) -> np.ndarray:
    """Closing stock by pair and period, had no demand been served. A past period is its own (negative) index."""
    shape = (counts.height, -counts.select(pl.col("since").min()).item())
    moves = pl.concat([arrived.select(sent.columns), sent.with_columns(-pl.col("quantity"))])
    moves = moves.join(counts.drop("quantity"), on=PAIR).filter(pl.col("date") >= pl.col("since"))
    return counts["quantity"].to_numpy()[:, None] + _by_period(moves, shape).cumsum(axis=1)


def _by_period(rows: pl.DataFrame, shape: tuple[int, ...]) -> np.ndarray:
    grid = np.zeros(shape)
    np.add.at(grid, (rows["pair"].to_numpy(), rows["date"].to_numpy()), rows["quantity"].to_numpy())
    return grid


def _cells(level: np.ndarray) -> pl.DataFrame:
    pair, period = np.nonzero(level > NOISE)
    cells = {"pair": pair.astype(np.uint32), "date": period - level.shape[1], "quantity": level[pair, period]}
    return pl.DataFrame(cells)


def _recalled(demand: pl.DataFrame, counts: pl.DataFrame) -> pl.DataFrame:
    rows = demand.join(counts.select(*PAIR, "since"), on=PAIR).filter(pl.col("date") >= pl.col("since"))
    return rows.select(*PAIR, quantity="recalled").filter(pl.col("quantity") > NOISE)
