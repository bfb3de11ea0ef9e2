"""Change the warehouse whole or not at all, one writer at a time, while anyone may be reading it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from .connection import READ_ONLY, WRITABLE, Connection, among, attach, column, session, use, wal_of
from .errors import WarehouseError
from .format import Format, format_of, open_copy
from .history.inputs import copy_inputs
from .history.retention import drop_runs
from .history.run_orders import last_decision
from .history.runs import tables_holding
from .reading import exists
from .spare import Spare, private

_LOCK_PATIENCE = 600  # seconds


@contextmanager
def writing(path: Path) -> Iterator[Connection]:
    """A private, up-to-date warehouse, which becomes the published one if the block ends without an error."""
    try:
        exists(path)  # refuses a foreign file before anything is put beside it
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(private(path, "lock"), timeout=_LOCK_PATIENCE), _publication(Spare(path)) as db:
            yield db
    except Timeout as error:
        raise WarehouseError(
            f"Another run has been writing to {path} for {_LOCK_PATIENCE // 60} minutes. Stop it, and run again."
        ) from error
    except (duckdb.Error, OSError) as error:
        raise WarehouseError(
            f"Nothing was stored, and {path} is as it was: {error}\n"
            "Check that its folder can be written to and that the disk has room, then run again."
        ) from error


@contextmanager
def _publication(spare: Spare) -> Iterator[Connection]:
    try:
        with ExitStack() as stack:
            db, was_current = _caught_up(spare, stack) or _copied(spare, stack)
            yield db
            db.commit()
            db.execute("CHECKPOINT warehouse")  # closing would do it too, but would hide a full disk
        spare.publish(keep_replaced=was_current)
    except BaseException:
        with suppress(OSError):
            spare.discard()
        raise


def _caught_up(spare: Spare, stack: ExitStack) -> tuple[Connection, bool] | None:
    if not spare.claim() or wal_of(spare.published).exists():
        return None
    db = stack.enter_context(session())
    with suppress(duckdb.Error):  # a client holds one of the two files, or the spare is damaged
        attach(db, spare.published, "published", READ_ONLY)
        use(db, spare.path, WRITABLE)
        if format_of(db, spare.published) is Format.CURRENT:
            db.begin()
            _catch_up(db)
            return db, True
    db.close()
    return None


def _copied(spare: Spare, stack: ExitStack) -> tuple[Connection, bool]:
    if exists(spare.published):
        spare.copy_published()
    else:
        spare.discard()
    db = stack.enter_context(session())
    return db, open_copy(db, spare.path, spare.published) is Format.CURRENT


def _catch_up(db: Connection) -> None:
    """The two files differ only in which runs they hold, which of those were released, and the newest decisions."""
    here, there = (set(column(db, f"SELECT run_id FROM {runs}")) for runs in ("runs", "published.runs"))
    missing = among("run_id", there - here)
    copy_inputs(db, missing)
    for table in tables_holding(db, missing, "published.runs"):
        db.execute(f"INSERT INTO {table} SELECT * FROM published.{table} WHERE {missing}")
    drop_runs(db, here - there)
    released = among("run_id", column(db, "SELECT run_id FROM (FROM published.runs EXCEPT FROM runs)"))
    db.execute(f"DELETE FROM runs WHERE {released}; INSERT INTO runs FROM published.runs WHERE {released}")
    db.execute("INSERT INTO decisions FROM published.decisions WHERE number > ?", [last_decision(db)])
