"""What happened since the count, if the plans were followed and demand was as now on record."""

from dataclasses import dataclass

import polars as pl

from ....schemas.dataset import Dataset
from .demand.owed import Backlog, after_rolling, reported_backlog
from .demand.service import serve
from .demand.wanted import past_demand
from .goods.arrivals import arrivals
from .goods.outflows import outflows
from .goods.stocks import Stocks
from .goods.transit import NOISE, in_transit, shrunk
from .record.counts import PAIR, counts_of
from .record.midweek import not_in_count
from .record.moves import expected
from .record.record import Record, in_days, in_periods
from .record.reported import as_reported, with_unstarted


@dataclass(frozen=True)
class Course:
    """Frames with names and dates. The last six say what had to be assumed.

    `overdrawn` is what plans took from a site beyond all that its count allows, and `recalled` the demand that the
    source has dropped. Of the source's `in_transit`, some is `received`, some `late`, and some `doubtful`: new or late.
    Numbered orders have `shrunk` by these quantities before they were due.
    """

    stock: pl.DataFrame
    in_transit: pl.DataFrame
    backlog: Backlog
    arrived: pl.DataFrame
    inventory: pl.DataFrame
    batches: pl.DataFrame
    waste: pl.DataFrame
    served: pl.DataFrame
    missed: pl.DataFrame
    overdrawn: pl.DataFrame
    recalled: pl.DataFrame
    received: pl.DataFrame
    late: pl.DataFrame
    doubtful: pl.DataFrame
    shrunk: pl.DataFrame


def course_of_events(source: Dataset, record: Record) -> Course:
    """Every move happens as planned. Demand gets the stock that no such move needs, and bears any shortfall."""
    timeline = source.timeline
    dataset, record = as_reported(source, record)
    demand = past_demand(dataset, record)
    sent = outflows(record, timeline)
    counts = _counts(dataset, record, demand, sent)
    under_way, received = in_transit(dataset, record, counts)
    goods = arrivals(dataset, record, under_way)
    came = not_in_count(dataset, record, goods.arrived.rename({"destination": "site"})).drop("due_day")
    stocks = Stocks(dataset, record, counts, came, not_in_count(dataset, record, sent))
    reported = reported_backlog(dataset, record)
    service = serve(dataset, record, counts, demand, stocks, in_periods(reported, timeline))

    def named(rows: pl.DataFrame) -> pl.DataFrame:
        rows = counts.select("pair", *PAIR).join(rows, on="pair", maintain_order="right")
        return in_days(rows.drop("pair"), timeline)

    return Course(
        stock=named(stocks.today()),
        in_transit=with_unstarted(source, under_way),
        backlog=after_rolling(dataset, record, reported, named(service.owed)),
        arrived=in_days(goods.arrived.drop("due_day"), timeline),
        inventory=named(stocks.inventory()),
        batches=named(stocks.perishables.batches),
        waste=named(stocks.perishables.waste),
        served=named(service.served),
        missed=named(service.missed),
        overdrawn=named(stocks.overdrawn()),
        recalled=_recalled(demand, counts),
        received=received,
        late=goods.late,
        doubtful=goods.doubtful,
        shrunk=shrunk(source, record, counts, under_way),
    )


def _counts(dataset: Dataset, record: Record, demand: pl.DataFrame, sent: pl.DataFrame) -> pl.DataFrame:
    bound_for = (expected(record, dataset.timeline), dataset["in_transit"])
    places = [demand, sent, record["fulfilment"], *(rows.rename({"destination": "site"}) for rows in bound_for)]
    counts = counts_of(dataset, pl.concat(rows.select(PAIR).unique() for rows in places))
    return counts.with_columns(whole=pl.col("item").is_in(dataset["items"].filter("whole_units")["item"].implode()))


def _recalled(demand: pl.DataFrame, counts: pl.DataFrame) -> pl.DataFrame:
    rows = demand.join(counts.select(*PAIR, "since"), on=PAIR).filter(pl.col("date") >= pl.col("since"))
    return rows.select(*PAIR, quantity="recalled").filter(pl.col("quantity") > NOISE)
