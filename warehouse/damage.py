"""Tells a warehouse that is whole from one that is missing, empty, cut short or spoilt."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from .connection import READ_ONLY, Connection, session, tables_of, use, wal_of
from .errors import DamagedError
from .format import foreign, format_of
from .journal.file import Journal
from .spare import private

_MAGIC = slice(8, 12)


def exists(path: Path) -> bool:
    """Whether there is a database at the path.

    Raises WarehouseError if something else is there, or if the files beside it show that there should be one.
    """
    has_journal = Journal(path).path.exists()
    if not path.exists():
        if has_journal:
            raise DamagedError(
                f"The warehouse {path} is missing, but its journal of decisions is there. Nothing was changed.\n"
                "Bring it back with `lanewise restore`, or `lanewise restore BACKUP`. "
                f"To start afresh and forget what was exported, delete {Journal(path).path} too."
            )
        return False
    if not path.is_file():
        raise foreign(path, "it is not a file")
    with path.open("rb") as file:
        header = file.read(_MAGIC.stop)
    if header[_MAGIC] == b"DUCK":
        return True
    if has_journal or private(path, "spare").exists():
        raise damaged(path, "it does not begin as a database does" if header else "the file is empty")
    if header:
        raise foreign(path, "it is not a DuckDB database")
    return False


def damaged(path: Path, why: str) -> DamagedError:
    return DamagedError(
        f"The warehouse {path} is damaged: {why}. Nothing was changed.\n"
        "Bring it back with `lanewise restore`, or from a backup with `lanewise restore BACKUP`."
    )


def require_whole(path: Path) -> None:
    """Read all of the file, so that DuckDB checks each block. Raises WarehouseError unless it is a whole warehouse."""
    with as_stored(path) as db:
        format_of(db, path)
        scans = [f"SELECT bit_xor(hash(*COLUMNS(*))) FROM {table}" for table in tables_of(db, "warehouse")]
        if scans:
            db.execute(" UNION ALL ".join(scans)).fetchall()


def blame_damage(path: Path) -> None:
    """After a failure: raises DamagedError if the file is why."""
    with suppress(OSError, duckdb.Error):  # The caller has the first failure to tell of.
        if exists(path):
            require_whole(path)


@contextmanager
def as_stored(path: Path) -> Iterator[Connection]:
    """The file as it is: in its own format, and without its journal. What cannot be read raises DamagedError."""
    try:
        with ExitStack() as stack:
            db = stack.enter_context(session())
            if wal_of(path).exists() or not _attached(db, path):
                db.close()
                copy = Path(stack.enter_context(TemporaryDirectory(prefix="lanewise-")), path.name)
                shutil.copyfile(path, copy)
                db = stack.enter_context(session())
                use(db, copy, READ_ONLY)
            yield db
    except (duckdb.OutOfMemoryException, duckdb.InterruptException):
        raise
    except duckdb.Error as error:
        is_cut = "Could not read" in str(error)
        raise damaged(path, "the file has been cut short" if is_cut else _first_line(error)) from error


def _attached(db: Connection, path: Path) -> bool:
    """False if a client has the file open for writing."""
    try:
        use(db, path, READ_ONLY)
    except (duckdb.IOException, duckdb.BinderException):
        return False
    return True


def _first_line(error: duckdb.Error) -> str:
    return str(error).partition("\n")[0].rstrip(".")
