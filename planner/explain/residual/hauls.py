"""The steps by which one more unit could go on a tour or with a carrier. See `steps` for their columns."""

import polars as pl

from ...audit.tolerance import or_zero
from ...audit.tours import with_travel
from .steps import ENDS, lacks
from .usage import Usage


def touring(usage: Usage, items: pl.DataFrame) -> pl.DataFrame:
    """Put more on a tour that calls there already, or send an idle vehicle there and back."""
    case = usage.case
    pairs = with_travel(case, _pairs(case["vehicle_sites"], "vehicle", "depot", "stop")).join(
        case["vehicles"], on="vehicle"
    )
    driven = usage["tours"].group_by("vehicle", "date").agg(driven=pl.struct("tour", "depot").n_unique())
    rows = pairs.join(case.periods, how="cross").join(driven, on=["vehicle", "date"], how="left")
    rows = rows.join(usage.stops, on=["vehicle", "date", "origin", "destination"], how="left").join(items, how="cross")
    travel = 2 * pl.col("hours") * pl.col("speed_factor").fill_null(1)
    too_long = (travel + or_zero("load_hours") + or_zero("stop_hours") > pl.col("max_hours")).fill_null(False)
    idle = (or_zero("driven") < pl.col("count").fill_null(1)) & ~too_long
    full = lacks(pl.col("capacity") - pl.col("load"), pl.col("least") * pl.col("volume")).fill_null(False)
    has_room = pl.col("load").is_not_null() & ~full
    return rows.filter(pl.col("hours").is_not_null() | pl.col("load").is_not_null()).select(
        *_on_the_day(), carrier="vehicle", fleet=~has_room & ~idle, ruled=True
    )


def contracting(usage: Usage, items: pl.DataFrame) -> pl.DataFrame:
    """Hand more to a carrier."""
    case = usage.case
    tops = case["contract_steps"].group_by("contract").agg(pl.col("up_to").max())
    picked = usage["contract_moves"].group_by("contract", "item", date="pickup_date").agg(pl.col("quantity").sum())
    together = picked.group_by("contract", "date").agg(together=pl.col("quantity").sum())
    rows = _pairs(case["contract_sites"], "contract", "pickup", "drop").join(tops, on="contract")
    rows = (
        rows.join(case["contracts"], on="contract", how="left").join(case.periods, how="cross").join(items, how="cross")
    )
    rows = rows.join(picked, on=["contract", "item", "date"], how="left").join(
        together, on=["contract", "date"], how="left"
    )
    counted = pl.when("per_item").then("quantity").otherwise("together").fill_null(0)
    return rows.select(
        *_on_the_day(), carrier="contract", top_step=lacks(pl.col("up_to") - counted, pl.col("least")), ruled=True
    )


def _pairs(roles: pl.DataFrame, owner: str, start: str, end: str) -> pl.DataFrame:
    origins = roles.filter(role=start).select(owner, origin="site")
    pairs = origins.join(roles.filter(role=end).select(owner, destination="site"), on=owner)
    return pairs.filter(pl.col("origin") != pl.col("destination"))


def _on_the_day() -> list[pl.Expr]:
    return [pl.col("date").alias(name) if name in ("depart", "arrive") else pl.col(name) for name in ENDS]
