"""Rows of totals and subtotals. They are told from data by their labels and their sums: a site may be called Total."""

from collections.abc import Mapping

import polars as pl

from ...schemas.declarations.columns import Column
from ...schemas.declarations.settings import Decimal
from ...schemas.findings import ROWS_LISTED, Findings
from ...schemas.problems import Problem, shown
from ..cells.grid import ROW, plain, trimmed
from ..cells.numbers import read_numbers

_WORDS = (
    r"(grand |sub-? ?|overall |sous-)?totals?( g[eé]n[eé]ral)?|sum|(zwischen)?summe|gesamt(summe|ergebnis)?"
    r"|(teil)?ergebnis|(overall )?result|(sub)?totaal|totale|suma|somme"
)
TOTAL = rf"(?i)^\W*({_WORDS})\W*$|^\*+$"
SUBTOTAL = rf"(?i)^\W*({_WORDS})\b( (for|of)\b)?\W*|\W*\b({_WORDS})\W*$|^\*+$"
MARKS: tuple[Decimal, ...] = ("point", "comma")


def subtotals(
    body: pl.DataFrame, columns: Mapping[str, Column], known: pl.Series, file: str, findings: Findings
) -> pl.Series:
    """The labelled rows that hold the sum of others, beyond those `known` to be totals. Reports totals that are off."""
    labels = [n for n, column in columns.items() if column.kind not in ("number", "integer")]
    numbers = [n for n in columns if n not in labels]
    if not numbers or not any(_has_label(body[n]) for n in labels):
        return known.clear()
    rows = _with_groups(body.select(ROW, plain(pl.col(labels))), labels, known)
    if not rows["is_total"].any():
        return known.clear()
    quantities = [n for n in numbers if columns[n].name == "quantity"]
    totals = _compared(rows, body.select(quantities or numbers), labels, every_column=bool(quantities))
    if quantities:
        _note_disagreement(totals.filter(pl.col(ROW).is_in(known.implode()), ~pl.col("agrees")), file, findings)
    sites = [n for n in labels if columns[n].names == "site"]
    like_a_site = pl.any_horizontal(False, *(plain(pl.col(n)).str.contains(TOTAL) for n in sites)).fill_null(False)
    unknown = totals.filter(~pl.col(ROW).is_in(known.implode()))
    unknown = unknown.join(body.select(ROW, like_a_site=like_a_site), on=ROW, maintain_order="left")
    return _judged(unknown, file, findings, of_quantities=bool(quantities))


def check_total_column(body: pl.DataFrame, total: str, dates: list[str], file: str, findings: Findings) -> None:
    """Beside a column per date, a total that disagrees shows that a date is missing or was not recognised."""
    tries = []
    for mark in MARKS:
        values = pl.DataFrame([body[ROW], *(values_of(body[n], mark) for n in (total, *dates))])
        sums = values.select(ROW, stated=total, added=pl.sum_horizontal(dates), parts=len(dates))
        unread = sum(values.null_count().row(0))
        tries.append((unread, sums.filter(~_same(pl.col("stated"), pl.col("added")))))
    _, wrong = min(tries, key=lambda tried: (tried[0], tried[1].height))
    if wrong.height:
        row, stated, added, _ = wrong.row(0)
        figures = f"the total is {shown(stated)}, but its dates add up to {shown(added)}"
        findings.note(f"{file}, row {row}: {figures}. A column may be missing, or not read as a date.")


def _same(stated: pl.Expr, added: pl.Expr) -> pl.Expr:
    # A report adds up its numbers before it rounds them.
    rounding = pl.min_horizontal(1e-3 * stated.abs(), 0.5 + pl.col("parts").sqrt() / 2)
    return (stated - added).abs() <= rounding


def _has_label(cells: pl.Series) -> bool:
    return cells.dtype == pl.String and cells.unique().str.contains(SUBTOTAL).any()


def _with_groups(rows: pl.DataFrame, labels: list[str], known: pl.Series) -> pl.DataFrame:
    """Marks the rows that may be totals, and leaves in their labels only what they have in common with their parts.

    So "Leeds Total" becomes "Leeds", and "Total" nothing. "Total Care" is a name, unless "Care" is one too.
    """
    names = pl.concat([rows[n].unique() for n in labels]).drop_nulls().implode()
    called = []
    groups = []
    for n in labels:
        cell = pl.col(n)
        rest = cell.str.replace(SUBTOTAL, "")
        is_label = cell.str.contains(TOTAL) | ((rest != cell) & rest.is_in(names))
        called.append(pl.when(is_label).then(cell))
        own_name = rest.is_in(rows[n].unique().drop_nulls().implode())
        groups.append(pl.when(~is_label).then(cell).when(own_name).then(rest).alias(n))
    rows = rows.with_columns(*groups, label=pl.coalesce(called))
    return rows.with_columns(is_total=pl.col("label").is_not_null() | pl.col(ROW).is_in(known.implode()))


