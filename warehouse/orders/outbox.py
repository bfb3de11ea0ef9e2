"""Hands approved orders over exactly once, wherever the process is killed.

A batch is prepared out of the receiver's sight, then recorded as sent, then delivered in one step, then recorded as
exported. So a batch that is only recorded as sent may or may not have arrived. Its target is asked which, and where
that cannot tell, the user settles it.
"""

import json
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime

import polars as pl
from filelock import FileLock

from ...planner.review.orders.revaluing import revalued
from ...schemas.problems import counted, listed, shown
from ..connection import Connection, frame
from ..errors import ExportError, OrderError, WarehouseError
from ..spare import private
from ..tables import STORE
from ..writing import locked, vet_journal
from .book import OrderBook
from .log import latest_plan, log
from .seen import require_unmoved
from .targets import Arrival, Batch, Target, TargetError, batch_of

_APPROVED = f"FROM {STORE}.decided WHERE network = ? AND status = 'approved' AND batch IS NULL ORDER BY revision"
_SENT = f"FROM {STORE}.decided WHERE action = 'send' ORDER BY number"
_STEPS = ("send", "export", "refuse")

# Finds a batch's target again, from the name and the details that were recorded of it.
TargetFinder = Callable[[str, dict[str, str]], Target]


def hand_over(book: OrderBook, target: Target, find_target: TargetFinder, by: str | None) -> list[Batch]:
    """Finish any export that was cut short, then export what is approved and is not at the target yet.

    Returns the batches of both, and those in which the target already had approved orders.
    """
    with _turn(book):
        with book.reading() as db:
            require_unmoved(db, book.network, book.seen)
            unfinished = frame(db, _SENT).partition_by("batch")
            network = latest_plan(db, book.network)["network"]
            approved = frame(db, _APPROVED, network)
        batches = []
        for sent in unfinished:
            name, details = sent.select("target", "details").row(0)
            original = find_target(name, json.loads(details or "{}"))
            batches.append(_finish(book, sent, original, by))
        if approved.height:
            with book.writing() as db:
                # Exports take turns, so any newer step of one is this export's own.
                require_unmoved(db, book.network, book.seen, ignoring=_STEPS)
                with _unless_refused():
                    batches += _note_held(db, network, target, by)
                    sent = _send(db, book, network, target, by)
            if sent.height:
                batches.append(_deliver(book, sent, target, by))
        return batches


def unsettled(book: OrderBook) -> list[Batch]:
    """The batches, of any network, whose export has begun and not ended."""
    with book.reading() as db:
        return [batch_of(sent) for sent in frame(db, _SENT).partition_by("batch")]


def settle(book: OrderBook, name: str, has_arrived: bool, by: str | None = None) -> Batch:
    """End a batch on the user's word. Its orders are then exported if it has arrived, and otherwise approved again."""
    with _turn(book), book.writing() as db:
        require_unmoved(db, book.network, book.seen)
        unfinished = frame(db, _SENT)
        sent = unfinished.filter(batch=name)
        if sent.is_empty():
            names = unfinished["batch"].unique(maintain_order=True)
            others = f"These are: {listed(names)}." if len(names) else "None is."
            raise OrderError(f"No batch '{shown(name)}' is waiting to be settled. {others}")
        if has_arrived:
            _log_arrival(db, sent, by, settled="by the user")
        else:
            _log_refusal(db, sent, by, settled="by the user")
    return batch_of(sent)


@contextmanager
def _turn(book: OrderBook) -> Iterator[None]:
    """Exports take turns, and none starts from a journal that is damaged."""
    path = book.warehouse.path
    book.warehouse.must_exist()
    with FileLock(private(path, "export")):
        with locked(path):
            vet_journal(path)
        yield


@contextmanager
def _unless_refused() -> Iterator[None]:
    try:
        yield
    except TargetError as error:
        raise ExportError(f"The orders were not exported, and are still approved.\n{error}", error.may_pass) from error


