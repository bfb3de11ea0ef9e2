"""Checks that frames have the right tables, columns and types, and brings them into their declared shape."""

from collections.abc import Collection, Mapping

import polars as pl

from ..declarations.columns import Column, Table
from ..declarations.limits import MAX_ROWS
from ..declarations.tables import DEFAULT_MODE, TABLES
from ..findings import INDEX, Findings
from ..problems import Problem, listed, shown
from ..spelling import closest, did_you_mean, misspelling_of, same_word, squash
from .timestamps import clock_of, days_in_zone, off_midnight_in_utc, written_day_warning

KIND_NAMES = {
    "text": "text",
    "keyword": "text",
    "number": "a number",
    "integer": "a whole number",
    "date": "a date",
    "flag": "yes or no",
}


def shaped(frames: Mapping[str, pl.DataFrame], findings: Findings, timezone: str | None) -> dict[str, pl.DataFrame]:
    """Every table with its declared columns, and an INDEX."""
    for name in frames:
        if name not in TABLES:
            findings.refuse(name, f"there is no table '{name}'", did_you_mean(name, TABLES) + "Rename or remove it.")
    return {name: _shaped(table, frames.get(name, table.empty()), findings, timezone) for name, table in TABLES.items()}


def _shaped(table: Table, frame: pl.DataFrame, findings: Findings, timezone: str | None) -> pl.DataFrame:
    if frame.height > MAX_ROWS:
        findings.refuse(table.name, *too_many_rows())
        findings.unreadable.add(table.name)
    if frame.is_empty() or table.name in findings.unreadable:
        return table.empty().with_row_index(INDEX)
    frame = frame.rename(_aliased(table, frame.columns))
    missing = check_headings(table, frame.columns, findings.places.origin(table.name).file, None, findings)
    frame = frame[[name for name in table.names if name in frame.columns]].with_row_index(INDEX)
    if frame.width == 1:
        findings.unreadable.add(table.name)
        return table.empty().with_row_index(INDEX)
    for name in missing:
        findings.spoil(table.name, name, frame[INDEX])
    typed = {name: _typed(table, table[name], frame, findings, timezone) for name in frame.columns[1:]}
    columns = (typed.get(name, empty.clear(frame.height)) for name, empty in table.empty().to_dict().items())
    return pl.DataFrame([frame[INDEX], *columns])


def _aliased(table: Table, headings: list[str]) -> dict[str, str]:
    """For each column that is absent under its own name, the first heading that is an alias of it."""
    absent = [column for column in table.columns if column.aliases and column.name not in headings]
    found = {column.name: [h for h in headings if same_word(h, column.aliases)] for column in absent}
    return {matches[0]: name for name, matches in found.items() if matches}


def with_default_mode(table: str, frame: pl.DataFrame) -> pl.DataFrame:
    """The one default that is filled in, as it is part of a lane's key."""
    if "mode" in frame.columns and TABLES[table]["mode"].default and frame["mode"].has_nulls():
        return frame.with_columns(pl.col("mode").fill_null(DEFAULT_MODE))
    return frame


def too_many_rows() -> tuple[str, str]:
    """The message and the fix."""
    return f"it has more than the limit of {MAX_ROWS:,} rows", "Add up rows by period, or split the network."


def check_headings(table: Table, headings: Collection[str], file: str, row: int | None, findings: Findings) -> set[str]:
    """Reports missing, misspelt and extra columns. Returns the columns that were needed or meant but are not there."""
    absent = [
        column.name
        for column in table.columns
        if column.name not in headings and (column.needed or not column.incidental)
    ]
    extra = [heading for heading in headings if heading not in table.names]
    meant = {name: heading for heading in extra if (name := _meant(heading, absent))}
    for name, heading in meant.items():
        fix = f"Did you mean '{name}'? Rename it, or list it under 'ignore' in [tables.{table.name}] of lanewise.toml."
        findings.problems.append(Problem(file, row, heading, f"{table.name} has no column '{shown(heading)}'", fix))
    extra = [heading for heading in extra if heading not in meant.values()]
    missing = [name for name in absent if table[name].needed and name not in meant]
    for name in missing:
        guess = f"Did you mean '{shown(near)}' to be '{name}'? " if (near := _likeliest(name, extra)) else ""
        fix = f"{guess}Add it, or name its heading under [tables.{table.name}.columns] in lanewise.toml."
        findings.problems.append(Problem(file, row, name, f"the column '{name}' is missing", fix))
    _note_extra(table, extra, file, findings)
    return {*meant, *missing}


