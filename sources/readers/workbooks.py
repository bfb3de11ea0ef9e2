"""Excel and OpenDocument workbooks."""

import io
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import polars as pl

from ...schemas.declarations.limits import MAX_FILE_BYTES
from ..cells.grid import EXACT, ROW, Grid, check_size, numbered
from ..errors import Unreadable
from .extents import check_ods, check_xls_sheet
from .xlsx import Markup, markup_of

TRIAL_SECONDS = 20

_ERRORS = {"NA": "#N/A", "Div0": "#DIV/0!", "Name": "#NAME?"}


class Workbook:
    def __init__(self, data: bytes) -> None:
        import fastexcel

        with _as_unreadable():
            self._archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
            if self._archive and sum(part.file_size for part in self._archive.infolist()) > MAX_FILE_BYTES:
                limit = f"{MAX_FILE_BYTES / 1e9:g} GB"
                raise Unreadable(f"unpacked, it is above the limit of {limit}", "Save large tables as CSV or Parquet.")
            if self._archive and self._archive.testzip():
                raise zipfile.BadZipFile
            if not self._archive:
                _try_apart(data)
            elif "content.xml" in self._archive.namelist():
                check_ods(self._archive.read("content.xml"))
            self._size = len(data)
            self._reader = fastexcel.read_excel(data)
            self._from_1904 = _counts_from_1904(data, self._archive)
            self.sheet_names: list[str] = self._reader.sheet_names

    def grid(self, name: str) -> Grid:
        with _as_unreadable():
            markup = markup_of(self._archive, name) if self._archive else Markup()
            sheet = self._load(name, "string")
            if not sheet.width:
                return Grid(numbered(pl.DataFrame()), "workbook")
            check_size(sheet.height, sheet.width)
            if not self._archive:
                check_xls_sheet(sheet.height, sheet.width, self._size)
            left = sheet.selected_columns[0].absolute_index
            batch, errors = sheet.to_arrow_with_errors()
            del sheet  # Each reading holds the whole rectangle.
            text = numbered(pl.DataFrame(batch))
            numbers, days = (numbered(self._load(name, kind).to_polars()) for kind in ("float", "datetime"))
        columns = [_cells(text[n], numbers[n], days[n]) for n in text.columns[1:]]
        for error in errors.errors if errors else ():
            row, column = error.position
            columns[column].scatter(row, _error_text(error.detail))
        markup.apply(columns, left)
        return Grid(pl.DataFrame([text[ROW], *columns]), "workbook", counts_from_1904=self._from_1904)

    def _load(self, name: str, dtype: Any) -> Any:
        return self._reader.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)


def _counts_from_1904(data: bytes, archive: zipfile.ZipFile | None) -> bool:
    if archive is None:
        # The DATEMODE record of an .xls file, which comes before any cell.
        record = re.search(rb"\x22\x00\x02\x00([\x00\x01])\x00", data)
        return record is not None and record[1] == b"\x01"
    parts = [name for name in ("xl/workbook.xml", "content.xml") if name in archive.namelist()]
    setting = rb'date1904="(?:1|true)"|<table:null-date[^>]*date-value="1904-'
    return any(re.search(setting, archive.read(name)) for name in parts)


def _try_apart(data: bytes) -> None:
    """An .xls file has no checksum, and damage can send the reader into an endless loop, which only a kill ends."""
    trial = [sys.executable, "-P", "-c", "import fastexcel, sys; fastexcel.read_excel(sys.stdin.buffer.read())"]
    subprocess.run(trial, input=data, capture_output=True, check=True, timeout=TRIAL_SECONDS + len(data) / 1e6)


def _cells(text: pl.Series, number: pl.Series, day: pl.Series) -> pl.Series:
    """Read as text, numbers are rounded; read as numbers, so is text. Only real numbers and dates read as days."""
    cell = (
        pl.when(day.is_null())
        .then(text)
        .when(number.is_null() | (number == number.floor()))
        .then(EXACT + text)
        .otherwise(EXACT + number.cast(pl.String))
    )
    return pl.select(cell.alias(text.name)).to_series()


def _error_text(detail: str) -> str:
    code = match[1] if (match := re.search(r"Error\((\w+)\)", detail)) else "Value"
    return _ERRORS.get(code, f"#{code.upper()}!")


@contextmanager
def _as_unreadable() -> Iterator[None]:
    try:
        yield
    except (Unreadable, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # A damaged file can fail anywhere in zip, XML or Rust code, whose panics are no Exception.
        fix = "Open it in a spreadsheet and save it again as .xlsx, without a password."
        raise Unreadable("it is damaged, protected by a password, or not a workbook", fix) from None
