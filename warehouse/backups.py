"""Copies a warehouse to one file, and brings it back without losing a decision that any file still has."""

import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path

from .connection import Connection, column, session, wal_of
from .damage import as_stored, exists, require_whole
from .disk import sync_file
from .errors import BackupError, DamagedError, WarehouseError
from .format import Format, format_of, open_copy
from .journal.file import Contents, Journal
from .journal.in_step import bring_up_to_date, compared, require_agreement
from .journal.record import Record
from .journal.shown import identified, record_of, replay
from .spare import Spare, private, put_in_place, remove
from .store import Warehouse
from .writing import locked, vet_journal

_UNPLANNED = """
SELECT DISTINCT network FROM decisions WHERE network NOT IN (SELECT network FROM latest_run_by_network) ORDER BY 1
"""


@dataclass(frozen=True)
class Restored:
    """What a restore did.

    Attributes:
        source: The file that the plans came from: the warehouse itself if it was whole, and None if none was left.
        decisions: How many decisions there are now.
        lost: How many decisions are known to be missing among them.
        may_lack_newest: The journal's end was spoilt or missing, and no other file is known to be the newest.
        set_aside: The files that were replaced, under their new names.
        unplanned: The networks that have decisions but no plan.
    """

    source: Path | None
    decisions: int
    lost: int
    may_lack_newest: bool
    set_aside: list[Path]
    unplanned: list[str]


def back_up(warehouse: Warehouse, target: Path | None = None) -> Path:
    """Write a checked copy with every decision in it, and return its path.

    `target` is a new file, or a folder. By default the copy goes beside the warehouse, named after the time.
    """
    path = warehouse.path
    warehouse.must_exist()
    target = path.parent if target is None else target.expanduser().resolve()
    if target.is_dir():
        target = _unused(target, path, "backup")
    if target.exists():
        raise BackupError(f"{target} exists, and a backup replaces nothing. Name a new file, or a folder.")
    with locked(path):
        require_whole(path)
        vet_journal(path)
        with as_stored(path) as db:
            journal, shown = compared(db, path)
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with _replaced(target, path) as draft:
                if shown.lacks(journal.record):  # Otherwise the copy keeps its format, as the way back from an upgrade.
                    with _changing(draft, path) as db:
                        bring_up_to_date(db, path)
        except OSError as error:
            raise BackupError(f"No backup was made: {target} cannot be written. {error.strerror}.") from error
    return target


def restore(warehouse: Warehouse, backup: Path | None = None) -> Restored | None:
    """Take the plans from `backup`, or else from the warehouse or its spare, and the decisions from all there is.

    Returns None if there is no backup and nothing to mend.
    """
    path = warehouse.path
    journal = Journal(path)
    if backup is not None:
        backup = _checked(backup.expanduser().resolve())
    elif not (journal.path.exists() or Spare(path).versions()):
        warehouse.must_exist()
    with locked(path):
        contents = journal.read()
        source = backup or _newest_whole(path, contents.record)
        shown = _taken_in(source, path, contents) if source else Record()
        require_agreement(shown, contents.record, source or path, journal.path)
        record = contents.record.joined(shown)
        for witness in _witnesses(path, source, backup, contents):
            if witness.agrees_with(record):
                record = record.joined(witness)
        if source is None and not record.decisions:
            raise BackupError(f"Nothing is left to restore {path} from. Name a backup, or delete it and start afresh.")
        is_in_step = not shown.lacks(record) and not contents.record.lacks(record)
        if source == path and is_in_step and not contents.first_fault:
            return None
        return _rebuild(path, source, record, contents)


