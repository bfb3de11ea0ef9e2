"""The private database that is written to, and then renamed over the published file.

Copying the published file for each run would take longer every day. So the two files take turns: the one that a
publication replaces is kept as the spare, one run behind, and the next writer only has to add that run to it.
The spare is never more than a short cut. At any doubt it is thrown away and the published file is copied.
"""

import os
import shutil
import signal
import stat
import sys
import time
from contextlib import suppress
from pathlib import Path

from .connection import wal_of

_ANY_WRITE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_RENAME_PATIENCE = 10  # seconds


def private(published: Path, role: str) -> Path:
    return published.with_name(f".{published.name}.{role}")


class Spare:
    """Only for use under the writers' lock."""

    def __init__(self, published: Path) -> None:
        self.published = published
        self.path, self._retired, self._seal = (private(published, role) for role in ("spare", "retired", "seal"))
        self._found = identity(published)

    def claim(self) -> bool:
        """Whether both files are as the last publication left them, and nobody still reads the spare."""
        try:
            seal = self._seal.read_text()
            self._seal.unlink()  # from here on, a killed run leaves a spare that nobody will trust
            if seal != f"{self._found}\n{identity(self.path)}" or self.path.stat().st_nlink > 1 or _is_open(self.path):
                return False
            self.path.chmod(self.path.stat().st_mode | stat.S_IWUSR)
        except (OSError, ValueError):
            return False
        return True

    def copy_published(self) -> None:
        self.discard()
        shutil.copyfile(self.published, self.path)
        self.path.chmod(self.published.stat().st_mode | stat.S_IWUSR)

    def discard(self) -> None:
        for path in (self._seal, self.path, wal_of(self.path), self._retired):
            _remove(path)

    def publish(self, keep_replaced: bool) -> None:
        """The rename is the one step that readers can see."""
        _sync(self.path)
        _remove(self._retired)
        if keep_replaced:
            with suppress(OSError):  # not every file system has hard links
                os.link(self.published, self._retired)
        self.path.chmod(self.path.stat().st_mode & ~_ANY_WRITE)
        new = identity(self.path)
        _remove(wal_of(self.published))  # it would be replayed onto the new file
        _replace(self.path, self.published)
        with suppress(OSError):  # the run is published, whatever becomes of the rest
            _sync(self.published.parent)
        with suppress(OSError):
            self._retired.replace(self.path)
            self._seal.write_text(f"{new}\n{self._found}")


def identity(path: Path) -> str:
    """A text that changes when the file does."""
    try:
        facts = path.stat()
    except FileNotFoundError:
        return "absent"
    return f"{facts.st_ino} {facts.st_size} {facts.st_mtime_ns}"


def _is_open(path: Path) -> bool:
    """DuckDB's own lock finds its clients in other processes. This finds a notebook's, or a backup under way."""
    if sys.platform == "win32":
        return False  # an open file could not have been replaced
    if sys.platform == "linux":
        with suppress(OSError):  # not every file system has leases
            return _refuses_lease(path)
    return any(_is_same(int(entry.name), path) for entry in Path("/dev/fd").iterdir())


def _is_same(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except OSError:
        return False


if sys.platform == "linux":
    import fcntl

    def _refuses_lease(path: Path) -> bool:
        """Linux grants a write lease only on a file that nobody else has open."""
        with path.open("rb") as file:
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # the usual notice of a broken lease, SIGIO, is fatal
            try:
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
            except BlockingIOError:
                return True
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
        return False


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _remove(path: Path) -> None:
    if sys.platform == "win32" and path.exists():
        path.chmod(stat.S_IWRITE)
    path.unlink(missing_ok=True)


def _replace(source: Path, target: Path) -> None:
    if sys.platform == "win32" and target.exists():  # which replaces neither a read-only file nor an open one
        target.chmod(stat.S_IWRITE)
        for _ in range(_RENAME_PATIENCE):
            with suppress(PermissionError):
                source.replace(target)
                return
            time.sleep(1)
    source.replace(target)
