"""No chain of same-period shipments takes longer than the cut-off at its end."""

import polars as pl

from ...frames.rows import CELL
from ...frames.tolerance import exceeds, or_zero, positive
from ..books.books import Books


def check_cutoffs(books: Books, shipped: pl.DataFrame) -> None:
    """Grow every chain backwards from its end, a leg at a time, never through a site that it has passed."""
    facts = books.facts
    if not facts.has("policies", "cutoff_hours"):
        return
    legs = shipped.filter(positive(), pl.col("arrive_date") == pl.col("date"))
    legs = legs.group_by("origin", "item", "date", site="destination").agg(pl.col("hours").max())
    legs = facts.with_policy(legs, "prep_hours", "cutoff_hours")
    earlier = legs.select("item", "date", origin="site", start="origin", extra=pl.col("hours") + or_zero("prep_hours"))
    chains = legs.drop_nulls("cutoff_hours").with_columns(passed=pl.concat_list(_code("site"), _code("origin")))
    rule = {"shipments: past cutoff_hours": exceeds("hours", "cutoff_hours")}
    while chains.height and not books.forbid(chains, [*CELL, "origin", "hours"], rule):
        chains = chains.join(earlier, on=["origin", "item", "date"])
        chains = chains.filter(~pl.col("passed").list.contains(_code("start"))).select(
            *CELL,
            "cutoff_hours",
            origin="start",
            hours=pl.col("hours") + pl.col("extra"),
            passed=pl.concat_list("passed", _code("start")),
        )


def _code(site: str) -> pl.Expr:
    return pl.col(site).to_physical()
