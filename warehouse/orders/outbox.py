"""Hands approved orders over exactly once, wherever the process is killed.

A batch is prepared out of the receiver's sight, then recorded as sent, then delivered in one step, then recorded as
exported. So a batch that is only recorded as sent may or may not have arrived, and its target can tell which.
"""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Protocol

import polars as pl
from filelock import FileLock

from ..connection import Connection, frame
from ..spare import private
from ..tables import STORE
from .book import OrderBook
from .log import latest_plan, log
from .seen import require_unmoved

_APPROVED = f"FROM {STORE}.decided WHERE network = ? AND status = 'approved' AND batch IS NULL ORDER BY revision"
_SENT = f"FROM {STORE}.decided WHERE action = 'send' ORDER BY number"


@dataclass(frozen=True, eq=False)
class Batch:
    """Orders that are handed over together, and where to."""

    name: str
    target: str
    orders: pl.DataFrame


class Target(Protocol):
    """Somewhere that an ERP takes orders from."""

    @property
    def name(self) -> str:
        """What is recorded of it, and finds it again after a kill. It holds no secret."""
        ...

    def prepare(self, batch: Batch) -> None:
        """Do all that can be done unseen, and fail now if delivering would."""

    def deliver(self, batch: Batch) -> None:
        """Make a prepared batch visible, unless that has happened before."""


def hand_over(book: OrderBook, target: Target, target_named: Callable[[str], Target], by: str | None) -> list[Batch]:
    """Finish any export that was cut short, then export what is approved. Returns the batches of both."""
    book.warehouse.must_exist()
    with FileLock(private(book.warehouse.path, "export")):
        with book.reading() as db:
            require_unmoved(db, book.network, book.seen)
            unfinished = frame(db, _SENT).partition_by("batch")
            network = latest_plan(db, book.network)["network"]
            has_approved = frame(db, _APPROVED, network).height > 0
        batches = []
        for sent in unfinished:
            name = sent["target"][0]
            batches.append(_deliver(book, sent, target if name == target.name else target_named(name), by))
        if has_approved:
            with book.writing() as db:
                # Exports take turns, so any newer row of one is this export's own.
                require_unmoved(db, book.network, book.seen, ignoring=("send", "export"))
                sent = _send(db, network, target, by)
            if sent.height:
                batches.append(_deliver(book, sent, target, by))
        return batches


def _send(db: Connection, network: str, target: Target, by: str | None) -> pl.DataFrame:
    name = f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"
    sent = frame(db, _APPROVED, network).with_columns(batch=pl.lit(name), target=pl.lit(target.name))
    if sent.height:
        target.prepare(_batch(sent))
        log(db, "send", sent, by)
    return sent


def _deliver(book: OrderBook, sent: pl.DataFrame, target: Target, by: str | None) -> Batch:
    batch = _batch(sent)
    target.deliver(batch)
    with book.writing() as db:
        log(db, "export", sent.with_columns(status=pl.lit("exported")), by)
    return batch


def _batch(sent: pl.DataFrame) -> Batch:
    orders = sent.select(
        *("order_id", "kind", "origin", "destination", "via", "item", "start_date", "arrive_date", "quantity", "unit"),
        value=(pl.col("quantity") * pl.col("unit_value")).round_sig_figs(12),
        approved_by="decided_by",
        approved_at=pl.col("decided_at").dt.strftime("%Y-%m-%dT%H:%M:%SZ"),
        network="network",
        batch="batch",
    )
    return Batch(sent["batch"][0], sent["target"][0], orders.sort("start_date", "kind", "order_id"))
