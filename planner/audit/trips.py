"""What counts against each transport limit."""

import polars as pl

from .facts import LANE, Case, most_specific

DEPARTURE = [*LANE, "date"]
SCOPE = ["origin", "region", "mode"]


def transport_use(case: Case, shipped: pl.DataFrame, trips: pl.DataFrame) -> pl.DataFrame:
    """The volume and trips that count against each transport limit in each period, beside the limit."""
    limits = case["transport_capacity"]
    scopes = limits.select(SCOPE).unique().with_row_index("scope")
    sent = pl.concat([shipped.select(*DEPARTURE, "volume"), trips], how="diagonal")
    sent = sent.group_by("origin", "mode", "date").agg(pl.col("volume", "trips").sum())
    covered = scopes_covering(case, scopes, sent.select("origin", "mode").unique())
    used = sent.join(covered, on=["origin", "mode"]).group_by("scope", "date").agg(pl.col("volume", "trips").sum())
    limits = limits.join(scopes, on=SCOPE, nulls_equal=True)
    return most_specific(used, limits, ["scope"], ["date"], ["max_volume", "max_trips"]).join(scopes, on="scope")


def scopes_covering(case: Case, scopes: pl.DataFrame, senders: pl.DataFrame) -> pl.DataFrame:
    """Pair each origin and mode with the number of every scope that it falls under."""
    senders = senders.join(case["sites"].select("region", origin="site"), on="origin", how="left")
    matches = (pl.col(f"{key}_scope").is_null() | (pl.col(f"{key}_scope") == pl.col(key)) for key in SCOPE)
    return senders.join(scopes, how="cross", suffix="_scope").filter(*matches).select("origin", "mode", "scope")
