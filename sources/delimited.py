"""CSV, TSV and the like."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from itertools import islice, zip_longest

import polars as pl

from .errors import Unreadable
from .grid import HEADER_SEARCH_ROWS, Grid, check_size, numbered

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}

HeaderScore = Callable[[Sequence[str]], int]


def read_delimited(data: bytes, score: HeaderScore, delimiter: str | None = None) -> Grid:
    """`data` is UTF-8. Unless it is named, the delimiter is the one that gives the header with the best `score`."""
    data = _tidied(data)
    if declared := re.match(rb'"?sep=([,;|\t])"?[,;]*\r?\n', data, re.IGNORECASE):
        data = data[declared.end() :]
    top = data[:500_000].decode(errors="ignore")
    given = DELIMITERS[delimiter] if delimiter else declared and declared[1].decode()
    mark = given or max(DELIMITERS.values(), key=lambda mark: _merit(_top_rows(top, mark), score))
    width = max(map(len, _top_rows(top, mark)), default=1)
    check_size(data.count(b"\n"), width)
    body = data.lstrip(b"\r\n")
    blank_rows = data.count(b"\n", 0, len(data) - len(body))
    cells = _read_quickly(body, mark, width)
    return Grid(numbered(_read_leniently(body, mark, blank_rows) if cells is None else cells, 1 + blank_rows), mark)


def _tidied(data: bytes) -> bytes:
    data = data.rstrip(b"\x1a\0")
    if not data.strip():
        raise Unreadable("the file is empty", "Export it again. A table with no rows still needs its header.")
    if b"\0" in data:
        row = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise Unreadable("it holds a zero byte, which text does not", "Save it again as CSV.", row)
    if re.match(rb"\s*<(\?xml|!doctype|html|table)", data, re.IGNORECASE):
        raise Unreadable("it holds HTML or XML, not a table", "Open it in a spreadsheet and save it as .xlsx or CSV.")
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        return re.sub(rb"\r+\n|\r", b"\n", data)
    return data


def _top_rows(text: str, mark: str) -> list[list[str]]:
    lines = (line[:100_000] for line in islice(io.StringIO(text), HEADER_SEARCH_ROWS))
    return [next(csv.reader([line.rstrip("\r\n")], delimiter=mark, skipinitialspace=True), []) for line in lines]


def _merit(rows: list[list[str]], score: HeaderScore) -> tuple[int, int]:
    return max(((score(row), len(row)) for row in rows), default=(0, 0))


def _read_quickly(data: bytes, mark: str, width: int) -> pl.DataFrame | None:
    """None if the file needs more patience than Polars has: stray quotes, or rows wider than those at the top."""
    if b'"' in data and (f'{mark} "'.encode() in data or b'\n "' in data or data.startswith(b" ")):
        return None
    schema = {f"column_{n}": pl.String for n in range(width)}
    try:
        return pl.read_csv(data, has_header=False, separator=mark, schema=schema, missing_columns="insert")
    except pl.exceptions.PolarsError:
        return None


def _read_leniently(data: bytes, mark: str, rows_above: int) -> pl.DataFrame:
    text = re.sub(rf'" +(?=[{mark}\r\n]|\Z)', '"', data.decode())
    rows: list[list[str]] = []
    try:
        rows.extend(csv.reader(io.StringIO(text, newline=""), delimiter=mark, skipinitialspace=True, strict=True))
    except csv.Error:
        fix = 'Close the quotation mark. One inside a quoted cell is written twice: "12"" pipe".'
        raise Unreadable("a quoted cell does not end where it should", fix, rows_above + len(rows) + 1) from None
    check_size(len(rows), max(map(len, rows), default=0))
    columns = [pl.Series(str(n), cells, dtype=pl.String) for n, cells in enumerate(zip_longest(*rows))]
    return pl.DataFrame(columns).select(pl.all().replace("", None))
