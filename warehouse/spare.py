"""The private database that is written to, and then renamed over the published file.

Copying the published file for each run would take longer every day. So the two files take turns: the one that a
publication replaces is kept as the spare, one run behind, and the next writer only has to add that run to it.
At any doubt about the spare, the published file is copied instead. But the spare is also what a damaged warehouse is
restored from, so it is thrown away only once the published file has been read whole.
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
from .disk import sync_file, sync_folder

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
        self._is_draft = False

    def versions(self) -> list[Path]:
        """The files that may hold an earlier version of the warehouse."""
        return [path for path in (self.path, self._retired) if path.exists()]

    def is_published_untouched(self) -> bool:
        """Whether the published file is as the last writer left it."""
        return self._sealed()[0] == self._found

    def was_published(self) -> bool:
        """Whether the spare is known to be a version that was published, and not the work of a killed writer."""
        return self._sealed()[1] == identity(self.path)

    def is_left_behind(self) -> bool:
        """Whether the spare is as the last publication left it, but the published file has been replaced or changed."""
        return self.was_published() and not self.is_published_untouched()

    def claim(self) -> bool:
        """Whether both files are as the last publication left them, and nobody still reads the spare."""
        try:
            is_sealed = self._sealed() == (self._found, identity(self.path))
            if not is_sealed or self.path.stat().st_nlink > 1 or _is_open(self.path):
                return False
            self._seal.unlink()  # from here on, a killed run leaves a spare that no writer will trust
            self.path.chmod(self.path.stat().st_mode | stat.S_IWUSR)
        except OSError:
            return False
        return True

    def copy_published(self) -> None:
        self.discard()
        shutil.copyfile(self.published, self.path)
        self.path.chmod(self.published.stat().st_mode | stat.S_IWUSR)

    def discard(self) -> None:
        for path in (self._seal, self.path, wal_of(self.path), self._retired):
            remove(path)
        self._is_draft = True

    def abandon(self, is_reusable: bool) -> None:
        """After a write that was given up. `is_reusable` says that the spare is still a version that was published."""
        if is_reusable and not wal_of(self.path).exists():
            self._seal.write_text(f"{self._found}\n{identity(self.path)}")
        elif self._is_draft and not self.has_published():
            self.discard()

    def sync(self) -> None:
        sync_file(self.path)

    def publish(self, is_reusable: bool) -> None:
        """The rename is the one step that readers can see. `is_reusable` says that the next writer can catch up."""
        remove(self._retired)
        with suppress(OSError):  # there may be no file yet, and not every file system has hard links
            if self.published.stat().st_size:
                os.link(self.published, self._retired)
        new = put_in_place(self.path, self.published)
        with suppress(OSError):  # the run is published, whatever becomes of the rest
            self._retired.replace(self.path)
            if is_reusable:
                self._seal.write_text(f"{new}\n{self._found}")

    def has_published(self) -> bool:
        return identity(self.published) != self._found

    def _sealed(self) -> tuple[str, str]:
        """The identities of the published file and of the spare, as the last writer left them."""
        try:
            published, _, spare = self._seal.read_text().partition("\n")
        except (OSError, ValueError):
            return "", ""
        return published, spare


def put_in_place(draft: Path, published: Path) -> str:
    """Make a finished file read-only, and rename it over the published one. Returns its identity."""
    draft.chmod(draft.stat().st_mode & ~_ANY_WRITE)
    new = identity(draft)
    remove(wal_of(published))  # it would be replayed onto the new file
    _replace(draft, published)
    sync_folder(published.parent)
    return new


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


def remove(path: Path) -> None:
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
