"""The pandera schema of each table, built from its declaration and the rules within a row."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache

import pandera.polars as pa
import polars as pl
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrors

from ..declarations.columns import Column
from ..declarations.limits import MAX_INTEGER, MAX_NUMBER, MIN_FACTOR
from ..declarations.tables import TABLES
from ..findings import Findings, Wording
from ..spelling import did_you_mean

_WHOLE_ROW = "whole row"


@dataclass(frozen=True, eq=False)
class Rule:
    """`broken` is true in the rows that are wrong; `column` is where to mend them."""

    column: str
    broken: pl.Expr
    message: Wording
    fix: Wording


def check_table(name: str, frame: pl.DataFrame, findings: Findings) -> None:
    """Reports every cell and row of a typed table that its pandera schema rejects."""
    given = tuple(c.name for c in TABLES[name].columns if c.needed or frame[c.name].null_count() < frame.height)
    try:
        # Otherwise PANDERA_VALIDATION_ENABLED or PANDERA_VALIDATION_DEPTH could switch the checks off.
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            _schema(name, given).validate(frame, lazy=True)
    except SchemaErrors as errors:
        # pandera tells which checks failed; their rules tell the rows, in words for the user.
        failed = {getattr(error.check, "name", None) for error in errors.schema_errors}
        for rule in (rule for check, rules in _rules(name).items() if check in failed for rule in rules):
            rows = frame.filter(rule.broken)
            findings.flag(name, rows, rule.column, rule.message, rule.fix, rule.broken.meta.root_names())


@cache
def _schema(name: str, given: tuple[str, ...]) -> pa.DataFrameSchema:
    """The pandera schema of a table's columns that are in use."""
    checks = {check: [_check(check, rules)] if rules else [] for check, rules in _rules(name).items()}
    columns = {column: pa.Column(TABLES[name][column].dtype, checks[column], nullable=True) for column in given}
    return pa.DataFrameSchema(columns, checks[_WHOLE_ROW], name=name)


def _check(name: str, rules: list[Rule]) -> pa.Check:
    holds = ~pl.any_horizontal(rule.broken for rule in rules).fill_null(False)
    return pa.Check(lambda data: data.lazyframe.select(holds.all()), name=name, ignore_na=False)


@cache
def _rules(name: str) -> dict[str, list[Rule]]:
    cells = {column.name: list(_cell_rules(column)) for column in TABLES[name].columns}
    return cells | {_WHOLE_ROW: _ROW_RULES.get(name, [])}


def _cell_rules(column: Column) -> Iterator[Rule]:
    name = column.name
    cell = pl.col(column.name)
    if column.needed:
        fix = "Type 0 if there is none." if name == "quantity" else "Fill it in, or delete the row."
        yield Rule(name, cell.is_null(), f"{name} is empty", fix)
    if column.choices:
        words = ", ".join(column.choices)
        yield Rule(
            name,
            ~cell.is_in(column.choices),
            f"{name} cannot be '{{{name}}}'",
            lambda row: f"{did_you_mean(row[name], column.choices)}Use one of: {words}.",
        )
    if column.kind == "date":
        out_of_range = ~cell.cast(pl.Int32).is_between(_days(date(1900, 1, 1)), _days(date.max))
        yield Rule(name, out_of_range, f"{name} is not between the years 1900 and 9999", "Correct the year.")
    if column.kind in ("number", "integer"):
        yield from _number_rules(column)


def _days(day: date) -> int:
    return (day - date(1970, 1, 1)).days


