"""CSV, TSV and the like."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from itertools import islice, pairwise, zip_longest

import polars as pl

from ..cells.grid import HEADER_SEARCH_ROWS, Grid, check_size, numbered
from ..errors import Unreadable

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
    rows = _top_rows(top, mark)
    width = max(map(len, rows), default=1)
    header = max(rows, key=score, default=[])
    check_size(data.count(b"\n"), width)
    body = data.lstrip(b"\r\n")
    first_row = 1 + data.count(b"\n", 0, len(data) - len(body))
    cells = None if mark == "," and _split_number(rows, header) else _read_quickly(body, mark, width)
    if cells is None:
        rows = _read_leniently(body, mark, first_row)
        if mark == "," and (at := _split_number(rows, header)):
            fix = 'Put quotes around a number that holds a comma, as in "12,5", or delete the comma that is too many.'
            raise Unreadable("there are more cells than headings", fix, first_row + at)
        columns = [pl.Series(str(n), column, dtype=pl.String) for n, column in enumerate(zip_longest(*rows))]
        cells = pl.DataFrame(columns).select(pl.all().replace("", None))
    return Grid(numbered(cells, first_row), mark)


def _split_number(rows: list[list[str]], header: list[str]) -> int | None:
    """The first row that an unquoted 12,5 may have made too long. It may push out only an empty cell."""
    start = rows.index(header) + 1 if header in rows else len(rows)
    longer = [at for at in range(start, len(rows)) if len(rows[at]) > len(header)]
    if not longer or len({len(row) for row in rows[start:] if len(row) > 1}) == 1:
        return None  # Some exports end every row but the header with a comma.
    return next((at for at in longer if any(map(_could_be_one_number, pairwise(rows[at])))), None)


def _could_be_one_number(cells: tuple[str, str]) -> bool:
    return bool(re.fullmatch(r"\W?[\d.]+,[\d.]+ ?\W?", ",".join(cells)))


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


def _read_leniently(data: bytes, mark: str, first_row: int) -> list[list[str]]:
    text = re.sub(rf'" +(?=[{mark}\r\n]|\Z)', '"', data.decode())
    rows: list[list[str]] = []
    try:
        rows.extend(csv.reader(io.StringIO(text, newline=""), delimiter=mark, skipinitialspace=True, strict=True))
    except csv.Error:
        fix = 'Close the quotation mark. One inside a quoted cell is written twice: "12"" pipe".'
        raise Unreadable("a quoted cell does not end where it should", fix, first_row + len(rows)) from None
    check_size(len(rows), max(map(len, rows), default=0))
    return rows