def _compared(rows: pl.DataFrame, cells: pl.DataFrame, labels: list[str], every_column: bool) -> pl.DataFrame:
    """Each total with whether it `agrees` with some sum, of how many `parts`, and the figures of the nearest.

    The decimal mark is not settled yet, so both are tried.
    """
    tries = []
    for mark in MARKS:
        valued = rows.with_columns(values_of(column, mark) for column in cells)
        unread = sum(valued[n].null_count() for n in cells.columns)
        for sums in _sums(valued, labels, cells.columns):
            tries.append(_judged_sums(sums, cells.columns, every_column).with_columns(unread=unread))
    ranked = pl.concat(tries).sort("agrees", "unread", descending=[True, False], maintain_order=True)
    return ranked.unique(ROW, keep="first").sort(ROW)


def values_of(cells: pl.Series, mark: Decimal) -> pl.Series:
    if cells.dtype.is_numeric():
        return cells.cast(pl.Float64)
    text = pl.select(trimmed(pl.lit(cells).cast(pl.String))).to_series()
    return read_numbers(text, mark).alias(cells.name)


def _sums(rows: pl.DataFrame, labels: list[str], numbers: list[str]) -> list[pl.DataFrame]:
    """The totals beside what they may add up: the rows that share their labels, or the run of rows above them."""
    rows = rows.with_columns(run=pl.col("is_total").cum_sum() - pl.col("is_total"), everything=0)
    totals = rows.filter("is_total")
    data = rows.filter(~pl.col("is_total"))

    def beside(some: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        sums = data.group_by(keys).agg(pl.col(numbers).sum().name.suffix("_sum"), parts=pl.len())
        return some.join(sums, on=keys, how="left")

    shapes = totals.with_columns(pl.col(labels).is_not_null().name.suffix("_given"))
    found = []
    for given, some in shapes.partition_by([f"{n}_given" for n in labels], as_dict=True).items():
        found.append(beside(some, ["everything", *(n for n, used in zip(labels, given, strict=True) if used)]))
    return [*found, beside(totals, ["run"]), beside(totals.filter(pl.col("label").is_null()), ["everything"])]


def _judged_sums(sums: pl.DataFrame, numbers: list[str], every_column: bool) -> pl.DataFrame:
    """Costs and limits need not be added up in a row of totals, so there one column that agrees is enough."""
    equal = []
    figures = []
    for n in numbers:
        stated = pl.col(n)
        added = pl.col(f"{n}_sum")
        same = _same(stated, added)
        equal.append(same if every_column else same & (stated != 0))
        figures.append(pl.when(~same).then(pl.struct(stated=stated, added=added)))
    some = pl.any_horizontal(equal).fill_null(False)
    agrees = some & pl.all_horizontal(equal).fill_null(True) if every_column else some
    return sums.select(ROW, "label", "parts", agrees=agrees, figures=pl.coalesce(figures)).unnest("figures")


def _note_disagreement(totals: pl.DataFrame, file: str, findings: Findings) -> None:
    if (totals := totals.drop_nulls("stated")).height:
        first = totals.row(0, named=True)
        findings.note(f"{file}, row {first[ROW]}: {_difference(first)}. Rows may be missing, hidden or there twice.")


def _difference(total: Mapping[str, object]) -> str:
    return f"the total is {shown(total['stated'])}, but its rows add up to {shown(total['added'])}"


def _judged(totals: pl.DataFrame, file: str, findings: Findings, of_quantities: bool) -> pl.Series:
    """Rows that would be valid data are totals if most of their sums say so.

    To equal a single other row proves little for a cost, or for a site that is called Total.
    """
    kind = pl.when(pl.col("label").str.contains(TOTAL)).then("label")
    telling = (pl.col("parts") > 1) | (~pl.col("like_a_site") & of_quantities)
    convincing = (pl.col("agrees") & telling).any() & (pl.col("agrees").mean() >= 0.5)
    totals = totals.with_columns(convincing=convincing.over(kind))
    wrong = totals.filter("convincing", ~pl.col("agrees"))
    for row in wrong.head(ROWS_LISTED).iter_rows(named=True):
        why = _difference(row) if row["stated"] is not None else "it is not the sum of any rows"
        message = f"'{shown(row['label'])}' marks a subtotal in other rows, but here {why}"
        findings.problems.append(Problem(file, row[ROW], None, message, "Correct the rows, or delete the subtotals."))
    if of_quantities and (kept := totals.filter(~pl.col("convincing"))).height:
        where = f"{file}, row {kept[ROW][0]}"
        findings.note(f"{where}: '{shown(kept['label'][0])}' is read as a name. If the row is a total, delete it.")
    return totals.filter("convincing")[ROW]
