"""Numbers as people write them."""

import polars as pl

from ...schemas.declarations.settings import Decimal
from .grid import EXACT

_CODES = "USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|Rs\\.?|kr\\.?|zł|Kč|Ft|Fr\\."
CURRENCY = rf"(?:US|CA?|AU?|NZ|HK|R)?\p{{Sc}}|{_CODES}"


def _pattern(decimal: str, group: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:{group}[0-9]{{3}})+|(?: [0-9]{{3}})+|(?:'[0-9]{{3}})+)"
    lakhs = rf"[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}"
    plain = rf"(?:[0-9]+(?:{decimal}[0-9]*)?|{decimal}[0-9]+)(?:[eE][+-]?[0-9]+)?"
    return rf"^[+-]?(?:{plain}|(?:{grouped}|{lakhs})(?:{decimal}[0-9]*)?)$"


_PATTERNS = {"point": _pattern(r"\.", ","), "comma": _pattern(",", r"\.")}
_FULL_WIDTH = {chr(ord(character) + 0xFEE0): character for character in "0123456789.,-%"}
_LOOKALIKES = {"\xa0": " ", "\u2009": " ", "\u202f": " ", "\u2019": "'", "\u2212": "-"} | _FULL_WIDTH
_BARE = r"^-?[0-9]+(?:\.[0-9]+)?$"


def read_numbers(cells: pl.Series, mark: Decimal) -> pl.Series:
    """Trimmed cells as numbers with this decimal mark; null where they are none. Groups must be of three digits."""
    cell = pl.col("cell")
    frame = cells.to_frame("cell")
    if mark == "point" and cells.str.contains(_BARE).all():
        return cells.cast(pl.Float64, strict=False)
    digits = pl.col("digits").str.replace_all("[ ',]" if mark == "point" else "[ '.]", "").str.replace(",", ".")
    written = pl.when(pl.col("digits").str.contains(_PATTERNS[mark])).then(digits.cast(pl.Float64, strict=False))
    value = (
        pl.when(cell.str.starts_with(EXACT))
        .then(cell.str.strip_prefix(EXACT).cast(pl.Float64, strict=False))
        .when(cell.str.ends_with("%"))
        .then((written / 100).round_sig_figs(15))
        .otherwise(written)
    )
    return frame.with_columns(digits=_undecorated(cell)).select(value.alias(cells.name)).to_series()


def _undecorated(cell: pl.Expr) -> pl.Expr:
    """Without currency or percent sign, and with an accountant's minus put in front."""
    text = cell.str.replace_many(_LOOKALIKES)
    text = text.str.replace(rf"^([(+-]?)(?:{CURRENCY}) *|(?: *(?:{CURRENCY}|%))(\)?)$", "${1}${2}")
    text = text.str.replace(r"^-$", "0").str.replace(r"([0-9])[.,]-$", "${1}")
    return text.str.replace(r"^\((.*)\)$|^([0-9].*)-$", "-${1}${2}")


def readings(cells: pl.Series) -> pl.DataFrame:
    """Each cell with its value under either decimal mark."""
    marked = cells.filter(~cells.str.starts_with(EXACT) & cells.str.contains("[.,\uff0e\uff0c]"))
    if marked.is_empty():
        return pl.DataFrame(schema={"cell": pl.String, "point": pl.Float64, "comma": pl.Float64})
    return pl.DataFrame(
        {"cell": marked, "point": read_numbers(marked, "point"), "comma": read_numbers(marked, "comma")}
    )
