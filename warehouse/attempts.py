"""A run's row in `runs` before it has a plan, so that one that is refused or killed leaves a record.

A stored run never changes. So each stage is stored as a run of its own, which takes the place of the stage before.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from ..schemas.problems import Problem
from ..sources.sql.secrets import redact
from .connection import Connection, insert
from .history.inputs import copy_links, stage_inputs
from .history.retention import drop_runs
from .history.runs import add_run, new_run_id, storable
from .writing import writing

KILLED = "Killed before the end: the process or its machine stopped without notice."

_PROBLEMS = {
    "file": pl.String,
    "row_number": pl.Int64,
    "column_name": pl.String,
    "message": pl.String,
    "fix": pl.String,
    "more_rows": pl.Int64,
}


class Attempt:
    """Only for a run whose turn it is on the warehouse. `run_id` is that of its present row, if it has one."""

    def __init__(self, path: Path, source: str, as_of: date) -> None:
        self.path = path
        self.source = source
        self.as_of = as_of
        self.run_id: str | None = None

    def begin(self) -> None:
        with self._next_row("running") as (db, run_id):
            _close_killed(db, but=run_id)

    def stage(self, frames: Mapping[str, pl.DataFrame], as_of: date) -> None:
        self.as_of = as_of
        with self._next_row("running") as (db, run_id):
            stage_inputs(db, run_id, frames)

    def fail(self, reason: str, problems: Iterable[Problem] = ()) -> None:
        with self._next_row("failed", reason) as (db, run_id):
            insert(db, "input_problems", _as_rows(problems), "run_id", run_id)

    @contextmanager
    def _next_row(self, status: str, reason: str | None = None) -> Iterator[tuple[Connection, str]]:
        run_id = new_run_id(self.as_of)
        with writing(self.path) as db:
            add_run(db, run_id, self.source, reason, replaces=self.run_id, status=status, as_of=self.as_of)
            if self.run_id:
                _hand_over(db, self.run_id, run_id)
            yield db, run_id
        self.run_id = run_id


def _close_killed(db: Connection, but: str) -> None:
    """Runs take turns, so any other that still seems to be running has died."""
    dead = "SELECT run_id, source, as_of, number, created_at FROM runs WHERE status = 'running' AND run_id <> ?"
    for old_id, source, as_of, number, created_at in db.execute(dead, [but]).fetchall():
        run_id = new_run_id(as_of)
        add_run(db, run_id, source, KILLED, status="failed", as_of=as_of, number=number, created_at=created_at)
        _hand_over(db, old_id, run_id)


def _hand_over(db: Connection, old_id: str, new_id: str) -> None:
    copy_links(db, old_id, new_id)
    drop_runs(db, {old_id})


def _as_rows(problems: Iterable[Problem]) -> pl.DataFrame:
    def safe(cell: Any) -> Any:
        return storable(redact(cell)) if isinstance(cell, str) else cell

    cells = ((each.file, each.row, each.column, each.message, each.fix, each.more) for each in problems)
    return pl.DataFrame([[safe(cell) for cell in row] for row in cells], _PROBLEMS, orient="row")
