"""From a grid to a sheet: finds the header, names the columns, and turns a column per date into rows."""

import re
from collections import Counter
from dataclasses import dataclass

import polars as pl

from ...schemas.declarations.columns import Column, Table
from ...schemas.findings import ROWS_LISTED, Findings
from ...schemas.problems import Problem, listed, shown
from ...schemas.spelling import did_you_mean, same_word
from ...schemas.validation.shape import check_headings
from ..cells.dates import looks_like_date
from ..cells.grid import EXACT, HEADER_SEARCH_ROWS, ROW, Grid, as_cell, check_size, plain
from ..errors import Unreadable
from .clutter import without_clutter
from .headings import Headings
from .mapping import TableMapping
from .totals import TOTAL, check_total_column

HEADING = "_heading"


@dataclass(frozen=True)
class Sheet:
    """Unparsed cells under their columns' declared names, with ROW and, if it was laid out wide, HEADING."""

    table: Table
    file: str
    cells: pl.DataFrame
    headings: dict[str, str]
    missing: set[str]
    dialect: str
    mapping: TableMapping
    counts_from_1904: bool = False


def lay_out(grid: Grid, file: str, known: Headings, findings: Findings) -> Sheet:
    table = known.table
    mapping = known.mapping
    row, headings, body = _split(grid, known)
    if not headings:
        return Sheet(table, file, body.select(ROW), {}, set(), grid.dialect, mapping)
    named = _named(headings, known, file, row, findings)
    dates = _date_columns(headings, named, known)
    _refuse_repeats([*named.values(), *dates.values()], row)
    extra = [heading for n, heading in headings.items() if heading and n not in named and n not in dates]
    given = [*named.values(), *mapping.constants, *(("date", "quantity") if dates else ())]
    lost = _check_mapped(mapping, given, extra, file, row, findings)
    # A heading with a column's own name is set aside where the mapping takes that column from elsewhere.
    extra = [heading for heading in extra if not known.ignores(heading) and not same_word(heading, mapping.columns)]
    missing = lost | check_headings(table, [*given, *lost, *extra], file, row, findings)
    columns = {n: table[name] for n, name in named.items()} | dict.fromkeys(dates, Column("quantity", "number"))
    body = without_clutter(body, columns, headings, file, findings)
    _check_unheaded(body, headings, grid, file, findings)
    totals = [n for n, heading in headings.items() if heading in extra and re.search(TOTAL, heading)]
    if dates and len(totals) == 1:
        check_total_column(body, totals[0], list(dates), file, findings)
    cells = _long(body, named, dates) if dates else body.select(ROW, *(pl.col(n).alias(c) for n, c in named.items()))
    cells = cells.with_columns(_constant(name, value, cells) for name, value in mapping.constants.items())
    shown_as = {name: headings[n] for n, name in named.items()}
    return Sheet(table, file, cells, shown_as, missing, grid.dialect, mapping, grid.counts_from_1904)


def _split(grid: Grid, known: Headings) -> tuple[int | None, dict[str, str], pl.DataFrame]:
    """The header's row, each column's heading, and the rows below."""
    numbers = grid.cells.columns[1:]
    if grid.headings is not None:
        return None, dict(zip(numbers, (heading.strip() for heading in grid.headings), strict=True)), grid.cells
    top = grid.cells.head(HEADER_SEARCH_ROWS).select(plain(pl.exclude(ROW))).rows() if numbers else []
    if not any(map(any, top)):
        if grid.cells.height > HEADER_SEARCH_ROWS:
            raise Unreadable(f"its first {HEADER_SEARCH_ROWS} rows are empty", "Move the table to the top.")
        return None, {}, grid.cells.clear()
    scores = [known.score(row) for row in top]
    at = scores.index(max(scores)) if any(scores) else next(n for n, row in enumerate(top) if any(row))
    if not any(scores) and not known.mapping.columns:
        fix = (
            f"Add a row that names the columns ({', '.join(known.table.names)}), "
            f"or name your headings under [tables.{known.table.name}.columns] in lanewise.toml."
        )
        raise Unreadable(
            f"no header was found; it starts with {listed(filter(None, top[at]))}", fix, grid.cells[ROW][at]
        )
    headings = {n: cell or "" for n, cell in zip(numbers, top[at], strict=True)}
    return grid.cells[ROW][at], headings, grid.cells.slice(at + 1)


