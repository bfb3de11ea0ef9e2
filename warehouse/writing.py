"""Change the warehouse whole or not at all, one writer at a time, while anyone may be reading it."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from .catching_up import catch_up
from .connection import READ_ONLY, WRITABLE, Connection, attach, session, use, wal_of
from .damage import as_stored, exists, require_whole
from .errors import DamagedError, WarehouseError
from .format import Format, format_of, open_copy
from .history.run_orders import last_decision
from .journal.file import End, Journal
from .journal.in_step import bring_up_to_date, compared
from .journal.record import Decision
from .journal.shown import decisions_after, identified, record_of
from .spare import Spare, private

_LOCK_PATIENCE = 600  # seconds
_logger = logging.getLogger("lanewise.run")


@contextmanager
def writing(path: Path) -> Iterator[Connection]:
    """A private, up-to-date warehouse, which becomes the published one if the block ends without an error.

    Rows that the block adds to `decisions` go into the journal first.
    """
    with locked(path, must_be_warehouse=True), _publication(Spare(path)) as db:
        yield db


@contextmanager
def locked(path: Path, must_be_warehouse: bool = False) -> Iterator[None]:
    """The writers' lock. A failure of the disk under it becomes a WarehouseError."""
    try:
        if must_be_warehouse:
            exists(path)  # refuses a foreign file before anything is put beside it
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(private(path, "lock"), timeout=_LOCK_PATIENCE):
            yield
    except Timeout as error:
        raise WarehouseError(
            f"Another run has been writing to {path} for {_LOCK_PATIENCE // 60} minutes. Stop it, and run again."
        ) from error
    except (duckdb.Error, OSError) as error:
        raise WarehouseError(
            f"Nothing was stored, and {path} is as it was: {error}\n"
            "Check that its folder can be written to and that the disk has room, then run again."
        ) from error


def vet_journal(path: Path) -> None:
    """Under the lock: check the whole journal, and add any decisions to it that only the spare still has.

    That is so when an old copy was put in the warehouse's place, and the journal is lost or as old.
    """
    with as_stored(path) as db:
        journal, shown = compared(db, path)
    spare = Spare(path)
    if not spare.is_left_behind():
        return
    known = journal.record.joined(shown)
    with suppress(DamagedError), as_stored(spare.path) as db:
        witness = record_of(db)
        if known.warehouse_id and witness.last > known.last and witness.agrees_with(known):
            unrecorded = journal.record.lacks(known.joined(witness))
            decisions = [decision for decision in unrecorded if decision.number > journal.end.number]
            Journal(path).append(journal.end, known.warehouse_id, decisions)


@contextmanager
def _publication(spare: Spare) -> Iterator[Connection]:
    is_reusable = False
    try:
        with ExitStack() as stack:
            db, was_current = _caught_up(spare, stack) or _copied(spare, stack)
            is_reusable = was_current
            end = bring_up_to_date(db, spare.published)
            unrecorded = last_decision(db) - end.number
            warehouse_id = identified(db)
            yield db
            decisions = decisions_after(db, end.number)
            is_reusable = False
            db.commit()
            db.execute("CHECKPOINT warehouse")  # closing would do it too, but would hide a full disk
        _publish(spare, was_current, end, warehouse_id, decisions)
    except (duckdb.Error, OSError):
        if exists(spare.published):
            require_whole(spare.published)  # or else the spare is needed
        with suppress(OSError):
            spare.discard()
        raise
    except BaseException:
        with suppress(OSError):
            spare.abandon(is_reusable)
        raise
    if was_current and unrecorded:
        _logger.warning(
            f"The journal {Journal(spare.published).path} was missing or behind, and has been written again from "
            "the warehouse. If that is an old copy, check its approved orders against the ERP before you export."
        )


def _publish(spare: Spare, was_current: bool, end: End, warehouse_id: str, decisions: list[Decision]) -> None:
    """A writer that is killed between the two steps leaves the journal ahead, and so its decisions stand."""
    journal = Journal(spare.published)
    spare.sync()
    try:
        if decisions or journal.end() is None:  # A step that was never closed would slow every reader down.
            journal.append(end, warehouse_id, decisions)
        spare.publish(is_reusable=was_current)
    except BaseException:
        if decisions and not spare.has_published():
            journal.take_back(end)
        raise


def _caught_up(spare: Spare, stack: ExitStack) -> tuple[Connection, bool] | None:
    if wal_of(spare.published).exists() or not spare.claim():
        return None
    db = stack.enter_context(session())
    with suppress(duckdb.Error):  # a client holds one of the two files, or one is damaged
        attach(db, spare.published, "published", READ_ONLY)
        use(db, spare.path, WRITABLE)
        if format_of(db, spare.published) is Format.CURRENT:
            db.begin()
            if catch_up(db):
                return db, True
    db.close()
    return None


def _copied(spare: Spare, stack: ExitStack) -> tuple[Connection, bool]:
    if exists(spare.published):
        require_whole(spare.published)
        if spare.path.exists():
            vet_journal(spare.published)
        spare.copy_published()
    else:
        spare.discard()
    db = stack.enter_context(session())
    return db, open_copy(db, spare.path, spare.published) is Format.CURRENT