def _number_rules(column: Column) -> Iterator[Rule]:
    name = column.name
    cell = pl.col(column.name)
    stated = f"{name} is {{{name}}}"
    or_empty = "." if column.needed else ", or leave the cell empty."
    if column.kind == "number":
        yield Rule(name, ~cell.is_finite(), f"{stated}, which is not a finite number", f"Give a number{or_empty}")
    if column.maximum is not None:
        span = f"from {column.minimum:g} to {column.maximum:g}"
        hint = ", such as 0.3 or 30%" if column.maximum == 1 else ""
        outside = ~cell.is_between(column.minimum, column.maximum)
        yield Rule(name, outside, f"{stated}, which is out of range", f"Give a number {span}{hint}.")
        return
    if not column.signed:
        yield Rule(name, cell < 0, f"{stated}, which is negative", "Give a number that is not negative.")
    if column.positive:
        yield Rule(name, cell == 0, f"{name} is 0", f"Give a number above 0{or_empty}")
    if column.positive or column.factor:
        tiny = cell.is_between(0, MIN_FACTOR, closed="none")
        yield Rule(name, tiny, f"{stated}, which is too small", f"Give at least {MIN_FACTOR:g}, in a smaller unit.")
    largest = MAX_NUMBER if column.kind == "number" else MAX_INTEGER
    yield Rule(name, cell.abs() > largest, f"{stated}, which is too large", f"Give at most {largest:,.0f}{or_empty}")


def _ordered(low: str, high: str, zero_closes: bool = False) -> Rule:
    broken = pl.col(low) > pl.col(high)
    return Rule(
        low,
        broken & (pl.col(high) > 0) if zero_closes else broken,
        f"{low} {{{low}}} is {'after' if low.endswith('date') else 'above'} {high} {{{high}}}",
        f"Correct {low} or {high}.",
    )


def _not_both(one: str, other: str) -> Rule:
    both = pl.col(one).is_not_null() & pl.col(other).is_not_null()
    return Rule(one, both, f"both {one} and {other} are given", "Keep one of them, or make two rows.")


def _either(one: str, other: str) -> list[Rule]:
    neither = pl.col(one).is_null() & pl.col(other).is_null()
    return [_not_both(one, other), Rule(one, neither, f"neither {one} nor {other} is given", "Give one of them.")]


def _paired(one: str, other: str) -> Rule:
    alone = pl.col(one).is_null() & pl.col(other).is_not_null()
    return Rule(one, alone, f"{other} is given without {one}", "Give both coordinates or neither.")


_ROW_RULES = {
    "sites": [_paired("latitude", "longitude"), _paired("longitude", "latitude")],
    "lanes": [
        Rule(
            "destination",
            pl.col("origin") == pl.col("destination"),
            "the lane leads from '{origin}' to itself",
            "Correct one end, or delete the row: goods stay at a site without a lane.",
        ),
        _ordered("min_quantity", "max_quantity", zero_closes=True),
    ],
    "lane_overrides": [_ordered("min_quantity", "max_quantity", zero_closes=True)],
    "share_rules": [*_either("mode", "origin"), _ordered("min_share", "max_share"), _ordered("start_date", "end_date")],
    "forecast": [_ordered("date", "end_date")],
    "closures": _either("date", "weekday"),
    "supply": [_ordered("committed", "capacity"), _ordered("min_quantity", "capacity", zero_closes=True)],
    "transport_capacity": [_not_both("origin", "region")],
    "freight_rates": [_ordered("from_weight", "to_weight")],
    "vehicle_sites": [
        Rule(
            "latest_hour",
            pl.col("earliest_hour") > pl.col("latest_hour"),
            "it closes at hour {latest_hour}, before it opens at {earliest_hour}",
            "Count hours from the start of the period: 5 pm is 17, and 2 am on the next morning is 26.",
        )
    ],
    "firm_deliveries": [
        *_either("vehicle", "contract"),
        Rule(
            "depot",
            pl.col("vehicle").is_not_null() & pl.col("depot").is_null(),
            "a vehicle is given without its depot",
            "Give the site at which '{vehicle}' loads.",
        ),
        Rule(
            "depot",
            pl.col("contract").is_not_null() & pl.col("vehicle").is_null() & pl.col("depot").is_not_null(),
            "a contract has no depot",
            "Leave it empty: the plan chooses where the carrier picks up.",
        ),
        Rule(
            "site",
            pl.col("depot") == pl.col("site"),
            "the delivery leads from '{depot}' to itself",
            "Correct the depot or the site, or delete the row.",
        ),
    ],
}
