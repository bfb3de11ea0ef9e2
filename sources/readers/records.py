"""Parquet and JSON: formats whose records name their own fields."""

import json
from decimal import Decimal
from pathlib import Path
from typing import Any

import polars as pl

from ..cells.grid import Grid, check_size, from_columns, numbered
from ..errors import Unreadable

_JSON_FIX = 'Write a list of records, such as [{"site": "Leeds", "item": "tea"}], or one record per line.'


def read_parquet(path: Path) -> Grid:
    try:
        scan = pl.scan_parquet(path, glob=False, hive_partitioning=False)
        check_size(scan.select(pl.len()).collect().item())
        cells = scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise Unreadable("it is not a sound Parquet file", "Export it again.") from None
    return Grid(numbered(pl.DataFrame(map(_simple, cells))), "typed", cells.columns)


def _simple(column: pl.Series) -> pl.Series:
    """Text, unless it is a plain number, date or flag."""
    if column.dtype.is_nested() or column.dtype == pl.Duration:
        return column.is_not_null().replace_strict({True: str(column.dtype), False: None}, return_dtype=pl.String)
    if column.dtype == pl.Float32:
        return column.cast(pl.String).cast(pl.Float64)  # 0.1, not 0.10000000149
    if isinstance(column.dtype, pl.Datetime):
        # With a zone, the day depends on the setting timezone.
        return column.dt.to_string("%Y-%m-%d %H:%M:%S%:z") if column.dtype.time_zone else column.dt.date()
    if column.dtype.is_numeric() or column.dtype in (pl.Date, pl.Boolean):
        return column
    return column.cast(pl.String, strict=False)


def read_json(data: bytes) -> Grid:
    content = _parsed(data.decode())
    if isinstance(content, dict):
        content = _unwrapped(content)
    if not isinstance(content, list) or not all(isinstance(record, dict) for record in content):
        raise Unreadable("it does not hold a list of records", _JSON_FIX)
    check_size(len(content))
    headings = list(dict.fromkeys(name for record in content for name in record))
    check_size(len(content), len(headings))
    return from_columns(headings, ([record.get(name) for record in content] for name in headings))


def _parsed(text: str) -> Any:
    try:
        try:
            return _loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return _loads(f"[{','.join(line for line in text.split(chr(10)) if line.strip())}]")
    except (ValueError, RecursionError, ArithmeticError) as error:
        raise Unreadable(f"it is not valid JSON: {error}", _JSON_FIX) from None


def _loads(text: str) -> Any:
    return json.loads(text, parse_float=Decimal, object_pairs_hook=_record)


def _record(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(record := dict(fields)) < len(fields):
        raise ValueError("a record has one field twice")
    return record


def _unwrapped(content: dict[str, Any]) -> Any:
    """The records of an object: in its only list, as a list per column, or the object itself."""
    lists = [value for value in content.values() if isinstance(value, list)]
    of_records = [value for value in lists if all(isinstance(item, dict) for item in value)]
    if len(of_records) == 1 == len(lists):
        return of_records[0]
    if not of_records and len(lists) == len(content) and len(set(map(len, lists))) == 1:
        return [dict(zip(content, values, strict=True)) for values in zip(*lists, strict=True)]
    return None if lists else [content]