def _rebuild(path: Path, source: Path | None, record: Record, contents: Contents) -> Restored:
    """The journal is mended first, so that a restore that is killed can simply be repeated."""
    journal = Journal(path)
    is_newest = source == path and Spare(path).is_published_untouched()
    is_journal_doubtful = contents.is_end_damaged or (source != path and contents.record.last < record.last)
    may_lack_newest = is_journal_doubtful and not is_newest
    set_aside = []
    with _replaced(path, source) as draft:
        with _changing(draft, source or path) as db:
            warehouse_id = identified(db, record.warehouse_id)
            db.execute("DELETE FROM decisions WHERE number > ?", [record.last])  # those that were never taken
            replay(db, record_of(db).lacks(record))
            unplanned = column(db, _UNPLANNED)
        if contents.first_fault:
            set_aside.append(_set_aside(journal.path))
        if contents.first_fault or contents.record.lacks(record):
            journal.rewrite(warehouse_id, Record().lacks(record))
        if source != path and path.exists() and path.stat().st_size:
            set_aside.append(_set_aside(path))
    lost = record.last - len(record.decisions)
    return Restored(source, len(record.decisions), lost, may_lack_newest, set_aside, unplanned)


def _checked(backup: Path) -> Path:
    if not backup.is_file():
        raise BackupError(f"There is no file {backup}, so nothing was restored.")
    if not _is_whole(backup):
        raise BackupError(
            f"Nothing was restored: {backup} is damaged, is not a warehouse, or is from a later release. "
            "Name another backup."
        )
    return backup


def _newest_whole(path: Path, journal: Record) -> Path | None:
    with suppress(DamagedError):
        if exists(path):
            require_whole(path)  # also refuses a file that is whole, but is somebody else's or from a later release
            if _is_whole(path):
                return path
    spares = (spare for spare in Spare(path).versions() if _is_whole(spare))
    return next((spare for spare in spares if _record_in(spare).agrees_with(journal)), None)


def _is_whole(path: Path) -> bool:
    try:
        require_whole(path)
        with as_stored(path) as db:
            return format_of(db, path) is not Format.BLANK
    except WarehouseError:
        return False


def _record_in(path: Path) -> Record:
    with as_stored(path) as db:
        return record_of(db)


def _taken_in(file: Path, path: Path, journal: Contents) -> Record:
    """The file's decisions, but for those that a killed writer put in the spare and never got into the journal."""
    record = _record_in(file)
    spare = Spare(path)
    if file != spare.path or spare.was_published() or journal.is_end_damaged:
        return record
    earlier = record.without_last_step()
    return earlier if earlier.last == journal.record.last else record


def _witnesses(path: Path, source: Path | None, backup: Path | None, contents: Contents) -> Iterator[Record]:
    """What other files have of the decisions. A damaged one may well have them all."""
    spare = Spare(path)
    files = [path] if path.is_file() and path != source else []
    if spare.is_left_behind() or source != path:
        files += spare.versions()
    for file in files:
        with suppress(DamagedError):
            yield _taken_in(file, path, contents)
    if backup:
        yield Journal(backup).read().record


@contextmanager
def _replaced(target: Path, original: Path | None) -> Iterator[Path]:
    """A private copy of `original`, or a name for a new file, which then takes the target's place in one step."""
    draft = private(target, "draft")
    leftovers = (draft, wal_of(draft))
    try:
        for leftover in leftovers:
            remove(leftover)
        if original:
            shutil.copyfile(original, draft)
            draft.chmod(original.stat().st_mode | stat.S_IWUSR)
        yield draft
        sync_file(draft)
        put_in_place(draft, target)
    finally:
        with suppress(OSError):
            for leftover in leftovers:
                remove(leftover)


@contextmanager
def _changing(draft: Path, original: Path) -> Iterator[Connection]:
    with session() as db:
        open_copy(db, draft, original)
        yield db
        db.commit()
        db.execute("CHECKPOINT warehouse")


def _set_aside(path: Path) -> Path:
    """A second name for the file, so that its own is never missing."""
    kept = _unused(path.parent, path, "replaced")
    try:
        os.link(path, kept)
    except OSError:
        shutil.copyfile(path, kept)
    return kept


def _unused(folder: Path, like: Path, role: str) -> Path:
    stem = f"{like.stem}-{role}-{datetime.now():%Y%m%d-%H%M%S}"
    stems = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    paths = (folder / f"{each}{like.suffix}" for each in stems)
    return next(path for path in paths if not path.exists())
