"""Exports approved orders to a folder or to the write-back database."""

import os
from hashlib import sha256
from pathlib import Path
from typing import cast

from ..schemas.declarations.settings import ExportFormat
from ..schemas.problems import counted, listed
from ..sources.sql.secrets import redact
from ..warehouse.errors import OrderError
from ..warehouse.history.runs import settings_of
from ..warehouse.orders.book import OrderBook
from ..warehouse.orders.log import latest_plan
from ..warehouse.orders.outbox import hand_over
from ..warehouse.orders.targets import Batch, Target
from .targets.database import Database
from .targets.folder import Folder, file_in


def export_orders(
    book: OrderBook,
    out: Path | None = None,
    database: str | None = None,
    by: str | None = None,
    form: ExportFormat | None = None,
) -> list[Batch]:
    """Hand over what is approved, and return the batches, which `told` puts into words.

    There are none if nothing is approved. There are more if an export had been cut short, or if the target had some
    of the orders already. Raises ExportError if the target refuses, or if it is not known whether a batch arrived.

    Args:
        book: The orders.
        out: A folder, which gets a file `orders-BATCH.csv`.
        database: A PostgreSQL database, named as in the setting `write_back`, which is also the default.
        by: Who exports. By default the login name.
        form: The file's format. By default the latest plan's `export_format`.
    """
    with book.reading() as db:
        settings = settings_of(latest_plan(db, book.network))
    owner = sha256(os.fsencode(book.warehouse.path)).hexdigest()[:8]
    reference = database or settings.write_back

    def find_target(name: str, details: dict[str, str]) -> Target:
        if Path(name).is_absolute():
            return Folder(Path(name), owner, cast(ExportFormat, details.get("format", "spreadsheet")))
        # A recorded name has no password, so the one just given is better.
        return Database(reference if reference and redact(reference) == name else name)

    if out:
        target = Folder(Path(out).expanduser().resolve(), owner, form or settings.export_format)
    elif reference:
        target = Database(reference)
    else:
        raise OrderError("The latest plan has no write_back database. Say where to export: --out DIR or --to DATABASE.")
    return hand_over(book, target, find_target, by)


def file_of(batch: Batch) -> Path | None:
    """The file that a batch was exported as, unless it went to a database."""
    return file_in(Path(batch.target), batch) if Path(batch.target).is_absolute() else None


def told(batch: Batch) -> str:
    """What an export did with a batch, for the user."""
    orders = counted(batch.orders.height, "order")
    place = file_of(batch) or "the table lanewise_orders"
    if not batch.was_there:
        return f"Exported {orders} to {place}"
    text = f"Not sent again, but marked as exported: {orders} that had gone to {place} in batch {batch.name}."
    if batch.differing:
        text += (
            f" The ERP was sent another quantity or start for {listed(batch.differing)} than was approved here. "
            "The list now shows what was sent. Make any change in the ERP."
        )
    return text