def _named(headings: dict[str, str], known: Headings, file: str, row: int | None, findings: Findings) -> dict[str, str]:
    named = {n: name for n, heading in headings.items() if (name := known.column(heading))}
    indirect = {n for n in named if known.without_unit(headings[n]) or known.by_alias(headings[n])}
    outright = {name for n, name in named.items() if n not in indirect}
    named = {n: name for n, name in named.items() if not (n in indirect and name in outright)}
    for n, name in named.items():
        if known.needs_converting(headings[n]):
            message = f"the heading '{shown(headings[n])}' has a unit that is not converted"
            fix = f"Give {name} in plain units and periods, under the heading '{name}'."
            findings.problems.append(Problem(file, row, headings[n], message, fix))
        elif known.without_unit(headings[n]):
            findings.note(f"{file}: the column '{shown(headings[n])}' is read as {name}; units are not converted.")
        elif known.counts_days(headings[n], name):
            _note_days(headings[n], name, known, file, row, findings)
    return named


def _note_days(heading: str, name: str, known: Headings, file: str, row: int | None, findings: Findings) -> None:
    """A heading that speaks of days has been mapped onto a column that goes by week or month."""
    if f"{name}_days" in known.table.names:
        message = f"'{shown(heading)}' is in days, but is mapped onto {name}, which counts {known.period}s"
        findings.problems.append(Problem(file, row, heading, message, f"Map it onto {name}_days instead."))
    else:
        findings.note(
            f"{file}: '{shown(heading)}' speaks of days, but is read as {name}, which goes by {known.period}."
        )


def _date_columns(headings: dict[str, str], named: dict[str, str], known: Headings) -> dict[str, str]:
    if known.table.name not in ("demand", "forecast") or {"date", "quantity"} & {*named.values()}:
        return {}
    others = {n: heading for n, heading in headings.items() if n not in named and not known.ignores(heading)}
    return {n: heading for n, heading in others.items() if looks_like_date(heading)}


def _refuse_repeats(names: list[str], row: int | None) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise Unreadable(f"there is more than one column for {listed(repeated)}", "Rename or delete all but one.", row)


def _check_mapped(
    mapping: TableMapping, given: list[str], extra: list[str], file: str, row: int | None, findings: Findings
) -> set[str]:
    lost = {name: heading for name, heading in mapping.columns.items() if name not in given}
    for name, heading in lost.items():
        message = f"there is no column '{heading}', from which lanewise.toml takes {name}"
        findings.problems.append(
            Problem(file, row, heading, message, f"{did_you_mean(heading, extra)}Correct one of them.")
        )
    return set(lost)


def _check_unheaded(body: pl.DataFrame, headings: dict[str, str], grid: Grid, file: str, findings: Findings) -> None:
    """In a text file, a cell beyond the header means that the row's cells have slipped."""
    last = max(int(n) for n, heading in headings.items() if heading) if any(headings.values()) else 0
    for n in (n for n, heading in headings.items() if not heading):
        filled = body.select(ROW, cell=plain(pl.col(n))).drop_nulls()
        if filled.height and (int(n) < last or len(grid.dialect) > 1):
            findings.note(f"{file}: a column with no heading is not read; it has '{shown(filled['cell'][0])}'.")
        elif filled.height:
            fix = f"Put quotes around a name or number that holds a {grid.dialect!r}, or give the column a heading."
            for count, (row, cell) in enumerate(filled.head(ROWS_LISTED).rows(), 1):
                more = filled.height - count if count == ROWS_LISTED else 0
                message = f"there are more cells than headings; '{shown(cell)}' is left over"
                findings.problems.append(Problem(file, row, None, message, fix, more))
            return


def _long(body: pl.DataFrame, named: dict[str, str], dates: dict[str, str]) -> pl.DataFrame:
    check_size(sum(body.height - body[n].null_count() for n in dates))
    keys = [pl.col(n).alias(name) for n, name in named.items()]
    parts = [
        body.select(ROW, *keys, date=pl.lit(heading), quantity=_as_text(body[n])).drop_nulls("quantity")
        for n, heading in dates.items()
    ]
    return pl.concat(parts).sort(ROW, maintain_order=True).with_columns(pl.col("date").alias(HEADING))


def _as_text(column: pl.Series) -> pl.Series:
    return EXACT + column.cast(pl.String) if column.dtype.is_numeric() else column.cast(pl.String)


def _constant(name: str, value: object, cells: pl.DataFrame) -> pl.Expr:
    """Fills the column, or the empty cells of one that the export has."""
    constant = pl.lit(as_cell(value), pl.String)
    if name not in cells.columns:
        return constant.alias(name)
    return pl.when(plain(pl.col(name)).is_null()).then(constant).otherwise(_as_text(cells[name])).alias(name)
