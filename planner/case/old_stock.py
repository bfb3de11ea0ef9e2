"""Safety levels that a plan meets only with goods that no customer can have."""

import polars as pl

from ...schemas.dataset import Dataset
from ...schemas.problems import counted, printable, shown
from ..frames.rows import CELL
from ..frames.tolerance import exceeds
from .case import Case
from .levels import LEVEL_COLUMNS, with_safety_level


def unsellable_safety_stock(dataset: Dataset, batches: pl.DataFrame) -> list[str]:
    """A warning, or none, given the plan's result table `batches`."""
    policies = dataset["policies"]
    has_levels = any(policies[name].count() for name in LEVEL_COLUMNS)
    if batches.is_empty() or not has_levels or not policies["min_life"].count():
        return []
    case = Case(dataset)
    rows = case.with_policy(case.encode(batches), "min_life").filter(pl.col("min_life") > 0)
    is_old = pl.col("expiry_date") < case.timeline.later(pl.col("date"), pl.col("min_life"))
    quantity = pl.col("quantity")
    cells = rows.group_by(CELL).agg(old=quantity.filter(is_old).sum(), fresh=quantity.filter(~is_old).sum())
    cells = cells.filter(exceeds("old", pl.lit(0.0)))
    if cells.is_empty():
        return []
    hollow = with_safety_level(case, cells).filter(exceeds("safety_level", "fresh"))
    firsts = case.decode(
        hollow.sort("date", "site", "item").unique(["site", "item"], keep="first", maintain_order=True)
    )
    if firsts.is_empty():
        return []
    first = {name: shown(value) for name, value in firsts.row(0, named=True).items()}
    others = f" (and {counted(firsts.height - 1, 'more level')} like it)" if firsts.height > 1 else ""
    warning = (
        f"The safety level of {first['safety_level']} for '{first['item']}' at '{first['site']}' counts on goods with "
        f"less than min_life left: on {first['date']} customers can have only {first['fresh']}{others}. "
        "Take the old goods out of stock to have them replaced."
    )
    return [printable(warning)]
