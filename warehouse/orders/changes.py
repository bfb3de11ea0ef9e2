"""What each decision does to the rows of orders, and when it is refused."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from ...planner.prepare.decisions.progress import TOLERANCE, Progress
from ...planner.prepare.decisions.slots import shifted
from ...schemas.declarations.limits import MAX_NUMBER
from ...schemas.problems import listed
from ...schemas.timeline import Timeline
from ..errors import OrderError

_EDITS = {"order_id": pl.String, "new_quantity": pl.Float64, "new_date": pl.Date}
_QUANTITY = pl.col("quantity")
_WAS_EXPORTED = pl.col("batch").is_not_null()
_MOST_YEARS_AHEAD = 5


@dataclass(frozen=True)
class Edit:
    """Another quantity, in the item's base unit, or another day to start on. None keeps what the order has."""

    quantity: float | None = None
    date: datetime.date | None = None


def require_changeable(rows: pl.DataFrame) -> None:
    _refuse(rows, pl.col("order_id").is_duplicated(), "more than one order has this id")
    _refuse(rows, pl.col("progress") == Progress.FIRM_IN_SOURCE.value, "it is firm in the source. Change it there")
    _refuse(rows, pl.col("progress") == Progress.RELEASED.value, "it is an open order of the source. Change it there")
    _refuse(
        rows, pl.col("last_action") == "send", "its export was cut short. Export again to finish that, or settle it"
    )


def approved(rows: pl.DataFrame, edits: Mapping[str, Edit]) -> pl.DataFrame:
    cells = [(order_id, edit.quantity, edit.date) for order_id, edit in edits.items()]
    edited = rows.join(pl.DataFrame(cells, _EDITS, orient="row"), on="order_id", how="left", maintain_order="left")
    _refuse(
        edited,
        ~pl.col("new_quantity").is_between(0, MAX_NUMBER, closed="right"),
        f"the quantity must be above 0 and at most {MAX_NUMBER:,.0f}. To rule an order out, cancel it",
    )
    last_start = pl.col("plan_end").dt.offset_by(f"{_MOST_YEARS_AHEAD}y")
    _refuse(
        edited,
        pl.col("new_date") > last_start,
        f"it would start more than {_MOST_YEARS_AHEAD} years after the plan ends. "
        "Give an earlier date. To rule an order out, cancel it",
    )
    differs = (pl.col("new_quantity") != _QUANTITY) | (pl.col("new_date") != pl.col("start_date"))
    edited = edited.with_columns(differs=differs.fill_null(False), quantity=pl.coalesce("new_quantity", "quantity"))
    if edited.height:
        edited = pl.concat(_moved(part) for part in edited.partition_by("plan"))

    _refuse(edited, _WAS_EXPORTED & pl.col("differs"), "it has been exported. Change it in the ERP")
    is_new = ~_WAS_EXPORTED & (pl.col("differs") | (pl.col("status") != "approved"))
    is_past = pl.col("start_date") < pl.col("as_of")
    _refuse(edited, is_new & is_past, "it would start before the plan does. Give a later date")
    is_fraction = (_QUANTITY - _QUANTITY.round()).abs() > TOLERANCE
    _refuse(edited, is_new & pl.col("whole_units") & is_fraction, "its item has whole units. Give a whole quantity")
    # An order is exported once, even if it was cancelled in between.
    status = pl.when(_WAS_EXPORTED).then(pl.lit("exported")).otherwise(pl.lit("approved"))
    return edited.with_columns(status=status).select(rows.columns)


def cancelled(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(status=pl.lit("cancelled"))


def reopened(rows: pl.DataFrame) -> pl.DataFrame:
    _refuse(rows, _WAS_EXPORTED, "it has been exported, and can only be cancelled")
    return rows.with_columns(status=pl.lit("proposed"))


def _moved(rows: pl.DataFrame) -> pl.DataFrame:
    """The orders of one plan, started on their new days and taking as many periods as before."""
    timeline = Timeline(rows["plan_start"][0], rows["period"][0], 1)
    start = pl.coalesce("new_date", "start_date")
    periods = timeline.period_of(start) - timeline.period_of(pl.col("start_date"))
    rows = rows.with_columns(shifted("arrive_date", periods, timeline), start_date=start)
    return rows.with_columns(arrive_date=pl.max_horizontal("arrive_date", "start_date"))


def _refuse(rows: pl.DataFrame, condition: pl.Expr, why: str) -> None:
    ids = rows.filter(condition)["order_id"].unique(maintain_order=True)
    if len(ids):
        raise OrderError(f"Nothing was changed. {'Order' if len(ids) == 1 else 'Orders'} {listed(ids)}: {why}.")
