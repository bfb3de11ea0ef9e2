"""Settings as they are typed: in lanewise.toml, in a table of keys and values, or after --set."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

import polars as pl

from ...schemas.declarations.columns import Column, Table
from ...schemas.declarations.settings import Settings, kind_of, parse_settings
from ...schemas.problems import Problem, shown
from ...schemas.spelling import did_you_mean, same_word
from ...schemas.validation.timestamps import clock_of, days_in_zone, without_time
from ..cells.dates import DAYS_TO_1904, SERIAL, read_date
from ..cells.grid import EXACT, ROW, Grid, as_cell, trimmed
from ..cells.numbers import read_numbers
from ..cells.words import EMPTY_MARKS, read_flag
from .formats import ORDERS
from .mapping import SECTIONS

SETTINGS = Table("settings", (Column("key", "text", key="key"), Column("value", "text")))
COMMAND_LINE = "--set"

Formats = Callable[[str], str | None]


@dataclass(frozen=True)
class Entry:
    key: str
    value: Any
    file: str
    row: int | None = None


def entries_of(grid: Grid, file: str) -> list[Entry]:
    """The rows of a table of keys and values. Its header may be missing, and other columns are remarks."""
    if grid.cells.width < 2:
        return []
    cells = grid.cells.select(ROW, trimmed(pl.exclude(ROW).cast(pl.String))).rows()
    rows = [(None, *grid.headings), *cells] if grid.headings else cells
    if grid.headings and any(same_word(name, Settings.model_fields) for name in grid.headings):
        values = (value for row in grid.cells.drop(ROW).rows() for value in zip(grid.headings or (), row, strict=True))
        return [Entry(key, as_cell(value), file) for key, value in values]
    start, key, value = _layout(rows)
    below = [row for row in rows[start:] if row[key] and not row[key].startswith("#")]
    entries = [
        Entry(row[key].removeprefix(EXACT), _value(row, value, rows[start - 1], grid), file, row[0]) for row in below
    ]
    return [_from_1904(entry) for entry in entries] if grid.counts_from_1904 else entries


def _from_1904(entry: Entry) -> Entry:
    text = str(entry.value).removeprefix(EXACT)
    if same_word(entry.key, ["as_of"]) and re.fullmatch(SERIAL, text) and (day := read_date(text, "day-first")):
        return replace(entry, value=day + DAYS_TO_1904)
    return entry


def _layout(rows: list[tuple[Any, ...]]) -> tuple[int, int, int]:
    """The first row of settings, and the columns of their keys and values."""
    for at, row in enumerate(rows):
        words = [same_word(str(cell), ("key", "setting", "name", "parameter", "value")) for cell in row]
        keys = [n for n, word in enumerate(words) if word and word != "value"]
        if keys and "value" in words:
            return at + 1, keys[0], words.index("value")
    pairs = ((at, [n for n, cell in enumerate(row) if n and cell]) for at, row in enumerate(rows))
    return next(((at, *filled[:2]) for at, filled in pairs if len(filled) > 1), (0, 1, 2))  # pyright: ignore[reportReturnType]


def _value(row: tuple[Any, ...], at: int, header: tuple[Any, ...], grid: Grid) -> Any:
    cells = [*row[at : at + 2], None, None]
    # An unquoted 0,05 in a comma-separated file has slipped into the next cell.
    slipped = grid.dialect == "," and cells[0] and (cells[1] or "").isdigit() and not any(header[at + 1 : at + 2])
    return f"{cells[0]},{cells[1]}" if slipped else cells[0]


def settings_from(entries: Iterable[Entry], in_tables: Formats = lambda _: None) -> tuple[Settings, list[Problem]]:
    """The sound settings, and a problem for each other. `in_tables` gives the formats that the tables show."""
    chosen, problems = _chosen(entries)
    options, _ = parse_settings(
        {key: chosen[key].value for key in ("date_order", "decimal", "timezone") if key in chosen}
    )
    values = {}
    for key, entry in chosen.items():
        try:
            value = _typed(key, entry.value, lambda name: getattr(options, name) or in_tables(name))
        except ValueError as error:
            problems.append(Problem(entry.file, entry.row, key, *error.args))
            continue
        if isinstance(value, date) and options.timezone:
            value = _in_zone(value, str(entry.value), options.timezone)
        if value is not None:
            values[key] = value
    settings, wrong = parse_settings(values)
    places = ((problem, chosen[problem.column or ""]) for problem in wrong)
    return settings, problems + [replace(problem, file=entry.file, row=entry.row) for problem, entry in places]


def _chosen(entries: Iterable[Entry]) -> tuple[dict[str, Entry], list[Problem]]:
    chosen: dict[str, Entry] = {}
    problems = []
    for entry in entries:
        key = same_word(entry.key, Settings.model_fields)
        if key is None:
            fix = f"{did_you_mean(entry.key, [*Settings.model_fields, *SECTIONS])}Correct its name or remove it."
            problems.append(Problem(entry.file, entry.row, entry.key, f"there is no setting '{shown(entry.key)}'", fix))
        elif key in chosen and entry.file != COMMAND_LINE and _text(entry.value) != _text(chosen[key].value):
            message = f"{key} is set twice; it has another value in {chosen[key].file}"
            problems.append(Problem(entry.file, entry.row, key, message, "Keep one of them."))
        else:
            chosen[key] = entry
    return chosen, problems


def _text(value: Any) -> str:
    return str(value).removeprefix(EXACT).removesuffix(" 00:00:00").casefold()


def _typed(key: str, value: Any, formats: Formats) -> Any:
    """None for an empty value. What cannot be read is passed on as it is, for the settings' own checks to word."""
    kind = kind_of(key)
    if isinstance(value, datetime):
        return value.date()
    if kind is date and isinstance(value, int):
        value = str(value)
    if not isinstance(value, str) or (key == "delimiter" and value == "\t"):
        return value
    cell = pl.select(trimmed(pl.lit(value))).item()
    text = (cell or "").removeprefix(EXACT)
    if not text or (text.casefold() in EMPTY_MARKS and key != "decimal"):
        return None
    if kind is bool:
        return text if (flag := read_flag(text)) is None else flag
    if kind is date:
        return None if text.casefold() == "today" else _date(key, text, formats("date_order"))
    if kind in (int, float):
        everything = text.casefold() == "all" and key in ("exact_periods", "workers", "keep_runs")
        return None if everything else _number(key, cell, formats)
    return text


