"""The terms on which goods are shipped."""

import polars as pl

from ..frames.rows import LANE, most_specific
from ..frames.tolerance import exceeds, or_zero, positive
from .facts import Facts

_ITEM_TERMS = ["unit_cost", "fixed_cost", "lot_size", "min_quantity", "max_quantity"]


def open_lanes(facts: Facts) -> pl.DataFrame:
    """Every lane that may be used, with the columns of its mode."""
    lanes = facts["lanes"].with_columns(or_zero("lead_time"), or_zero("distance"), or_zero("hours"))
    if facts.settings.respect_preferences:
        preferences = facts["sites"].select("preferred_distance", destination="site")
        too_long = (pl.col("distance") > pl.col("preferred_distance")).fill_null(False)
        lanes = lanes.join(preferences, on="destination", how="left").filter(~too_long).drop("preferred_distance")
    return lanes.join(facts["modes"], on="mode", how="left")


def with_terms(facts: Facts, rows: pl.DataFrame) -> pl.DataFrame:
    """Replace the lane's terms in these rows by any overrides for their item and date."""
    if not facts.has("lane_overrides"):
        return rows
    return most_specific(rows, facts["lane_overrides"], LANE, ["item", "date"], _ITEM_TERMS)


def with_arrival(facts: Facts, rows: pl.DataFrame, date: str = "date", name: str = "arrive_date") -> pl.DataFrame:
    """Add, as `name`, the period in which what leaves on `date` arrives. It may be past the horizon.

    The rows need a `destination`, `mode` and `lead_time`. They keep their order.
    """
    rows = rows.with_columns(facts.timeline.arrival(pl.col(date), pl.col("lead_time")).alias(name))
    if not facts.counts_working_days:
        return rows
    days = rows.select("destination", "mode").unique().join(facts.periods, how="cross")
    days = facts.with_closed(days, "receive", "destination").sort("date")
    next_open = pl.when(~pl.col("closed")).then("date").backward_fill().over("destination", "mode")
    days = days.select("destination", "mode", pl.col("date").alias(name), next_open=next_open.fill_null(facts.horizon))
    rows = rows.join(days, on=["destination", "mode", name], how="left", maintain_order="left")
    return rows.with_columns(pl.coalesce("next_open", name).alias(name)).drop("next_open")


def freight_charges(facts: Facts, shipped: pl.DataFrame, noise: float = 0) -> pl.DataFrame:
    """The lane, date, `weight` and `freight` of each load on a lane with a tariff. `freight` is null without an offer.

    `shipped` has a lane, date, quantity and weight, as `Facts.with_items` adds it.
    """
    rates = facts["freight_rates"]
    load = [*LANE, "date"]
    loads = shipped.filter(positive()).join(rates, on=LANE, how="semi").group_by(load).agg(pl.col("weight").sum())
    by_weight = or_zero("rate") * pl.max_horizontal("weight", "from_weight")
    too_heavy = exceeds("weight", "to_weight", noise).fill_null(False)
    offer = pl.when(~too_heavy).then(pl.max_horizontal(by_weight, "min_charge"))
    return loads.join(rates, on=LANE).group_by(load).agg(pl.col("weight").first(), freight=offer.min())
