"""Serve the demand of the periods gone by from the stock that the plans provided. Dates are period numbers."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from .....schemas.dataset import Dataset
from ....frames.rows import CELL, total
from ..goods.life import with_first_usable
from ..goods.stocks import Stocks
from ..goods.transit import NOISE
from ..record.counts import PAIR
from ..record.record import Record, in_periods
from .wanted import with_deadline

_ORDER = ["pair", "due_date"]
_QUANTITY = pl.col("quantity")


@dataclass(frozen=True)
class Service:
    """Demand by `pair` and `due_date`: served (by `served_date` and `expiry_date`), given up, and still owed."""

    served: pl.DataFrame
    missed: pl.DataFrame
    owed: pl.DataFrame


def serve(
    dataset: Dataset,
    record: Record,
    counts: pl.DataFrame,
    demand: pl.DataFrame,
    stocks: Stocks,
    set_aside: pl.DataFrame,
) -> Service:
    """Takes what is served out of `stocks`. `set_aside` is demand known to be owed still, which takes no part."""
    intents = Intents(dataset, record, counts)
    orders = _numbered(demand.rename({"date": "due_date"}), counts).filter(pl.col("due_date") >= pl.col("since"))
    orders = with_deadline(dataset, orders, stocks.periods[0]).with_columns(enters="due_date")
    orders = pl.concat([orders, intents.owed_when_counted()], how="diagonal")
    orders = _without(orders, _numbered(set_aside, counts)).select(*_ORDER, "quantity", "deadline", "enters", "whole")
    entering = orders.partition_by("enters", as_dict=True)
    owed = orders.clear()
    served = []
    missed = []
    for t in stocks.periods:
        rows = pl.concat([owed, entering.get((t,), owed.clear())]).join(intents.at(t), on=_ORDER, how="left")
        rows = _share_out(rows.sort(_ORDER), stocks.open(t))
        handed_out = stocks.close(t, rows.select(*_ORDER, quantity="served").filter(_QUANTITY > 0))
        served.append(handed_out.with_columns(served_date=pl.lit(t, pl.Int64)))
        left = _QUANTITY - pl.col("served")
        gone = pl.when(pl.col("deadline") <= t).then(left).otherwise(pl.min_horizontal(left, _or_zero("lost")))
        missed.append(rows.select(*_ORDER, quantity=gone).filter(_QUANTITY > NOISE))
        owed = rows.with_columns(quantity=left - gone).filter(_QUANTITY > NOISE).select(owed.columns)
    owed = pl.concat([owed, entering.get((0,), owed.clear())]).select(*_ORDER, "quantity")
    return Service(pl.concat(served), pl.concat(missed), owed)


def _share_out(rows: pl.DataFrame, available: np.ndarray) -> pl.DataFrame:
    """First what the plan meant to serve, then whatever else is owed and was not held back on purpose. Oldest first."""
    rows = rows.with_columns(available=pl.Series(available).gather(rows["pair"]))
    rows = rows.with_columns(served=_in_turn(pl.min_horizontal(_QUANTITY, _or_zero("planned")), pl.col("available")))
    rest = (_QUANTITY - pl.col("served") - _or_zero("held_back")).clip(0)
    rows = rows.with_columns(rest=_rounded(rest), spare=pl.col("available") - pl.col("served").sum().over("pair"))
    return rows.with_columns(pl.col("served") + _in_turn(pl.col("rest"), _rounded(pl.col("spare"))))


def _in_turn(claim: pl.Expr, available: pl.Expr) -> pl.Expr:
    left = available - (claim.cum_sum().over("pair") - claim)
    return pl.when(left >= claim - NOISE).then(claim).when(left > NOISE).then(left).otherwise(0.0)


def _rounded(quantity: pl.Expr) -> pl.Expr:
    return pl.when("whole").then((quantity + NOISE).floor()).otherwise(quantity)


def _or_zero(name: str) -> pl.Expr:
    return pl.col(name).fill_null(0)


def _numbered(rows: pl.DataFrame, counts: pl.DataFrame) -> pl.DataFrame:
    return rows.join(counts.drop("quantity"), on=PAIR)


def _without(orders: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    rows = orders.join(total(other, _ORDER).rename({"quantity": "other"}), on=_ORDER, how="left")
    return rows.with_columns(_QUANTITY - _or_zero("other")).filter(_QUANTITY > 0)


def _usable_stock(dataset: Dataset, record: Record) -> pl.DataFrame:
    """The plans' closing stock, without what was too old to serve demand."""
    stock = in_periods(record["inventory"], dataset.timeline)
    if record["batches"].height:
        batches = with_first_usable(dataset, in_periods(record["batches"], dataset.timeline))
        too_old = batches.filter(pl.col("expiry_date") < pl.col("first_usable"))
        stock = total(pl.concat([stock, too_old.with_columns(-_QUANTITY)], how="diagonal"), CELL)
    return stock.filter(_QUANTITY > NOISE)


class Intents:
    """What the plan in force meant to do with each order."""

    def __init__(self, dataset: Dataset, record: Record, counts: pl.DataFrame) -> None:
        self.dataset = dataset
        self.spans = in_periods(record.spans, dataset.timeline)
        self.rows = _numbered(in_periods(record["fulfilment"], dataset.timeline), counts)
        self._by_plan = self.rows.partition_by("plan", as_dict=True)
        stocked = _numbered(_usable_stock(dataset, record), counts)
        self._stocked = {t: rows["pair"] for (t,), rows in stocked.partition_by("date", as_dict=True).items()}

    def at(self, t: int) -> pl.DataFrame:
        """To serve it in this period, to let it go, or to leave it unserved although there is stock."""
        plan = self.spans.filter(pl.col("plan") <= t)["plan"][-1]
        waits = (pl.col("served_date") > t).fill_null(True)
        is_lost = (pl.col("status") == "lost") & (pl.col("due_date").clip(plan) == t)
        has_stock = pl.col("pair").is_in(self._stocked.get(t, self.rows["pair"].clear()).implode())
        rows = self._by_plan.get((plan,), self.rows.clear())
        rows = rows.filter(pl.col("due_date") <= t, waits | (pl.col("served_date") == t))
        amounts = {"planned": ~waits, "lost": is_lost, "held_back": waits & has_stock}
        return rows.group_by(_ORDER).agg((_QUANTITY * flag).sum().alias(name) for name, flag in amounts.items())

    def owed_when_counted(self) -> pl.DataFrame:
        """The backlog that went with each count, according to the plan of that day."""
        since = pl.col("since")
        plan = pl.col("plan")
        until = pl.col("until")
        rows = self.rows.filter(pl.col("due_date") < since).join(self.spans, on="plan")
        rows = rows.filter(since.clip(upper_bound=-1).is_between(plan, until, closed="left"))
        rows = with_deadline(self.dataset, rows, self.spans["plan"][0])
        alive = (pl.col("status") != "lost") & (pl.col("deadline") >= since).fill_null(True)
        rows = rows.filter((since == plan) | (pl.col("served_date") >= since).fill_null(alive))
        return total(rows, [*_ORDER, "deadline", "whole", "since"]).rename({"since": "enters"})
