"""The example networks behind `demo` and `init`.

Each is a source folder under data/, except that its dates are written as days from today.
"""

import tomllib
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from ..schemas.declarations.tables import TABLES
from . import grocer_sales

EXAMPLES = {
    "grocer": "A British grocer: five products by road and rail to nine towns, over two weeks",
    "depots": "Which depots to open, with trips and cut-off times: the case published by Sitek and Wikarek",
    "bottler": "A Dutch bottler: tours on two levels, with rented vans and carrier contracts",
    "dairy": "A Somerset dairy: goods that expire, two lines with overtime, tariffs and opening hours",
    "habits": "Five echelons in northern India, and what it costs to plan them by habit",
}

_DATA = Path(__file__).parent / "data"


def example(name: str, today: date) -> tuple[dict[str, pl.DataFrame], dict[str, Any]]:
    """The example's tables and settings, starting today. Its scenarios are only in what `write_example` writes."""
    settings = tomllib.loads(_settings_text(name, today))
    settings.pop("scenarios", None)
    tables = {file.stem: _read(file, today) for file in sorted((_DATA / name).glob("*.csv"))}
    if name == "grocer":
        tables["demand"] = grocer_sales.demand(today)
    return tables, settings


def write_example(name: str, folder: Path | str, today: date, *, pinned: bool = True) -> None:
    """Write the example as CSV files and a lanewise.toml, which sets `as_of` only if `pinned`."""
    tables = example(name, today)[0]
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for table, rows in tables.items():
        as_typed = pl.col(pl.Float64).cast(pl.String).str.strip_suffix(".0")
        rows.with_columns(as_typed).write_csv(folder / f"{table}.csv")
    (folder / "lanewise.toml").write_text(_settings_text(name, today if pinned else None), encoding="utf-8")


def _settings_text(name: str, as_of: date | None) -> str:
    if name not in EXAMPLES:
        raise ValueError(f"There is no example called {name!r}. Choose one of: {', '.join(EXAMPLES)}.")
    text = (_DATA / name / "lanewise.toml").read_text(encoding="utf-8")
    return text.replace("\nhorizon =", f"\nas_of = {as_of.isoformat()}\nhorizon =", 1) if as_of else text


def _read(file: Path, today: date) -> pl.DataFrame:
    schema = TABLES[file.stem].schema
    rows = pl.read_csv(file, infer_schema=False)
    return rows.with_columns(_typed(pl.col(name), schema[name], today).alias(name) for name in rows.columns)


def _typed(text: pl.Expr, dtype: Any, today: date) -> pl.Expr:
    if dtype == pl.Date:
        return pl.lit(today) + pl.duration(days=text.cast(pl.Int64))
    return text == "true" if dtype == pl.Boolean else text.cast(dtype)
