"""CSV for a spreadsheet, which must not run a name as a formula or garble its letters, and CSV for a machine."""

from pathlib import Path

import polars as pl

FORMULA = r"^(\s*[=+@-]|[\t\r])"
NUMBER = r"^[+-]?\d+(\.\d+)?$"


def defused(frame: pl.DataFrame) -> pl.DataFrame:
    """The frame with an apostrophe before any text that a spreadsheet would take for a formula."""
    risky = {name: found for name, values in _texts(frame).items() if len(found := _formulas(values))}
    return frame.with_columns(pl.col(name).replace(found, "'" + found) for name, found in risky.items())


def write_csv(frame: pl.DataFrame, path: Path) -> None:
    # Excel reads UTF-8 only after a byte order mark, which trips some scripts: write it only where it matters.
    beyond_ascii = any(values.str.contains(r"[^\x00-\x7f]").any() for values in _texts(frame).values())
    defused(frame).write_csv(path, include_bom=beyond_ascii, float_scientific=False)


def write_exact_csv(frame: pl.DataFrame, path: Path) -> None:
    """One form whatever the rows hold: UTF-8 with no byte order mark, and text exactly as it is."""
    frame.write_csv(path, include_bom=False, float_scientific=False)


def _texts(frame: pl.DataFrame) -> dict[str, pl.Series]:
    """The distinct values of each text column: a few names fill millions of rows."""
    return {name: frame[name].unique() for name, dtype in frame.schema.items() if dtype == pl.String}


def _formulas(values: pl.Series) -> pl.Series:
    return values.filter(values.str.contains(FORMULA) & ~values.str.contains(NUMBER))
