"""A dash among numbers. People type it for "none", and the accounting format shows it for 0.

For a limit these are opposites: no limit, or nothing at all.
"""

import polars as pl

from ..cells.numbers import CURRENCY
from ..cells.words import DASHES
from .formats import Cells

# The format pads its dash to the width of the decimals.
_ACCOUNTING_DASH = r"^ ?-   $"
# Thousands marks with decimals, zeros that fill up the decimals, a currency, or brackets for a minus.
_FORMATTED = rf"\d[.,' ]\d{{3}}[.,]\d|[.,]\d0$|{CURRENCY}|^\(.*\)$"
_ZERO = r"^\D*0([.,]0+)?\D*$"


def dash_reading(cells: Cells) -> pl.Expr:
    """For the column's distinct cells: "zero", "doubtful", or null where a cell is no dash or just an empty one."""
    column = cells.column
    is_dash = pl.col("cell").is_in(DASHES)
    if column.positive:
        return pl.lit(None, pl.String)
    padded_by_format = pl.lit(not _pads_every_cell(cells))
    zero = padded_by_format & pl.col("raw").str.contains(_ACCOUNTING_DASH)
    numbers = cells.distinct["cell"]
    formatted = numbers.str.contains(_FORMATTED).any() | (padded_by_format & pl.col("raw").str.contains("^ .* $"))
    # A column that spells its zeros out does not write them as dashes.
    matters = column.default != 0 and not column.needed and not numbers.str.contains(_ZERO).any()
    return pl.when(zero).then(pl.lit("zero")).when(is_dash & formatted & matters).then(pl.lit("doubtful"))


def _pads_every_cell(cells: Cells) -> bool:
    """As a table does that is typed with spaces around its delimiters, or lined up in columns."""
    sheet = cells.sheet
    names = [c.name for c in sheet.table.columns if c.kind == "text" and c.name in sheet.cells.columns]
    return any(sheet.cells[name].str.ends_with(" ").any() for name in names)
