"""Where each row of a loaded table came from."""

from dataclasses import dataclass, field, replace

import polars as pl

from ...schemas.findings import INDEX, Origin, Places
from ..cells.grid import ROW
from .layout import HEADING, Sheet


@dataclass(frozen=True)
class _Part:
    start: int
    file: str
    rows: pl.DataFrame
    headings: dict[str, str]


@dataclass
class Origins(Places):
    """A table may be put together from several files, whose rows are indexed one after another."""

    _parts: dict[str, list[_Part]] = field(default_factory=dict)

    def indexed(self, sheet: Sheet) -> Sheet:
        """Records the sheet as the next part of its table, and gives its rows their INDEX."""
        parts = self._parts.setdefault(sheet.table.name, [])
        start = sum(part.rows.height for part in parts)
        rows = sheet.cells.select(name for name in (ROW, HEADING) if name in sheet.cells.columns)
        parts.append(_Part(start, sheet.file, rows, sheet.headings))
        return replace(sheet, cells=sheet.cells.with_row_index(INDEX, start))

    def origin(self, table: str, index: int | None = None, column: str | None = None) -> Origin:
        parts = self._parts.get(table)
        if not parts or index is None:
            return Origin(parts[0].file if parts else table, None)
        part = next(part for part in reversed(parts) if part.start <= index)
        row = part.rows.row(index - part.start, named=True)
        heading = row.get(HEADING) if column in ("date", "quantity") else None
        return Origin(part.file, row[ROW], heading or part.headings.get(column or ""))
