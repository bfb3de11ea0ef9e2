"""Which of the goods that earlier plans expected have come. Dates are period numbers."""

from dataclasses import dataclass

import polars as pl

from .....schemas.dataset import Dataset
from ....frames.rows import total
from ..record.moves import ROUTE, expected, origin_in_transit
from ..record.record import Record, in_periods
from .transit import NOISE

_QUANTITY = pl.col("quantity")
_GOODS = [*ROUTE, "order", "size"]
_KEYS = ["until", *_GOODS]


@dataclass(frozen=True)
class Arrivals:
    """What has come, what today's source shows to be late, and its orders that may be either new or late."""

    arrived: pl.DataFrame
    late: pl.DataFrame
    doubtful: pl.DataFrame


def arrivals(dataset: Dataset, record: Record, in_transit: pl.DataFrame) -> Arrivals:
    """What has arrived, given what is in transit today.

    If more of some goods turns out to be on its way than a plan left there, their last arrivals were in fact late.
    They are counted when they do come.
    """
    rows = _identified(expected(record, dataset.timeline))
    due = rows.filter(pl.col("date") < pl.col("until"))
    left = rows.filter(pl.col("date") >= pl.col("until")).with_columns(origin_in_transit(dataset))
    found = _found(dataset, record, in_transit)
    surplus = _surplus(_identified(left), found)
    late = total(_with_span_due(surplus, due), _KEYS).rename({"quantity": "late"})
    due = due.join(late, on=_KEYS, how="left", nulls_equal=True)
    due = _likeliest_late_first(due, found)
    at_risk = _QUANTITY * _may_be_late()
    still_late = (pl.col("late").fill_null(0) - (at_risk.cum_sum().over(_KEYS) - at_risk)).clip(0)
    due = due.with_columns(late=pl.min_horizontal(at_risk, still_late))
    last = due.filter(until=0)
    return Arrivals(
        arrived=due.select(
            *("destination", "item", "mode", "date", "expiry_date", "due_day"),
            origin="sender",
            quantity=_QUANTITY - pl.col("late"),
        ),
        late=last.select(*ROUTE, quantity="late").filter(_QUANTITY > NOISE),
        doubtful=_doubtful(surplus.filter(until=0), last),
    )


def _identified(rows: pl.DataFrame) -> pl.DataFrame:
    """Goods are known by their order. Without one, a shipment is known by its route and a purchase by its size.

    An export may list an order with or without its origin, so that is no part of the key. `sender` keeps it.
    """
    is_plain_purchase = pl.col("origin").is_null() & pl.col("order").is_null()
    return rows.with_columns(
        size=pl.when(is_plain_purchase).then(_QUANTITY.round_sig_figs(9)),
        origin=pl.when(pl.col("order").is_null()).then("origin"),
        sender="origin",
    )


def _likeliest_late_first(due: pl.DataFrame, found: pl.DataFrame) -> pl.DataFrame:
    """The last to be due, and of one day's batches those that are still listed."""
    batch = ["until", *ROUTE, "expiry_date"]
    listed = found.select(batch).unique().with_columns(listed=True)
    rows = due.join(listed, on=batch, how="left")
    return rows.sort("date", "listed", "expiry_date", descending=True, nulls_last=True)


def _may_be_late() -> pl.Expr:
    """Without an order, not tours and carriers, which have no mode, nor supply that is ready as it is started."""
    takes_time = pl.col("sender").is_null() & (pl.col("arrive_date") > pl.col("depart_date"))
    return pl.col("mode").is_not_null() | takes_time | pl.col("order").is_not_null()


def _found(dataset: Dataset, record: Record, in_transit: pl.DataFrame) -> pl.DataFrame:
    """What was on its way as each span ended. An order number that is new says nothing of what came before."""
    today = in_transit.with_columns(plan=dataset.timeline.day(0))
    rows = in_periods(pl.concat([record["input_in_transit"], today], how="diagonal"), dataset.timeline)
    is_known = pl.col("plan") > pl.col("plan").min().over("destination", "item", "order")
    return _identified(rows.with_columns(pl.when(is_known | record.is_own_order()).then("order"), until="plan"))


def _surplus(left: pl.DataFrame, found: pl.DataFrame) -> pl.DataFrame:
    both = pl.concat([left.select(*_KEYS, -_QUANTITY), found.select(*_KEYS, _QUANTITY)])
    rows = total(both, _KEYS)
    # Purchases that only changed in size are no more than there were.
    on_route = _QUANTITY.sum().over("until", *ROUTE, "order")
    return rows.with_columns(quantity=pl.min_horizontal(_QUANTITY, on_route)).filter(_QUANTITY > NOISE)


def _with_span_due(surplus: pl.DataFrame, due: pl.DataFrame) -> pl.DataFrame:
    """A numbered order may turn up again some runs after it was due. It was late when it was last expected."""
    spans = due.drop_nulls("order").select(*_GOODS, due_until="until").unique()
    numbered = surplus.join(spans, on=_GOODS, nulls_equal=True).filter(pl.col("due_until") <= pl.col("until"))
    numbered = numbered.filter(pl.col("due_until") == pl.col("due_until").max().over(_KEYS))
    numbered = numbered.with_columns(until="due_until").drop("due_until")
    return pl.concat([surplus.filter(pl.col("order").is_null()), numbered])


def _doubtful(surplus: pl.DataFrame, due: pl.DataFrame) -> pl.DataFrame:
    """Purchases taken to be new, where one without a number has just been taken to have come."""
    plain = due.drop_nulls("size")
    came = plain.filter(_may_be_late(), _QUANTITY - pl.col("late") > NOISE)
    new = surplus.drop_nulls("size").join(plain, on=_GOODS, how="anti", nulls_equal=True)
    return new.join(came, on=ROUTE, how="semi", nulls_equal=True).select(*ROUTE, "quantity")
