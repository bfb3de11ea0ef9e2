"""Collects problems and warnings from every check, so that they come in one report."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import polars as pl

from .problems import InputError, Problem, counted, printable, shown

INDEX = "_index"
ROWS_LISTED = 5

Wording = str | Callable[[Mapping[str, Any]], str]


class Origin(NamedTuple):
    """Where a row came from. `column` is set where the cell's heading is not its column's name."""

    file: str
    row: int | None
    column: str | None = None


class Places:
    """Says where rows came from. Frames made in memory count as a sheet with its header in row 1."""

    def origin(self, table: str, index: int | None = None, column: str | None = None) -> Origin:
        return Origin(table, None if index is None else index + 2)


@dataclass(frozen=True)
class KeptRows(Places):
    """The places of tables that have lost rows: `kept` has the former index of each row. None forgets a table."""

    before: Places
    kept: Mapping[str, pl.Series | None]

    def origin(self, table: str, index: int | None = None, column: str | None = None) -> Origin:
        if table not in self.kept:
            return self.before.origin(table, index, column)
        if (kept := self.kept[table]) is None:
            return super().origin(table, index)
        return self.before.origin(table, None if index is None else kept[index], column)


@dataclass(frozen=True)
class MovedRows(Places):
    """From `start` on, the rows of `table` came from `source`, where they had the index `start` less."""

    before: Places
    table: str
    start: int
    source: str

    def origin(self, table: str, index: int | None = None, column: str | None = None) -> Origin:
        if table == self.table and index is not None and index >= self.start:
            return self.before.origin(self.source, index - self.start, column)
        return self.before.origin(table, index, column)


@dataclass
class Findings:
    """Rows are given as frames with an INDEX column. Wording is a template over the row's cells, or a function."""

    places: Places = field(default_factory=Places)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unreadable: set[str] = field(default_factory=set)
    faulty_cells: dict[tuple[str, str], pl.Series] = field(default_factory=dict)

    def copy(self) -> "Findings":
        return Findings(self.places, [*self.problems], [*self.warnings], {*self.unreadable}, {**self.faulty_cells})

    def refuse(self, table: str, message: str, fix: str, column: str | None = None) -> None:
        """A problem of a table as a whole."""
        self.problems.append(Problem(self.places.origin(table).file, None, column, message, fix))

    def flag(
        self, table: str, rows: pl.DataFrame, column: str, message: Wording, fix: Wording, reads: Iterable[str] = ()
    ) -> None:
        """A problem in each row, unless `column` or a column that the rule `reads` is already known to be wrong."""
        rows = self.sound(table, rows, (column, *reads))
        if rows.is_empty():
            return
        self.spoil(table, column, rows[INDEX])
        for row in rows.head(ROWS_LISTED).iter_rows(named=True):
            file, number, heading = self.places.origin(table, row[INDEX], column)
            self.problems.append(Problem(file, number, heading or column, _word(message, row), _word(fix, row)))
        self.problems[-1] = replace(self.problems[-1], more=max(0, rows.height - ROWS_LISTED))

    def warn(self, table: str, rows: pl.DataFrame, message: Wording) -> None:
        """One warning for all these rows, worded for the first."""
        if rows.is_empty():
            return
        first = rows.row(0, named=True)
        others = f" (and {counted(rows.height - 1, 'more row')} like it)" if rows.height > 1 else ""
        self.note(f"{self.where(table, first[INDEX])}: {_word(message, first)}{others}.")

    def note(self, text: str) -> None:
        if (text := printable(text)) not in self.warnings:
            self.warnings.append(text)

    def where(self, table: str, index: int) -> str:
        origin = self.places.origin(table, index)
        return f"{origin.file}, row {origin.row}"

    def spoil(self, table: str, column: str, indices: pl.Series) -> None:
        """Marks cells as wrong, so that one fault does not show up again as its consequences."""
        known = self.faulty_cells.get((table, column))
        self.faulty_cells[table, column] = indices if known is None else pl.concat([known, indices])

    def sound(self, table: str, rows: pl.DataFrame, columns: Iterable[str]) -> pl.DataFrame:
        """The rows in which none of these columns is known to be wrong."""
        for column in columns:
            if (faulty := self.faulty_cells.get((table, column))) is not None:
                rows = rows.filter(~pl.col(INDEX).is_in(faulty.implode()))
        return rows

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(self.problems)


def _word(wording: Wording, row: Mapping[str, Any]) -> str:
    if callable(wording):
        return wording(row)
    return wording.format_map({name: shown(value) for name, value in row.items()})
