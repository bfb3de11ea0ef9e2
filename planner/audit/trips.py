"""What counts against each transport limit."""

import polars as pl

from ..frames.rows import DEPARTURE, SCOPE, most_specific
from .facts import Facts


def transport_use(facts: Facts, shipped: pl.DataFrame, trips: pl.DataFrame) -> pl.DataFrame:
    """The volume and trips that count against each transport limit in each period, beside the limit."""
    limits = facts["transport_capacity"]
    scopes = limits.select(SCOPE).unique().with_row_index("scope")
    sent = pl.concat([shipped.select(*DEPARTURE, "volume"), trips], how="diagonal")
    sent = sent.group_by("origin", "mode", "date").agg(pl.col("volume", "trips").sum())
    covered = scopes_covering(facts, scopes, sent.select("origin", "mode").unique())
    used = sent.join(covered, on=["origin", "mode"]).group_by("scope", "date").agg(pl.col("volume", "trips").sum())
    limits = limits.join(scopes, on=SCOPE, nulls_equal=True)
    return most_specific(used, limits, ["scope"], ["date"], ["max_volume", "max_trips"]).join(scopes, on="scope")


def scopes_covering(facts: Facts, scopes: pl.DataFrame, senders: pl.DataFrame) -> pl.DataFrame:
    """Pair each origin and mode with the number of every scope that it falls under."""
    senders = senders.join(facts["sites"].select("region", origin="site"), on="origin", how="left")
    matches = (pl.col(f"{key}_scope").is_null() | (pl.col(f"{key}_scope") == pl.col(key)) for key in SCOPE)
    return senders.join(scopes, how="cross", suffix="_scope").filter(*matches).select("origin", "mode", "scope")
