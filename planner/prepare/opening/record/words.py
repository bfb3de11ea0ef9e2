"""Quantities in warnings."""

import polars as pl

from .....schemas.problems import shown
from ....frames.rows import total
from .counts import PAIR


def units(rows: pl.DataFrame) -> str:
    """Their total, and the site and item that has most of it. Goods on their way count at their destination."""
    rows = rows.rename({"destination": "site"}, strict=False)
    by_pair = total(rows, PAIR).sort("quantity", *PAIR, descending=[True, False, False])
    site, item, most = by_pair.row(0)
    place = f"of '{shown(item)}' at '{shown(site)}'"
    if by_pair.height == 1:
        return f"{most:,.10g} units {place}"
    return f"{by_pair['quantity'].sum():,.10g} units ({most:,.10g} of them {place})"
