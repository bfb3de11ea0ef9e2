"""The safety level: a quantity, days of cover, or the stock to end with."""

import numpy as np
import polars as pl

from .arrays import Array
from .case import Case, numbers
from .demand import wanted
from .inputs import Inputs

_PAIR = ["site", "item"]
LEVEL_COLUMNS = ("safety_stock", "safety_periods", "end_stock")


def safety_levels(inputs: Inputs, pairs: pl.DataFrame) -> Array:
    """The least closing stock, by row of `pairs` (a site and an item) and period."""
    level = np.maximum(inputs.policy(pairs, "safety_stock"), _cover(inputs, pairs))
    level[:, -1] = np.maximum(level[:, -1], inputs.policy(pairs, "end_stock")[:, -1])
    return level


def has_firm_level(inputs: Inputs, pairs: pl.DataFrame) -> Array:
    """By row of `pairs`, whether it has a safety level with no `safety_cost` in any period."""
    if not inputs["policies"].select((pl.max_horizontal(LEVEL_COLUMNS) > 0).any()).item():
        return np.zeros(pairs.height, dtype=bool)
    is_firm = np.isnan(inputs.policy(pairs, "safety_cost", np.nan))
    return np.any(is_firm & (safety_levels(inputs, pairs) > 0), axis=1)


def with_safety_level(case: Case, cells: pl.DataFrame) -> pl.DataFrame:
    """Add the `safety_level` of each row's site, item and date."""
    items = len(case.items.categories)
    key = numbers(cells, "site").astype(np.int64) * items + numbers(cells, "item")
    keys, pair = np.unique(key, return_inverse=True)
    pairs = pl.DataFrame({"site": keys // items, "item": keys % items}).cast(pl.Int32)
    levels = safety_levels(case.inputs, pairs)
    return cells.with_columns(safety_level=levels[pair, cells["date"].to_numpy()])


def _cover(inputs: Inputs, pairs: pl.DataFrame) -> Array:
    """The demand of the next `safety_periods`, by pair and period. They stay days where longer periods follow."""
    ahead = inputs.policy(pairs, "safety_periods")
    cover = np.zeros(ahead.shape)
    pair, period = np.nonzero(ahead)
    if not len(pair):
        return cover
    numbered = pairs.with_columns(pair=pl.int_range(pl.len()))
    running = wanted(inputs.in_days).join(numbered, on=_PAIR).sort("pair", "date")
    running = running.select("pair", "date", total=pl.col("quantity").cum_sum().over("pair"))

    def total_until(date: Array) -> Array:
        asked = pl.DataFrame({"pair": pair, "date": date.astype(np.int64)}).with_row_index().sort("pair", "date")
        found = asked.join_asof(running, on="date", by="pair", check_sortedness=False)
        return found.sort("index")["total"].fill_null(0).to_numpy()

    closing = inputs.timeline.elapsed(period + 1) - 1
    cover[pair, period] = pl.Series(total_until(closing + ahead[pair, period]) - total_until(closing)).round_sig_figs(
        12
    )
    return cover
