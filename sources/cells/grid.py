"""Cells as a file or query gives them, before they have a meaning."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl

from ...schemas.declarations.limits import MAX_COLUMNS, MAX_ROWS, MAX_SHEET_CELLS
from ...schemas.validation.shape import too_many_rows
from ..errors import Unreadable

ROW = "_row"
HEADER_SEARCH_ROWS = 100

# Columns may mix text with real numbers and dates. The real ones are kept as text behind this private-use character,
# as they need no interpreting: the number 1.234 is certain, the text "1.234" is not.
EXACT = "\ue000"

_BLANKS = " \t\r\n\x0b\x0c\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\u2060\ufeff"


@dataclass(frozen=True)
class Grid:
    """`cells` has a ROW column and then one per column. Without `headings`, the header is among the rows.

    `dialect` is a text file's delimiter, "workbook" or "typed": grids of one dialect probably share their formats.
    `counts_from_1904` is set for a workbook whose serial dates do, as those from older Macs.
    """

    cells: pl.DataFrame
    dialect: str
    headings: Sequence[str] | None = None
    counts_from_1904: bool = False


def numbered(cells: pl.DataFrame, first_row: int = 1) -> pl.DataFrame:
    check_size(cells.height, cells.width)
    return cells.rename({name: str(n) for n, name in enumerate(cells.columns)}).with_row_index(ROW, first_row)


def check_size(rows: int, columns: int = 0) -> None:
    if rows > MAX_ROWS + HEADER_SEARCH_ROWS:
        raise Unreadable(*too_many_rows())
    if columns > MAX_COLUMNS or rows * columns > MAX_SHEET_CELLS:
        limit = f"{MAX_COLUMNS:,} columns" if columns > MAX_COLUMNS else f"{MAX_SHEET_CELLS:,} cells"
        raise Unreadable(f"it has more than the limit of {limit}", "Delete the columns that are not needed.")


def from_columns(headings: Sequence[str], columns: Iterable[Sequence[Any]]) -> Grid:
    """A grid of Python values, as from a database driver. Its first record is row 1."""
    cells = pl.DataFrame([_series(str(n), values) for n, values in enumerate(columns)])
    return Grid(numbered(cells), "typed", headings)


def _series(name: str, values: Sequence[Any]) -> pl.Series:
    types = set(map(type, values)) - {type(None)}
    if len(types) == 1 and types <= {str, float, int, bool, date}:
        try:
            return pl.Series(name, values)
        except (OverflowError, TypeError, UnicodeError):
            pass
    return pl.Series(name, map(as_cell, values), dtype=pl.String)


def as_cell(value: Any) -> str | None:
    if value is None:
        return None
    if isinstance(value, bytes):
        # MySQL gives a BIT as one byte.
        return str(value[0]) if value in (b"\0", b"\1") else value.decode(errors="replace")
    if isinstance(value, float | int | Decimal | date) and not isinstance(value, bool):
        return EXACT + str(value).removesuffix(".0")
    return str(value).encode(errors="replace").decode()


def trimmed(cell: pl.Expr) -> pl.Expr:
    """Without outer blanks, or the ="007" and '007 that keep Excel from dropping zeros. Null if nothing is left."""
    text = cell.str.strip_chars(_BLANKS).str.replace(r"""^(?:="([^"]*)"|'([\d.,/-]+))$""", "${1}${2}")
    return pl.when(text != "").then(text)


def plain(cell: pl.Expr) -> pl.Expr:
    """The cell as its user sees it."""
    return trimmed(cell.cast(pl.String).str.strip_prefix(EXACT))
