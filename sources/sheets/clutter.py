"""Rows that are not data: blanks, totals, repeated headers, rules and footnotes."""

from collections.abc import Mapping

import polars as pl

from ...schemas.declarations.columns import Column
from ...schemas.findings import Findings
from ...schemas.problems import counted
from ..cells.grid import ROW, plain
from .totals import MARKS, SUBTOTAL, TOTAL, subtotals, values_of

_REMARK = (
    r"(?i)^(#|//)(\s|\D*$)|^\(?\d+ (rows?|records?)\b|^\W*end of \w+"
    r"|^(page \d|(generated|exported|printed)\b|(source|notes?):)"
)


def without_clutter(
    body: pl.DataFrame, columns: Mapping[str, Column], headings: Mapping[str, str], file: str, findings: Findings
) -> pl.DataFrame:
    """`columns` and `headings` are keyed by the body's column names. Only rows that cannot be data are dropped."""
    columns = {n: column for n, column in columns.items() if column.needed or not column.incidental}
    if not columns:
        return body
    rows = _suspects(body, columns, headings).select(ROW, plain(pl.exclude(ROW)))
    cells = pl.exclude(ROW)
    filler = pl.all_horizontal(cells.is_null() | cells.str.contains(r"^([-=_+ ]{3,}|```\w*)$"))
    header = pl.all_horizontal(pl.col(n).eq_missing(headings[n]) for n in columns)
    empty = rows.filter(filler | header if len(columns) > 1 else filler)[ROW]
    body = _without(body, empty)
    rows = _without(rows, empty)
    units = _units(body, rows, columns)
    remarks = _remarks(body, rows, columns, empty)
    totals = _totals(body, rows, columns)
    data = _without(body, pl.concat([units, remarks]))
    totals = pl.concat([totals, subtotals(data, columns, totals, file, findings)]).sort()
    clutter = {"units": units, "totals": totals, "remarks": remarks}
    for kind, found in clutter.items():
        if len(found):
            findings.note(f"{file}: left out {counted(len(found), 'row')} of {kind}, starting with row {found[0]}.")
            body = _without(body, found)
    return body


def _without(frame: pl.DataFrame, rows: pl.Series) -> pl.DataFrame:
    return frame.filter(~pl.col(ROW).is_in(rows.implode())) if len(rows) else frame


def _suspects(body: pl.DataFrame, columns: Mapping[str, Column], headings: Mapping[str, str]) -> pl.DataFrame:
    """A cheap first sieve, so that the full rows of a large table are not examined."""
    if body.height < 10_000:
        return body
    first = next(iter(columns))
    cell = pl.col(first).cast(pl.String)
    odd = (cell == headings[first]) | cell.str.starts_with(" ") | cell.str.starts_with("-")
    return body.filter(pl.any_horizontal(pl.col(list(columns)).is_null()) | odd | (pl.col(ROW) == body[ROW][-1]))


def _units(body: pl.DataFrame, rows: pl.DataFrame, columns: Mapping[str, Column]) -> pl.Series:
    """A row just below the header with no names, and words without digits where numbers belong."""
    numbers = [n for n, column in columns.items() if column.kind in ("number", "integer")]
    needed = [n for n, column in columns.items() if column.needed and n not in numbers]
    if not numbers or not needed:
        return rows[ROW].clear()
    return rows.filter(
        pl.col(ROW).is_in(body[ROW].head(1).implode()),
        pl.all_horizontal(pl.col(needed).is_null()),
        pl.any_horizontal(pl.col(numbers).is_not_null()),
        ~pl.concat_str(numbers, ignore_nulls=True).str.contains(r"(?i)\d|\b(k|thousands?|millions?)\b"),
    )[ROW]


def _totals(body: pl.DataFrame, rows: pl.DataFrame, columns: Mapping[str, Column]) -> pl.Series:
    """A row labelled as a total that is no valid row, or a last row that holds the sums: a site may be called Total."""
    labels = [n for n, column in columns.items() if column.kind not in ("number", "integer")]
    needed = [n for n in labels if columns[n].needed]
    lacking = pl.any_horizontal(False, *(pl.col(n).is_null() for n in needed))
    labelled = pl.any_horizontal(pl.exclude(ROW).str.contains(SUBTOTAL))
    numbers = [n for n in columns if n not in labels]
    certain = rows.filter(lacking, labelled, pl.sum_horizontal(0, *(pl.col(n).is_not_null() for n in labels)) <= 1)[ROW]
    others = _without(body, certain)
    last = rows.filter(pl.col(ROW) == others[ROW].max()) if others.height > 1 else rows.clear()
    unlabelled = pl.all_horizontal(lacking, *(pl.col(n).is_null() for n in labels))
    last = last.filter(unlabelled | pl.any_horizontal(pl.exclude(ROW).str.contains(TOTAL)))
    alone = last.height and (others.height > 2 or sum(last[n][0] is not None for n in labels) <= 1)
    if alone and any(_ends_with_its_sum(others[n]) for n in numbers):
        return pl.concat([certain, last[ROW]]).sort()
    return certain


def _ends_with_its_sum(cells: pl.Series) -> bool:
    readings = [values_of(cells, mark) for mark in MARKS]
    return any(values[-1] and abs(values.sum() - 2 * values[-1]) <= 1e-3 * abs(values[-1]) for values in readings)


def _remarks(body: pl.DataFrame, rows: pl.DataFrame, columns: Mapping[str, Column], blanks: pl.Series) -> pl.Series:
    """Rows of one cell that read like a remark, or stand below the table after a blank row."""
    lone = rows.filter(pl.sum_horizontal(pl.exclude(ROW).is_not_null()) == 1)
    text = pl.coalesce(pl.exclude(ROW))
    if sum(column.needed for column in columns.values()) < 2:
        # Here one cell can be a whole row of data.
        return lone.filter(text.str.contains(_REMARK), text.str.contains(" "))[ROW]
    end_of_data = _without(body, lone[ROW])[ROW].max() or 0
    gap = blanks.filter(blanks > end_of_data).min()
    return lone.filter(text.str.contains(_REMARK) | (pl.col(ROW) > pl.lit(gap, pl.UInt32)))[ROW]
