"""Brings quantities that name a unit into their item's base unit."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from ..declarations.limits import MAX_NUMBER
from ..findings import INDEX, Findings
from ..problems import shown
from ..spelling import did_you_mean

Frames = Mapping[str, pl.DataFrame]


def in_base_units(tables: Frames, findings: Findings) -> dict[str, pl.DataFrame]:
    """A converted row no longer names a unit, so that it is not converted again when it is planned again."""
    units = tables["units"]
    measured = {name: rows for name, rows in tables.items() if name != "units" and _names_a_unit(rows)}
    if "units" in findings.unreadable or findings.sound("units", units, ["item", "unit"]).height < units.height:
        return dict(tables)
    if units.is_empty():
        _check_one_unit_per_item(measured, findings)
        return dict(tables)
    return {**tables, **{name: _converted(name, rows, units, findings) for name, rows in measured.items()}}


def _names_a_unit(rows: pl.DataFrame) -> bool:
    return "unit" in rows.columns and rows["unit"].count() > 0


def _check_one_unit_per_item(measured: Frames, findings: Findings) -> None:
    if not measured:
        return
    named = [rows.select("item", first="unit", table=pl.lit(name), at=INDEX) for name, rows in measured.items()]
    firsts = pl.concat(named).drop_nulls().unique("item", keep="first")

    def message(row: Mapping[str, Any]) -> str:
        here = f"'{shown(row['item'])}' has the unit '{shown(row['unit'])}' here"
        return f"{here}, but '{shown(row['first'])}' in {findings.where(row['table'], row['at'])}"

    fix = "Add a units table (item, unit, factor) that converts them, or give each item in one unit."
    for name, rows in measured.items():
        compared = rows.join(firsts, on="item", maintain_order="left")
        findings.flag(name, compared.filter(pl.col("unit") != pl.col("first")), "unit", message, fix)


def _converted(name: str, rows: pl.DataFrame, units: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    known = units["unit"].unique(maintain_order=True)
    rows = _with_factor(rows, units)
    findings.flag(
        name,
        rows.filter(pl.col("unit").is_not_null(), pl.col("listed").is_null()),
        "unit",
        "units has no row for the unit '{unit}' of '{item}'",
        lambda row: (
            did_you_mean(row["unit"], known.filter(known != row["unit"]))
            + "Add a row to units. The base unit has the factor 1."
        ),
        reads=["item"],
    )
    others_converted = (pl.col("factor") != 1).any().over("item")
    message = "unit is empty, so {quantity} counts in base units, though other rows of '{item}' are converted"
    findings.warn(name, rows.filter(pl.col("unit").is_null() & others_converted), message)
    # Rounded, so that 30 of 0.1 are a whole 3.
    converted = (pl.col("quantity") * pl.col("factor")).round_sig_figs(15)
    rows = rows.with_columns(base=pl.when(pl.col("factor") != 1).then(converted).otherwise("quantity"))
    findings.flag(
        name,
        rows.filter(pl.col("base").abs() > MAX_NUMBER),
        "quantity",
        "{quantity} {unit} is {base} base units, which is too large",
        f"Choose a larger base unit, so that no quantity is above {MAX_NUMBER:,.0f}.",
    )
    return rows.with_columns(quantity="base", unit=pl.lit(None, pl.String)).drop("base", "factor", "listed")


def _with_factor(rows: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """An item's own row for a unit outranks the row for all items."""
    units = units.unique(["item", "unit"], keep="first")
    own = units.select("item", "unit", "factor", listed=True)
    general = units.filter(pl.col("item").is_null()).select("unit", "factor", listed=True)
    rows = rows.join(own, on=["item", "unit"], how="left", maintain_order="left")
    rows = rows.join(general, on="unit", how="left", maintain_order="left", suffix="_general")
    merged = (pl.coalesce(name, f"{name}_general") for name in ("factor", "listed"))
    return rows.with_columns(merged).drop("factor_general", "listed_general")