def _note_held(db: Connection, network: str, target: Target, by: str | None) -> list[Batch]:
    """Record as exported the approved orders that the target has been sent before, as they were sent then."""
    approved = frame(db, _APPROVED, network)
    held = target.held(approved["order_id"]).sort("batch").unique("order_id", keep="last")
    rows = approved.drop("batch").join(held, on="order_id", suffix="_held", maintain_order="left")
    differs = pl.any_horizontal(
        ~pl.col("quantity").is_close(pl.col("quantity_held")),
        pl.col("start_date") != pl.col("start_date_held"),
    )
    changed = rows.filter(differs)["order_id"]
    rows = rows.with_columns(
        *(pl.coalesce(f"{name}_held", name).alias(name) for name in ("quantity", "start_date", "arrive_date")),
        unit_value=pl.col("value") / pl.col("quantity_held"),
        target=pl.lit(target.name),
    )
    # What is to be planned may have changed, so these rows start a revision.
    _log_arrival(db, rows.select(approved.columns).drop("revision"), by, settled="by the target")
    batches = [batch_of(part) for part in rows.partition_by("batch")]
    return [replace(batch, was_there=True, differing=_among(batch, changed)) for batch in batches]


def _among(batch: Batch, ids: pl.Series) -> tuple[str, ...]:
    own = batch.orders["order_id"]
    return tuple(own.filter(own.is_in(ids.implode())))


def _send(db: Connection, book: OrderBook, network: str, target: Target, by: str | None) -> pl.DataFrame:
    approved = frame(db, _APPROVED, network)
    if approved.is_empty():
        return approved
    dataset = book.warehouse.dataset(latest_plan(db, network)["run_id"])
    sent = revalued(dataset, approved).with_columns(
        batch=pl.lit(f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"),
        target=pl.lit(target.name),
    )
    target.prepare(batch_of(sent))
    log(db, "send", sent, by, target.details)
    return sent


def _finish(book: OrderBook, sent: pl.DataFrame, target: Target, by: str | None) -> Batch:
    batch = batch_of(sent)
    if _has_arrived(target, batch):
        return _arrived(book, sent, by)
    return _deliver(book, sent, target, by, is_prepared=False)


def _deliver(book: OrderBook, sent: pl.DataFrame, target: Target, by: str | None, is_prepared: bool = True) -> Batch:
    batch = batch_of(sent)
    try:
        if not is_prepared:
            if target.held(batch.orders["order_id"]).height:
                raise TargetError("Some of them have arrived in another batch. Export again to send the rest.")
            target.prepare(batch)
        target.deliver(batch)
    except TargetError as error:
        if not _has_arrived(target, batch, after=error):  # A connection can break just after its commit.
            with book.writing() as db:
                _log_refusal(db, sent, by, reason=str(error))
            orders = counted(sent.height, "order")
            message = f"Batch {batch.name} did not arrive. Its {orders} went back to approved.\n{error}"
            raise ExportError(message, error.may_pass) from error
    return _arrived(book, sent, by)


def _has_arrived(target: Target, batch: Batch, after: TargetError | None = None) -> bool:
    """Raises ExportError if that cannot be known."""
    why = str(after or "Its export was cut short, and no trace of it is left there.")
    may_pass = False
    try:
        arrival = target.arrival(batch)
    except TargetError as error:
        arrival = Arrival.UNKNOWN
        may_pass = error.may_pass
        why = f"{error} Export again once that is mended, or settle it yourself."
    if arrival is Arrival.UNKNOWN:
        orders = f"{counted(batch.orders.height, 'order')} ({listed(batch.orders['order_id'])})"
        raise ExportError(
            f"It is not known whether batch {batch.name}, of {orders}, reached {batch.target}.\n{why}\n"
            "Nothing more is exported until that is known. Look for the orders in the ERP, and then run one of:\n"
            f"  lanewise settle {batch.name} --arrived\n"
            f"  lanewise settle {batch.name} --lost",
            may_pass,
        )
    return arrival is Arrival.ARRIVED


def _arrived(book: OrderBook, sent: pl.DataFrame, by: str | None) -> Batch:
    batch = batch_of(sent)
    try:
        with book.writing() as db:
            _log_arrival(db, sent, by)
    except WarehouseError as error:
        raise WarehouseError(
            f"Batch {batch.name} has reached {batch.target}, but is not marked as exported yet. "
            f"The next export does that, and does not send it again.\n{error}"
        ) from error
    return batch


def _log_arrival(db: Connection, sent: pl.DataFrame, by: str | None, **details: str) -> None:
    log(db, "export", sent.with_columns(status=pl.lit("exported")), by, details)


def _log_refusal(db: Connection, sent: pl.DataFrame, by: str | None, **details: str) -> None:
    """An order with no batch is free to be changed, or to go with the next one."""
    log(db, "refuse", sent.drop("batch", "target"), by, {"batch": sent["batch"][0]} | details)
