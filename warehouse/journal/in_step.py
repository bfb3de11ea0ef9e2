"""Keeps a warehouse and its journal in step. Whichever is behind gets what the other has."""

import json
from pathlib import Path

from ..connection import Connection, column
from ..errors import DamagedError, WarehouseError
from .file import Contents, End, Journal
from .record import Record
from .shown import identified, record_of, replay, time_of


def shows(db: Connection, end: End | None) -> bool:
    """Whether the warehouse has the journal's last decision, and so all of them. This takes no longer as they grow."""
    return end is not None and time_of(db, end.number) == end.decided_at


def bring_up_to_date(db: Connection, path: Path) -> End:
    """Add the decisions that only the journal has to a private copy of the warehouse at `path`.

    Returns the journal's end. Raises WarehouseError if the journal is damaged, or is not this warehouse's.
    """
    end = Journal(path).end()
    if end is not None and shows(db, end):
        return end
    journal, shown = compared(db, path)
    if journal.record.warehouse_id:
        identified(db, journal.record.warehouse_id)
    replay(db, shown.lacks(journal.record))
    return journal.end


def compared(db: Connection, path: Path) -> tuple[Contents, Record]:
    """The whole journal, and the decisions in a warehouse of any format. Raises as `bring_up_to_date`."""
    journal = Journal(path)
    contents = journal.read()
    if contents.first_fault:
        raise DamagedError(
            f"The journal {journal.path} is damaged from line {contents.first_fault:,}. Nothing was changed.\n"
            "To mend it from the warehouse: lanewise restore"
        )
    shown = record_of(db)
    require_agreement(shown, contents.record, path, journal.path)
    is_unproven = shown.warehouse_id is None and not shown.decisions
    if is_unproven and contents.record.decisions and not _has_first_plan(db, contents.record):
        raise DamagedError(
            f"{path} has none of the decisions in the journal {journal.path}. Nothing was changed.\n"
            "If they are this warehouse's, take them in with `lanewise restore`. If not, move the journal away."
        )
    return contents, shown


def require_agreement(shown: Record, journal: Record, path: Path, journal_path: Path) -> None:
    if shown.agrees_with(journal):
        return
    number = shown.first_difference(journal) or 1
    if number == 1:
        fault = f"{path} and the journal {journal_path} are from different warehouses."
    else:
        fault = f"{path} and the journal {journal_path} have different decisions, from number {number:,} on."
    raise WarehouseError(
        f"{fault} Nothing was changed.\n"
        "To keep the journal's decisions, restore a backup that belongs to it, or move the warehouse away and run "
        "`lanewise restore`. To keep the warehouse's, move the journal away."
    )


def _has_first_plan(db: Connection, journal: Record) -> bool:
    """A file with no id and no decisions is known by the plan that the journal's first decision was about."""
    if not column(db, "SELECT 1 FROM duckdb_tables() WHERE table_name = 'runs'"):
        return False
    first = journal.decisions[min(journal.decisions)]
    return bool(column(db, "SELECT 1 FROM runs WHERE run_id = ?", json.loads(first.line).get("plan")))
