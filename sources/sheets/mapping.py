"""lanewise.toml: settings, and where and how each table is to be found."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from ...schemas.declarations.settings import Settings, parse_settings
from ...schemas.declarations.tables import TABLES
from ...schemas.problems import Problem
from ...schemas.spelling import did_you_mean, same_word
from ..errors import Unreadable

CONFIG = "lanewise.toml"
READING_OPTIONS = ("date_order", "decimal", "encoding", "delimiter")
SECTIONS = ("tables", "scenarios", "database", "ignore", "settings")


class TableMapping(BaseModel):
    """One [tables.NAME] section. `columns` maps a column of the table to its heading in the export."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    file: str | None = None
    sheet: str | None = None
    query: str | None = None
    database: str | None = None
    columns: dict[str, str] = {}
    constants: dict[str, bool | int | float | datetime | date | str] = {}
    ignore: list[str] = []
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    delimiter: str | None = None

    def with_defaults(self, settings: Settings) -> "TableMapping":
        options = {name: getattr(self, name) or getattr(settings, name) for name in READING_OPTIONS}
        return self.model_copy(update=options)


@dataclass(frozen=True)
class Config:
    """`settings` holds each key with its raw value and its line. `broken` names tables whose section is wrong."""

    settings: list[tuple[str, Any, int | None]] = field(default_factory=list)
    tables: dict[str, TableMapping] = field(default_factory=dict)
    scenarios: dict[str, Any] = field(default_factory=dict)
    database: str | None = None
    ignore: list[str] = field(default_factory=list)
    broken: set[str] = field(default_factory=set)


def read_config(text: str, problems: list[Problem]) -> Config:
    content = {same_word(key, SECTIONS) or key: value for key, value in _parsed(text).items()}
    sections = {}
    for name, kind in zip(SECTIONS, (dict, dict, str, list, dict), strict=True):
        sections[name] = content.pop(name, kind())
        if not isinstance(sections[name], kind):
            example = {dict: f"[{name}] as a section", str: 'database = "env:NAME"', list: 'ignore = ["old.csv"]'}
            problems.append(
                Problem(CONFIG, _line(text, name), name, f"'{name}' is malformed", f"Write {example[kind]}.")
            )
            sections[name] = kind()
    mappings = {
        same_word(name, TABLES) or name: _mapping(name, section, sections["database"], problems)
        for name, section in sections["tables"].items()
    }
    return Config(
        settings=[(key, value, _line(text, key)) for key, value in (*content.items(), *sections["settings"].items())],
        tables={name: mapping for name, mapping in mappings.items() if mapping},
        scenarios=sections["scenarios"],
        database=sections["database"] or None,
        ignore=[str(pattern) for pattern in sections["ignore"]],
        broken={name for name, mapping in mappings.items() if not mapping},
    )


def _parsed(text: str) -> dict[str, Any]:
    text = re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a").replace("\xa0", " ")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        fix = (
            'Write each setting once, as key = value, with straight quotes around text (period = "week"), '
            "a point in numbers, true or false in lower case, dates as 2027-01-31, and / in paths."
        )
        raise Unreadable(f"it is not valid TOML: {error}", fix, int(line[1]) if line else None) from None


def _line(text: str, key: str) -> int | None:
    match = re.search(rf"""^[ \t\["']*{re.escape(key)}["' \t]*[=\].]""", text, re.MULTILINE)
    return text.count("\n", 0, match.start()) + 1 if match else None


def _mapping(name: str, section: Any, database: str, problems: list[Problem]) -> TableMapping | None:
    table = same_word(name, TABLES)
    if table is None:
        faults = [(f"there is no table '{name}'", f"{did_you_mean(name, TABLES)}Correct its name.")]
    else:
        try:
            mapping = _in_declared_spelling(table, TableMapping.model_validate(section))
            if not (faults := _faults(table, mapping, database)):
                return mapping.model_copy(update=_options(mapping)[0])
        except ValidationError as error:
            faults = list(dict.fromkeys(_worded(fault) for fault in error.errors()))
    problems += [Problem(CONFIG, None, None, f"[tables.{name}]: {message}", fix) for message, fix in faults]
    return None


def _worded(fault: Mapping[str, Any]) -> tuple[str, str]:
    key = str(next(iter(fault["loc"]), "the section"))
    if fault["type"] == "extra_forbidden":
        known = ", ".join(TableMapping.model_fields)
        return f"there is no option '{key}'", (
            f"{did_you_mean(key, TableMapping.model_fields)}The options are {known}; settings go above all sections."
        )
    return f"{key} is malformed", 'Write, for example: file = "orders.csv", columns = {quantity = "Qty"}.'


def _in_declared_spelling(table: str, mapping: TableMapping) -> TableMapping:
    """A rename may be written either way round, as long as only one side is a column that a plan depends on."""
    names = TABLES[table].names
    essential = [column.name for column in TABLES[table].columns if not column.incidental]

    def is_reversed(name: str, heading: str) -> bool:
        return any(same_word(heading, known) and not same_word(name, known) for known in (essential, names))

    pairs = [
        (heading, name) if is_reversed(name, heading) else (name, heading) for name, heading in mapping.columns.items()
    ]
    columns = {same_word(name, names) or name: heading for name, heading in pairs}
    constants = {same_word(name, names) or name: value for name, value in mapping.constants.items()}
    return mapping.model_copy(update={"columns": columns, "constants": constants})


def _options(mapping: TableMapping) -> tuple[dict[str, Any], list[Problem]]:
    settings, problems = parse_settings({name: getattr(mapping, name) for name in READING_OPTIONS})
    return {name: getattr(settings, name) for name in READING_OPTIONS}, problems


def _faults(table: str, mapping: TableMapping, database: str) -> list[tuple[str, str]]:
    names = TABLES[table].names
    faults = [(problem.message, problem.fix) for problem in _options(mapping)[1]]
    faults += [
        (f"{table} has no column '{name}'", f"{did_you_mean(name, names)}Its columns are {', '.join(names)}.")
        for name in (*mapping.columns, *mapping.constants)
        if name not in names
    ]
    faults += [
        (f"'{name}' is both in columns and in constants", "Keep one of them.")
        for name in mapping.columns
        if name in mapping.constants
    ]
    if mapping.query and (mapping.file or mapping.sheet):
        faults.append(("it has both a query and a file or sheet", "Keep one of them."))
    if mapping.query and not (mapping.database or database):
        faults.append(("its query has no database", 'Add database = "env:NAME", where NAME holds the URL.'))
    if mapping.database and not mapping.query:
        faults.append(("it has a database but no query", f'Add query = "select * from {table}".'))
    return faults