def _meant(heading: str, absent: list[str]) -> str | None:
    return None if _homes(heading) else misspelling_of(heading, absent)


def _likeliest(name: str, headings: list[str]) -> str | None:
    """For depart_date, 'Date' is likelier than 'Arrive date', which looks more alike but is another column's name."""
    words = name.split("_")
    part_of_it = (heading for heading in headings if squash(heading) == words[-1])
    return next(part_of_it, None) or closest(name, [heading for heading in headings if not _contradicts(heading, name)])


def _contradicts(heading: str, name: str) -> bool:
    opposite = {"depart_date": "arriv", "arrive_date": "depart"}.get(name)
    return opposite is not None and opposite in squash(heading)


def _homes(heading: str) -> list[str]:
    return [table.name for table in TABLES.values() if squash(heading) in map(squash, table.names)]


def _note_extra(table: Table, extra: list[str], file: str, findings: Findings) -> None:
    hints = {heading: _hint(table, heading) for heading in extra}
    for heading, hint in hints.items():
        if hint:
            findings.note(f"{file}: the column '{shown(heading)}' is not read. {hint}")
    if plain := [heading for heading, hint in hints.items() if not hint]:
        findings.note(f"{file}: extra columns are not read: {listed(plain)}.")


def _hint(table: Table, heading: str) -> str:
    if homes := _homes(heading):
        return f"It is a column of {listed(homes, 3)}, not of '{table.name}'."
    plain = [column.name for column in table.columns if not column.key and not column.incidental]
    begun = [name for name in plain if squash(heading).startswith(squash(name))]
    guess = misspelling_of(heading, [column.name for column in table.columns if not column.label]) or next(
        iter(begun), None
    )
    return f"Did you mean '{guess}'?" if guess else ""


def _typed(table: Table, column: Column, frame: pl.DataFrame, findings: Findings, timezone: str | None) -> pl.Series:
    given = frame[column.name]
    if given.dtype == column.dtype:
        return given
    typed = _cast(given, column)
    if column.kind == "date" and typed.count():
        clock = clock_of(given.cast(pl.String))
        if timezone:
            typed = days_in_zone(typed, clock, timezone)
        else:
            findings.warn(
                table.name, frame.filter(off_midnight_in_utc(clock)), written_day_warning(f"{{{column.name}}}")
            )
    lost = frame.filter(typed.is_null() & given.is_not_null())
    kind = KIND_NAMES[column.kind]
    findings.flag(table.name, lost, column.name, f"'{{{column.name}}}' is not {kind}", f"Give {kind}.")
    return typed


def _cast(given: pl.Series, column: Column) -> pl.Series:
    """Null wherever a cast would change the meaning, as from 1.7 to 1."""
    nothing = pl.Series(given.name, dtype=column.dtype).extend_constant(None, len(given))
    if given.dtype.is_nested() or given.dtype in (pl.Object, pl.Binary):
        return nothing
    if column.kind == "date":
        iso_day = given.cast(pl.String).str.extract(r"^(\d{4}-\d\d-\d\d)(?:$|[ T])")
        return iso_day.str.to_date("%Y-%m-%d", strict=False)
    if column.kind == "flag":
        words = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}
        return given.cast(pl.String).str.to_lowercase().replace_strict(words, default=None, return_dtype=pl.Boolean)
    if column.kind in ("text", "keyword"):
        return given.cast(pl.String).str.strip_suffix(".0") if given.dtype.is_float() else given.cast(pl.String)
    numbers = (given if given.dtype.is_numeric() else given.cast(pl.String)).cast(pl.Float64, strict=False)
    if column.kind == "integer":
        return numbers.cast(pl.Int64, strict=False).zip_with((numbers == numbers.floor()).fill_null(False), nothing)
    return numbers
