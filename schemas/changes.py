"""One edit that a scenario makes to a table."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Any

import polars as pl
from pydantic import Field, FiniteFloat, TypeAdapter, ValidationError

from .declarations.columns import Column, Table
from .declarations.tables import TABLES
from .problems import listed, shown
from .spelling import did_you_mean, same_word
from .validation.shape import KIND_NAMES

ACTIONS = ("set", "scale", "drop", "add")
_FACTOR = Column("the factor", "number")
_INT64 = Annotated[int, Field(gt=-(2**63), lt=2**63)]  # Validation, which has tighter limits, needs it in a frame.
_TYPES = {"number": FiniteFloat, "integer": _INT64, "date": date, "flag": bool}


class ScenarioError(Exception):
    """What is wrong with a scenario, and the fix."""

    def __init__(self, message: str, fix: str) -> None:
        super().__init__(message, fix)
        self.message = message
        self.fix = fix


@dataclass(frozen=True)
class Change:
    table: Table
    where: tuple[pl.Expr, ...] = ()
    set: Mapping[str, Any] = field(default_factory=dict)
    scale: Mapping[str, float] = field(default_factory=dict)
    drop: bool = False
    add: tuple[Mapping[str, Any], ...] = ()

    def apply(self, tables: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
        """The changed table. A change that touches nothing is an error: its result would pass for "no effect"."""
        rows = tables[self.table.name]
        if self.add:
            return pl.concat([rows, pl.DataFrame(list(self.add), schema=self.table.schema)])
        matches = pl.all_horizontal(True, *self.where).fill_null(False)
        matching = rows.filter(matches)
        if matching.is_empty():
            fix = "Check the names and dates that choose the rows, or make new rows with 'add'."
            raise ScenarioError(f"no row of {self.table.name} matches", fix)
        if self.drop:
            return rows.filter(~matches)
        values = {name: pl.lit(value, self.table[name].dtype) for name, value in self.set.items()}
        values |= {name: self._scaled(self.table[name], matching, tables["items"]) for name in self.scale}
        return rows.with_columns(pl.when(matches).then(new).otherwise(name).alias(name) for name, new in values.items())

    def _scaled(self, column: Column, matching: pl.DataFrame, items: pl.DataFrame) -> pl.Expr:
        if not column.default and matching[column.name].is_null().all():
            message = f"{self.table.name}.{column.name} is empty in every matching row, so there is nothing to scale"
            raise ScenarioError(message, "Set a value instead.")
        old = pl.col(column.name).fill_null(column.default) if column.default else pl.col(column.name)
        new = (old * self.scale[column.name]).round_sig_figs(14)
        whole = new.round(mode="half_away_from_zero")
        if column.name == "quantity" and not column.factor:
            return (
                pl.when(pl.col("item").is_in(items.filter("whole_units")["item"].implode())).then(whole).otherwise(new)
            )
        return whole.cast(pl.Int64, strict=False) if column.kind == "integer" else new


def parse_change(raw: Any) -> Change:
    """A change from its TOML, with every name checked and every value typed."""
    raw = keyed(raw, "a change", ("table", "where", *ACTIONS))
    table = TABLES[known(raw.get("table", ""), "table", TABLES)]
    if table.name == "units":
        raise ScenarioError("units are converted before a scenario starts", "Scale the quantities instead.")
    used = {action for action in ACTIONS if raw.get(action)}
    if not (len(used) == 1 or used == {"set", "scale"}) or ("add" in used and "where" in raw):
        fix = "Give it one of set, scale, drop or add; 'where' goes with the first three."
        raise ScenarioError(f"a change to {table.name} must do one thing", fix)
    if not isinstance(raw.get("drop", False), bool):
        raise ScenarioError("drop must be true", "Write drop = true, and choose the rows with 'where'.")
    return Change(
        table,
        where=tuple(_condition(column, value) for column, value in _cells(table, raw.get("where", {}), "where")),
        set=_row(table, raw.get("set", {}), "set"),
        scale={column.name: _factor(column, value) for column, value in _cells(table, raw.get("scale", {}), "scale")},
        drop="drop" in used,
        add=tuple(_row(table, row, "a row to add") for row in as_list(raw.get("add", []))),
    )


def known(word: Any, kind: str, options: Iterable[str]) -> str:
    options = list(options)
    if found := same_word(str(word), options):
        return found
    fix = did_you_mean(str(word), options) or f"Use one of {listed(options, 30)}."
    raise ScenarioError(f"there is no {kind} '{shown(word)}'", fix.strip())


def keyed(raw: Any, what: str, keys: Iterable[str], kind: str = "key") -> dict[str, Any]:
    """A TOML table that may have only these keys."""
    if not isinstance(raw, Mapping):
        raise ScenarioError(f"{what} cannot be '{shown(raw)}'", "Write it as { name = value, ... }.")
    return {known(key, kind, keys): value for key, value in raw.items()}


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _cells(table: Table, raw: Any, what: str) -> list[tuple[Column, Any]]:
    return [(table[name], value) for name, value in keyed(raw, what, table.names, f"{table.name} column").items()]


def _row(table: Table, raw: Any, what: str) -> dict[str, Any]:
    return {column.name: _typed(column, value) for column, value in _cells(table, raw, what)}


def _condition(column: Column, wanted: Any) -> pl.Expr:
    cell = pl.col(column.name)
    if isinstance(wanted, Mapping):
        ends = {end: _typed(column, value) for end, value in keyed(wanted, "a range", ("from", "to")).items()}
        return pl.all_horizontal(
            True, *(cell >= value if end == "from" else cell <= value for end, value in ends.items())
        )
    values = pl.Series([_typed(column, value) for value in as_list(wanted)], dtype=column.dtype)
    return cell.is_in(values.implode(), nulls_equal=True)


def _factor(column: Column, value: Any) -> float:
    if not column.dtype.is_numeric():
        raise ScenarioError(f"{column.name} is not a number, so it cannot be scaled", "Set a value instead.")
    factor = _typed(_FACTOR, value)
    if factor is None or factor < 0:
        raise ScenarioError(f"{column.name} cannot be scaled by '{shown(value)}'", "Give a factor such as 0.8 or 1.2.")
    return factor


def _typed(column: Column, value: Any) -> Any:
    """An empty text stands for an empty cell."""
    if value == "":
        return None
    if column.kind == "keyword":
        return known(value, column.name, column.choices)
    if column.kind == "text" and type(value) in (str, int):
        return str(value)
    number_as_date = column.kind == "date" and not isinstance(value, date) and "-" not in str(value)[1:]
    flag_as_number = column.kind != "flag" and isinstance(value, bool)
    if column.kind in _TYPES and not number_as_date and not flag_as_number:
        try:
            return TypeAdapter(_TYPES[column.kind]).validate_python(value)
        except ValidationError:
            pass
    raise ScenarioError(f"{column.name} cannot be '{shown(value)}'", f"Give {KIND_NAMES[column.kind]}.")
