"""Refuses a sheet with a stray cell far from its table.

The reader holds the whole rectangle around a sheet's values in memory, so a file of a few kilobytes could take
gigabytes. The cells are therefore found in the file's XML first.
"""

import re
from dataclasses import dataclass

import polars as pl
from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from ..cells.grid import check_size
from ..errors import Unreadable

# A rectangle is refused if it has more cells than this, and is that many times the size of the rows and columns in use.
HARMLESS_CELLS = 3_000_000
MAX_SPREAD = 10

_FIX = "Press Ctrl+End to find the last cell, and delete the rows and columns beyond the table."

# A cell with anything in it. One that has only a format takes no room.
_XLSX_CELL = r"<(?:\w+:)?c\s[^>]*[^/>]>\s*<[^/]"
_XLSX_ADDRESS = r"""\sr=["'](?<letters>[A-Z]{1,3})(?<row>\d{1,10})["']"""
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*|/)?>")
_ODS_REPEATS = re.compile(rb"""-repeated=["'](\d+)""")
_ODS_NAME = re.compile(rb'table:name="([^"]*)"')


@dataclass
class _Extent:
    """How many rows and columns hold values, and the outermost of them as (row, column), counted from 0."""

    rows: int = 0
    columns: int = 0
    left: int = 0
    lowest: tuple[int, int] = (0, 0)
    rightmost: tuple[int, int] = (0, 0)

    def check(self, whose: str = "its") -> None:
        height = self.lowest[0] + 1
        width = self.rightmost[1] + 1 - self.left
        if height * width > max(HARMLESS_CELLS, MAX_SPREAD * self.rows * self.columns):
            is_too_low = height / self.rows >= width / self.columns
            stray = xl_rowcol_to_cell(*(self.lowest if is_too_low else self.rightmost))
            raise Unreadable(f"{whose} cell {stray} is far from the rest, and holds a value or a space", _FIX)
        check_size(height, width)


def check_xlsx_sheet(xml: bytes) -> None:
    tags = pl.Series([xml.decode(errors="replace")]).str.extract_all(_XLSX_CELL)[0]
    cells = tags.str.extract_groups(_XLSX_ADDRESS).struct.unnest().drop_nulls()
    if cells.is_empty():
        return
    rows = cells["row"].cast(pl.Int64) - 1
    numbers = {letters: xl_cell_to_rowcol(f"{letters}1")[1] for letters in cells["letters"].unique()}
    columns = cells["letters"].replace_strict(numbers)
    lowest, rightmost = ((rows[at], columns[at]) for at in (rows.arg_max() or 0, columns.arg_max() or 0))
    _Extent(rows.n_unique(), len(numbers), min(numbers.values()), lowest, rightmost).check()


def check_ods(xml: bytes) -> None:
    """All the sheets, because the reader loads them all as it opens the file."""
    for sheet in re.split(rb"(?=<table:table\s)", xml)[1:]:
        name = match[1].decode(errors="replace") if (match := _ODS_NAME.search(sheet)) else ""
        _ods_extent(sheet).check(f"in the sheet '{name}', the")


def check_xls_sheet(height: int, width: int, file_size: int) -> None:
    """An .xls sheet is small enough to be opened, and is refused before it is read. Each value takes several bytes."""
    if height * width > max(HARMLESS_CELLS, MAX_SPREAD * file_size):
        raise Unreadable(f"it has a cell far from the rest, and so spans {height:,} rows and {width} columns", _FIX)


def _ods_extent(sheet: bytes) -> _Extent:
    """Its cells have no addresses. A row or a cell says how often it is repeated."""
    extent = _Extent()
    spans: set[tuple[int, int]] = set()
    row = next_row = counted_to = column = 0
    for tag in _ODS_TAG.finditer(sheet):
        attributes = tag[2] or b""
        repeats = int(match[1]) if (match := _ODS_REPEATS.search(attributes)) else 1
        if tag[1] == b"table-row":
            row, next_row, column = next_row, next_row + repeats, 0
        elif tag[1] != b"table":
            column += repeats
            if b"office:value" in attributes:
                spans.add((column - repeats, column))
                extent.rows += next_row - max(row, counted_to)
                counted_to = next_row
                extent.lowest = next_row - 1, column - 1
                if column - 1 > extent.rightmost[1]:
                    extent.rightmost = extent.lowest
    extent.left = min(spans)[0] if spans else 0
    covered_to = 0
    for start, end in sorted(spans):
        extent.columns += max(0, end - max(start, covered_to))
        covered_to = max(covered_to, end)
    return extent
