"""Sums that are settled before planning: negative rows, and the lines of a recipe."""

import polars as pl

from ..findings import INDEX, Findings
from ..timeline import Timeline

_QUANTITY = pl.col("quantity")
_ROUNDING = 1e-12


def netted(table: str, rows: pl.DataFrame, timeline: Timeline, findings: Findings) -> pl.DataFrame:
    """The same rows, none of them negative. Each credit is taken off the last rows of its key."""
    if not (rows["quantity"] < 0).any():
        return rows
    # Counts of different days are not parts of one sum: the newest takes the place of the others.
    when = pl.col("date").fill_null(timeline.as_of) if table == "stock" else timeline.period_of(pl.col("date"))
    batch = timeline.period_of(pl.col("expiry_date")) if table == "stock" else pl.lit(0)
    key = ["site", "item", "when", "batch"]
    sums = rows.with_columns(when=when, batch=batch, positive=_QUANTITY.clip(0)).with_columns(
        total=_QUANTITY.sum().over(key),
        dust=_ROUNDING * _QUANTITY.abs().sum().over(key),
        credited=(_QUANTITY < 0).any().over(key),
        before=pl.col("positive").cum_sum().over(key) - pl.col("positive"),
    )
    below_zero = sums.filter(pl.col("total") < -pl.col("dust"), _QUANTITY < 0).unique(key, keep="first").sort(INDEX)
    findings.warn(table, below_zero, "the rows of '{item}' at '{site}' add up to {total}, which counts as 0")
    left = pl.min_horizontal("positive", pl.col("total") - pl.col("before"))
    kept = pl.when(left > pl.col("dust")).then(left.round_sig_figs(14)).otherwise(0.0)
    return sums.with_columns(quantity=pl.when("credited").then(kept).otherwise(_QUANTITY)).select(rows.columns)


def summed_recipes(recipes: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """One line for each key. An export that lists a line twice by mistake doubles it, hence the warning."""
    key = ["item", "component", "site", "process"]
    lines = recipes.with_columns(lines=pl.len().over(key), quantity=_QUANTITY.sum().over(key))
    lines = lines.unique(key, keep="first", maintain_order=True)
    message = "'{item}' has '{component}' on {lines} lines, which are added up to {quantity}"
    findings.warn("recipes", lines.filter(pl.col("lines") > 1), message)
    return lines.drop("lines")