def _date(key: str, text: str, order: str | None) -> date:
    day = pl.select(without_time(pl.lit(text))).item()
    readings = {name: value for name in ORDERS if (value := read_date(day, name))}
    if not readings:
        raise ValueError(f"{key} cannot be '{shown(text)}'", "Give a date that exists, such as 2027-01-31.")
    return _settled(key, text, readings, order or ("day-first" if day.count(".") == 2 else None), "date_order")


def _in_zone(day: date, stamp: str, timezone: str) -> date:
    return days_in_zone(pl.Series([day]), clock_of(pl.Series([stamp.strip()])), timezone).item() or day


def _number(key: str, cell: str, formats: Formats) -> Any:
    values = {name: read_numbers(pl.Series([cell]), name).item() for name in ("point", "comma")}
    readings = {name: int(v) if v.is_integer() else v for name, v in values.items() if v is not None}
    if not readings:
        raise ValueError(f"{key} cannot be '{shown(cell.removeprefix(EXACT))}'", "Give a number, without a unit.")
    # A point is what it seems unless it may group thousands, as in 1.000.
    plainly_a_point = "," not in cell and not (cell.endswith("0") and formats("decimal") == "comma")
    return _settled(key, cell, readings, "point" if plainly_a_point else formats("decimal"), "decimal")


def _settled(key: str, text: str, readings: dict[str, Any], chosen: str | None, setting: str) -> Any:
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if chosen:
        return readings[chosen]
    either = " or ".join(map(str, readings.values()))
    options = " or ".join(f'{setting} = "{name}"' for name in readings)
    raise ValueError(f"{key} '{text}' is ambiguous: it could be {either}", f"Write it as {either}, or set {options}.")
