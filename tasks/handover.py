"""Exports approved orders to a folder or to the write-back database."""

import os
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from ..reports.csv_text import write_csv
from ..sources.sql.secrets import redact
from ..warehouse.errors import OrderError
from ..warehouse.history.runs import settings_of
from ..warehouse.orders.book import OrderBook
from ..warehouse.orders.log import latest_plan
from ..warehouse.orders.outbox import Batch, Target, hand_over


def export_orders(
    book: OrderBook, out: Path | None = None, database: str | None = None, by: str | None = None
) -> list[Batch]:
    """Hand over what is approved, and return the batches: none if nothing is, more if an export had been cut short.

    Args:
        book: The orders.
        out: A folder, which gets a file `orders-BATCH.csv`.
        database: A PostgreSQL database, named as in the setting `write_back`, which is also the default.
        by: Who exports. By default the login name.
    """
    owner = sha256(os.fsencode(book.warehouse.path)).hexdigest()[:8]

    def target_named(name: str) -> Target:
        return _Folder(Path(name), owner) if Path(name).is_absolute() else _Database(name)

    target = _Folder(Path(out).expanduser().resolve(), owner) if out else _Database(database or _write_back(book))
    return hand_over(book, target, target_named, by)


def file_of(batch: Batch) -> Path | None:
    """The file that a batch was exported as, unless it went to a database."""
    return Path(batch.target, f"orders-{batch.name}.csv") if Path(batch.target).is_absolute() else None


def _write_back(book: OrderBook) -> str:
    with book.reading() as db:
        reference = settings_of(latest_plan(db, book.network)).write_back
    if not reference:
        raise OrderError("The latest plan has no write_back database. Say where to export: --out DIR or --to DATABASE.")
    return reference


@dataclass(frozen=True)
class _Folder:
    """A batch waits in a hidden file. If that is gone, it has been renamed, whether or not the ERP has taken it since.

    `owner` tells this warehouse's hidden files from those of another that exports to the same folder.
    """

    path: Path
    owner: str

    @property
    def name(self) -> str:
        return str(self.path)

    def prepare(self, batch: Batch) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        for unrecorded in self.path.glob(f".orders-*.{self.owner}.part"):
            unrecorded.unlink()
        waiting = self.path / f".orders-{batch.name}.{self.owner}.part"
        write_csv(batch.orders, waiting)
        with waiting.open("rb+") as file:
            os.fsync(file.fileno())
        self._sync()

    def deliver(self, batch: Batch) -> None:
        if not self.path.is_dir():  # The folder went, and the batch with it.
            self.prepare(batch)
        for waiting in self.path.glob(f".orders-{batch.name}.*.part"):
            waiting.replace(self.path / f"orders-{batch.name}.csv")
        self._sync()

    def _sync(self) -> None:
        """So that a power cut cannot undo what the warehouse is about to record."""
        if os.name == "posix":
            descriptor = os.open(self.path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


@dataclass(frozen=True)
class _Database:
    reference: str

    @property
    def name(self) -> str:
        return redact(self.reference)

    def prepare(self, batch: Batch) -> None:
        self._write(batch, rehearse=True)

    def deliver(self, batch: Batch) -> None:
        self._write(batch, rehearse=False)

    def _write(self, batch: Batch, rehearse: bool) -> None:
        from ..sources.sql.write_back import write_orders  # SQLAlchemy is slow to import.

        write_orders(self.reference, batch.name, batch.orders, rehearse=rehearse)
