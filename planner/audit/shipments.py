"""The terms on which goods are shipped."""

import polars as pl

from .case import LANE, Case, most_specific
from .tolerance import or_zero

SHIPMENT = [*LANE, "item", "date"]
_ITEM_TERMS = ["unit_cost", "fixed_cost", "lot_size", "min_quantity", "max_quantity"]


def open_lanes(case: Case) -> pl.DataFrame:
    """Every lane that may be used, with the columns of its mode."""
    lanes = case["lanes"].with_columns(or_zero("lead_time"), or_zero("distance"), or_zero("hours"))
    if case.settings.respect_preferences:
        preferences = case["sites"].select("preferred_distance", destination="site")
        too_long = (pl.col("distance") > pl.col("preferred_distance")).fill_null(False)
        lanes = lanes.join(preferences, on="destination", how="left").filter(~too_long).drop("preferred_distance")
    return lanes.join(case["modes"], on="mode", how="left")


def with_terms(case: Case, rows: pl.DataFrame) -> pl.DataFrame:
    """Replace the lane's terms in these rows by any overrides for their item and date."""
    if not case.has("lane_overrides"):
        return rows
    return most_specific(rows, case["lane_overrides"], LANE, ["item", "date"], _ITEM_TERMS)
