"""`lanewise sql`."""

import sys
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import DEFAULT_WAREHOUSE, WarehouseFile

if TYPE_CHECKING:
    import polars as pl

MOST_ROWS_SHOWN = 1000


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="A query in DuckDB's SQL.")],
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    form: Annotated[Format, typer.Option("--format", help="How to print the rows.")] = Format.table,
) -> None:
    """Query the warehouse. Nothing can be changed this way."""
    from ...warehouse.damage import exists
    from ...warehouse.store import Warehouse

    if not exists(warehouse.expanduser().resolve()):
        raise typer.BadParameter(f"there is no {warehouse}. `lanewise run` makes one.", param_hint="--warehouse")
    print_rows(Warehouse(warehouse).query(query), form)


def print_rows(rows: "pl.DataFrame", form: Format) -> None:
    {Format.table: _table, Format.csv: _csv, Format.json: _json}[form](rows)


def _table(rows: "pl.DataFrame") -> None:
    from ..console import err, print_frame, say

    print_frame(rows.head(MOST_ROWS_SHOWN))
    if rows.height > MOST_ROWS_SHOWN:
        say(f"These are the first {MOST_ROWS_SHOWN:,} of {rows.height:,} rows. --format csv gives all.", console=err)


def _csv(rows: "pl.DataFrame") -> None:
    from ...reports.csv_text import defused

    _write(defused(_simple(rows, keep_nested=False)).write_csv())


def _json(rows: "pl.DataFrame") -> None:
    _write(_simple(rows, keep_nested=True).write_json() + "\n")


def _simple(rows: "pl.DataFrame", keep_nested: bool) -> "pl.DataFrame":
    """Decimals as numbers, and as text whatever else the format has no way to hold."""
    import polars as pl

    def is_awkward(dtype: pl.DataType) -> bool:
        return dtype in (pl.Duration, pl.Binary) or (dtype.is_nested() and not keep_nested)

    texts = [
        pl.Series(column.name, [None if value is None else str(value) for value in column.to_list()], pl.String)
        for column in rows
        if is_awkward(column.dtype)
    ]
    return rows.with_columns(*texts, pl.selectors.decimal().cast(pl.Float64))


def _write(text: str) -> None:
    sys.stdout.buffer.write(text.encode())  # UTF-8, whatever the terminal's code page.
    sys.stdout.flush()
