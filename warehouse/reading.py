"""Read the published file, without changing it and without waiting for anyone."""

import shutil
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from pathlib import Path
from tempfile import mkdtemp
from threading import Lock

import duckdb

from .connection import READ_ONLY, Connection, release, session, use, wal_of
from .damage import blame_damage, exists
from .errors import WarehouseError
from .format import Format, format_of, open_copy
from .journal.file import Journal
from .journal.in_step import bring_up_to_date, shows
from .spare import identity

_copying = Lock()


def version_of(path: Path) -> str:
    """A text that changes whenever `reading` would show something else."""
    return f"{identity(path)} {identity(Journal(path).path)}"


@contextmanager
def reading(path: Path) -> Iterator[Connection]:
    """One version of the warehouse, in the current format and with all of the journal's decisions.

    One that does not exist yet reads as empty.
    """
    try:
        with ExitStack() as stack:
            yield _in_place(path, stack) or _from_copy(path, stack)
    except (duckdb.Error, OSError) as error:
        blame_damage(path)
        raise WarehouseError(f"The warehouse {path} cannot be read: {error}") from error


def _in_place(path: Path, stack: ExitStack) -> Connection | None:
    # DuckDB would replay a log beside the file, though it may be a client's, of a version since replaced.
    if not exists(path) or wal_of(path).exists():
        return None
    end = Journal(path).end()  # first, so that a writer who comes between cannot make the file seem behind
    db = stack.enter_context(session())
    try:
        use(db, path, READ_ONLY)
    except (duckdb.IOException, duckdb.BinderException):  # a client has it open for writing
        return None
    is_current = format_of(db, path) is Format.CURRENT
    return db if is_current and shows(db, end) else None


def _from_copy(path: Path, stack: ExitStack) -> Connection:
    with _copying:
        copy = _copy_of(path, version_of(path))
    stack.callback(lambda: copy)  # keeps it until this reader is done, even if a newer one takes its place
    db = stack.enter_context(session())
    use(db, copy.path, READ_ONLY)
    return db


class _Copy:
    """A private copy in the current format, which is deleted with the last reference to it."""

    def __init__(self, original: Path) -> None:
        folder = mkdtemp(prefix="lanewise-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.path = Path(folder, "copy.duckdb")
        if exists(original):
            shutil.copyfile(original, self.path)
        with session() as db:
            open_copy(db, self.path, original)
            bring_up_to_date(db, original)
            db.commit()
            release(db)


@lru_cache(maxsize=1)
def _copy_of(path: Path, version: str) -> _Copy:
    """Migrating takes seconds and a report reads many times, so the copy is kept until a file changes."""
    return _Copy(path)
