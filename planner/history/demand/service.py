"""Serve the demand of the periods gone by from the stock that the plans provided. Dates are period numbers."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ....schemas.dataset import Dataset
from ...audit.case import total
from ..goods.transit import NOISE
from ..record.counts import PAIR
from ..record.record import Record, in_periods
from .wanted import with_deadline

_ORDER = ["pair", "due_date"]
_QUANTITY = pl.col("quantity")


@dataclass(frozen=True)
class Service:
    """Demand by `pair` and `due_date`: served (with its `served_date`), given up for good, and still owed."""

    served: pl.DataFrame
    missed: pl.DataFrame
    owed: pl.DataFrame


def serve(
    dataset: Dataset,
    record: Record,
    counts: pl.DataFrame,
    demand: pl.DataFrame,
    room: np.ndarray,
    set_aside: pl.DataFrame,
) -> Service:
    """`room[pair, t]` is the most that may be served up to period t, which indexes from the end.

    `set_aside` is demand known to be owed still. It takes no part.
    """
    first = -room.shape[1]
    intents = Intents(dataset, record, counts)
    orders = _numbered(demand.rename({"date": "due_date"}), counts).filter(pl.col("due_date") >= pl.col("since"))
    orders = with_deadline(dataset, orders, first).with_columns(enters="due_date")
    orders = pl.concat([orders, intents.owed_when_counted()], how="diagonal")
    orders = _without(orders, _numbered(set_aside, counts)).select(*_ORDER, "quantity", "deadline", "enters", "whole")
    entering = orders.partition_by("enters", as_dict=True)
    owed, served, missed, taken = orders.clear(), [], [], np.zeros(len(room))
    for t in range(first, 0):
        rows = pl.concat([owed, entering.get((t,), owed.clear())]).join(intents.at(t), on=_ORDER, how="left")
        rows = _share_out(rows.sort(_ORDER), (room[:, t] - taken).clip(0))
        taken += np.bincount(rows["pair"].to_numpy(), rows["served"].to_numpy(), len(room))
        left = _QUANTITY - pl.col("served")
        gone = pl.when(pl.col("deadline") <= t).then(left).otherwise(pl.min_horizontal(left, _or_zero("lost")))
        served.append(rows.select(*_ORDER, served_date=pl.lit(t, pl.Int64), quantity="served").filter(_QUANTITY > 0))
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


class Intents:
    """What the plan in force meant to do with each order."""

    def __init__(self, dataset: Dataset, record: Record, counts: pl.DataFrame) -> None:
        self.dataset, self.spans = dataset, in_periods(record.spans, dataset.calendar)
        self.rows = _numbered(in_periods(record["fulfilment"], dataset.calendar), counts)
        self._by_plan = self.rows.partition_by("plan", as_dict=True)
        stocked = _numbered(in_periods(record["inventory"].filter(_QUANTITY > NOISE), dataset.calendar), counts)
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
        since, plan, until = pl.col("since"), pl.col("plan"), pl.col("until")
        rows = self.rows.filter(pl.col("due_date") < since).join(self.spans, on="plan")
        rows = rows.filter(since.clip(upper_bound=-1).is_between(plan, until, closed="left"))
        rows = with_deadline(self.dataset, rows, self.spans["plan"][0])
        alive = (pl.col("status") != "lost") & (pl.col("deadline") >= since).fill_null(True)
        rows = rows.filter((since == plan) | (pl.col("served_date") >= since).fill_null(alive))
        return total(rows, [*_ORDER, "deadline", "whole", "since"]).rename({"since": "enters"})
