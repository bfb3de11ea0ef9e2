"""What goes by tour and by contract, and what it costs."""

import polars as pl

from ...planner.case.tours import journeys
from ...planner.frames.rows import TOUR
from ...planner.frames.tolerance import exceeds, or_zero, positive
from .groups import in_one_unit, ratio, share_by
from .planned import Planned


def tours(plan: Planned) -> pl.DataFrame:
    """The rows of `kpi_tours`. A vehicle type that costs something to hire, or by the day, counts as rented."""
    case = plan.case
    drops = plan.with_unit(case.with_items(plan["tours"]))
    stops = drops.group_by(*TOUR, "stop", "site").agg(pl.col("volume").sum())
    loads = drops.group_by(TOUR).agg(*in_one_unit(), pl.col("volume").sum(), stops=pl.col("stop").n_unique())
    rows = journeys(case, stops).join(loads, on=TOUR)
    rows = rows.join(case["vehicles"], on="vehicle").sort("date", "tour")
    is_rented = or_zero("hire_cost") + or_zero("day_cost") > 0
    by_time = pl.col("driving_hours") * or_zero("cost_per_hour")
    by_distance = pl.col("distance") * or_zero("cost_per_distance")
    by_load = pl.col("carried") * or_zero("cost_per_unit_distance")
    return rows.select(
        *TOUR,
        *("stops", "quantity", "unit", "volume", "distance"),
        fleet=pl.when(is_rented).then(pl.lit("rented")).otherwise(pl.lit("owned")),
        load_factor=ratio("volume", "capacity"),
        hours="hours_away",
        cost=by_time + by_distance + by_load + or_zero("day_cost"),
    )


def costed_drops(plan: Planned, driven: pl.DataFrame, hire: pl.DataFrame) -> pl.DataFrame:
    """Each delivery by tour as a move, with its part by volume of the tour's `cost` and of the period's hire."""
    case = plan.case
    rows = case.with_items(plan["tours"].filter(positive())).join(driven.select(*TOUR, "cost"), on=TOUR)
    rows = rows.join(case["vehicles"].select("vehicle", "hire_cost"), on="vehicle")
    rows = rows.join(hire.select("date", hire="cost"), on="date", how="left")
    of_hire = share_by(pl.col("volume") * or_zero("hire_cost"), ["date"])
    cost = share_by("volume", TOUR) * pl.col("cost") + of_hire * or_zero("hire")
    return rows.with_columns(origin="depot", destination="site", arrive_date="date", cost=cost)


def costed_contract_moves(plan: Planned) -> pl.DataFrame:
    """Each move, with the `cost` of its storage and its part by quantity of the step that the pickup falls in."""
    case = plan.case
    pickup = ["contract", "date", "charged_item"]
    rows = plan["contract_moves"].rename({"pickup_date": "date", "delivery_date": "arrive_date"}).filter(positive())
    rows = case.with_items(rows).join(case["contracts"], on="contract", how="left")
    rows = rows.with_columns(charged_item=pl.when("per_item").then("item"))
    steps = rows.group_by(pickup).agg(pl.col("quantity").sum()).join(case["contract_steps"], on="contract")
    if steps.height:
        steps = steps.filter(~exceeds("quantity", "up_to", plan.noise.of_quantity))
    charges = steps.sort("up_to").unique(pickup, keep="first").select(*pickup, charge="cost")
    rows = rows.join(charges, on=pickup, how="left", nulls_equal=True)
    storage = pl.col("quantity") * (pl.col("arrive_date") - pl.col("date")) * or_zero("storage_cost")
    return rows.with_columns(cost=storage + share_by("quantity", pickup) * or_zero("charge"))
