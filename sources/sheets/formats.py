"""Decides each column's decimal mark and date order from all the evidence in the source, never cell by cell."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from ...schemas.declarations.columns import Column
from ...schemas.problems import shown
from ...schemas.timeline import Timeline
from ...schemas.validation.timestamps import without_time
from ..cells.dates import read_date
from ..cells.grid import trimmed
from ..cells.numbers import readings
from .layout import Sheet

ORDERS = ("day-first", "month-first")


@dataclass(frozen=True, eq=False)
class Cells:
    """One text column of a sheet. Work is done on its distinct cells, of which there are usually few."""

    sheet: Sheet
    column: Column

    @cached_property
    def raw(self) -> pl.Series:
        cells = self.sheet.cells[self.column.name]
        if self.column.kind == "date" and cells.head(100).str.contains(":", literal=True).any():
            return pl.select(without_time(trimmed(pl.lit(cells)))).to_series()
        return cells

    @cached_property
    def distinct(self) -> pl.DataFrame:
        """`raw` as in the sheet, and `cell` trimmed."""
        cell = trimmed(pl.col("raw"))
        frame = self.raw.unique(maintain_order=True).drop_nulls().to_frame("raw")
        return frame.with_columns(cell=without_time(cell) if self.column.kind == "date" else cell)

    @cached_property
    def readings(self) -> pl.DataFrame:
        """The cells whose value depends on the format, with a column of values for each format."""
        cells = self.distinct["cell"].drop_nulls()
        if self.column.kind == "date":
            cells = cells.filter(cells.str.contains(r"^\D*\d\d?\D+\d\d?\D+\d+$"))
            values = {order: pl.Series([read_date(cell, order) for cell in cells], dtype=pl.Date) for order in ORDERS}
            frame = pl.DataFrame({"cell": cells, **values})
        else:
            frame = readings(cells)
        return frame.filter(pl.nth(1).ne_missing(pl.nth(2)))

    @cached_property
    def votes(self) -> Counter[str]:
        """For each format, how many cells can be read in no other."""
        _, one, other = self.readings.columns
        return +Counter({one: self.readings[other].null_count(), other: self.readings[one].null_count()})

    @property
    def ambiguous(self) -> pl.DataFrame:
        return self.readings.drop_nulls()

    def lone_witness(self, format: str) -> str | None:
        """A cell that alone, or with few others, decides how the ambiguous ones are read, and might be a slip."""
        other = next(name for name in self.readings.columns[1:] if name != format)
        witnesses = self.readings.filter(pl.col(other).is_null())["cell"]
        ambiguous = self.ambiguous
        if ambiguous.is_empty() or witnesses.is_empty() or len(witnesses) > max(1, ambiguous.height // 2):
            return None
        if self.column.kind == "date":
            # Days that follow one another, where the other order would scatter them over months, bear the cell out.
            spread = ambiguous.select(pl.col(ORDERS).max() - pl.col(ORDERS).min())
            return None if spread[format].item() < spread[other].item() else witnesses[0]
        plain_csv = self.sheet.dialect in (",", "typed") and format == "point"
        return None if plain_csv and not ambiguous["cell"].str.contains(",").any() else witnesses[0]


@dataclass(frozen=True)
class Choice:
    """A format, or None if it cannot be told. `because` is set where the column gave little or no evidence."""

    format: str | None
    because: str = ""


class Evidence:
    def __init__(self, columns: Iterable[Cells]) -> None:
        columns = list(columns)
        self._numbers = [cells for cells in columns if cells.column.kind in ("number", "integer")]
        self._dates = [cells for cells in columns if cells.column.kind == "date"]

    def decimal(self, cells: Cells) -> Choice:
        if choice := _from_column(cells, cells.sheet.mapping.decimal, "point"):
            return choice
        dialect = cells.sheet.dialect
        alike = [other for other in self._numbers if other.sheet.dialect == dialect]
        points_only = not cells.ambiguous["cell"].str.contains(",").any()
        in_file = _formats(other for other in alike if other.sheet is cells.sheet)
        if dialect in (",", "typed") and points_only:
            # 1.250 in a plain CSV file is what it seems, unless commas are decimal marks nearby.
            if "comma" not in (in_file or _formats(alike)):
                return Choice("point")
            if not in_file:
                return Choice(None)
        if len(seen := in_file or _formats(alike)) == 1:
            return Choice(seen.pop(), "as other numbers in the source show")
        if dialect == "," and not seen and _groups_thousands(cells):
            return Choice("point", "as the column's other numbers suggest")
        return Choice(None)

    def date_order(self, cells: Cells, timeline: Timeline | None) -> Choice:
        """`timeline` is given where the user has set the horizon."""
        if choice := _from_column(cells, cells.sheet.mapping.date_order, "day-first"):
            return choice
        if cells.ambiguous["cell"].str.contains(r"^\d\d?\. ?\d\d?\. ?\d+$").all():
            return Choice("day-first")  # Nobody writes the month first with dots.
        fitting = _fitting(cells, timeline) if timeline else None
        seen = _formats(other for other in self._dates if other.sheet is cells.sheet) or _formats(self._dates)
        if len(seen) == 1:
            order = seen.pop()
            return Choice(order, "as other dates in the source show") if fitting in (None, order) else Choice(None)
        if timeline and not seen:
            fits = {fitting} if fitting else {_fitting(other, timeline) for other in self._dates} - {None}
            if len(fits) == 1:
                return Choice(fits.pop(), "as only then does demand fall within the horizon")
        return Choice(None)

    def only(self, setting: str) -> str | None:
        """The date_order or decimal that the source shows, if there is just one."""
        seen = _formats(self._dates if setting == "date_order" else self._numbers)
        return seen.pop() if len(seen) == 1 else None


def _from_column(cells: Cells, setting: str | None, any_will_do: str) -> Choice | None:
    if setting:
        return Choice(setting)
    if cells.votes:
        format = cells.votes.most_common(1)[0][0]
        witness = cells.lone_witness(format)
        return Choice(format, f"only because the column also has '{shown(witness)}'" if witness else "")
    return Choice(any_will_do) if cells.ambiguous.is_empty() else None


def _formats(columns: Iterable[Cells]) -> set[str]:
    return {name for cells in columns for name in cells.votes}


def _groups_thousands(cells: Cells) -> bool:
    """Beside 950, or with a trailing zero beside 12, "1,250" is a thousand and more; beside 1300 it cannot be told."""
    text = cells.distinct["cell"].drop_nulls().str.replace_all(r"[^\d.,]", "")
    digits = text.filter(text.str.contains(r"^\d+$")).str.len_chars().max()
    padded = cells.ambiguous["cell"].str.contains(r",\d\d0").any()
    return not text.str.contains(r"\.").any() and (digits == 3 or (digits in (1, 2) and padded))


def _fitting(cells: Cells, timeline: Timeline) -> str | None:
    """The order that puts all of these demand dates within the horizon, if the other puts none there."""
    if cells.sheet.table.name not in ("demand", "forecast") or cells.ambiguous.is_empty():
        return None
    inside = cells.ambiguous.select(
        timeline.period_of(pl.col(order)).is_between(0, timeline.horizon - 1).alias(order) for order in ORDERS
    )
    return next((one for one, other in (ORDERS, ORDERS[::-1]) if inside[one].all() and not inside[other].any()), None)
