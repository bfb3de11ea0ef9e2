"""The steps by which one more unit could go on a tour or with a carrier. See `steps` for their columns."""

import polars as pl

from ....case.case import Case
from ....case.tours import journeys
from ....frames.tolerance import ABSOLUTE, or_zero
from .links import contract_pairs, tour_pairs
from .obstacles import SideRule
from .steps import ENDS, bound_for, lacks, with_site_rules
from .usage import Usage


def touring(usage: Usage, items: pl.DataFrame, sites: pl.Series) -> pl.DataFrame:
    """Put more on a tour that calls there already, or send an idle vehicle there and back."""
    case = usage.case
    call = ["vehicle", "date", "origin", "destination"]
    driven = usage["tours"].group_by("vehicle", "date").agg(driven=pl.struct("tour", "depot").n_unique())
    rows = _round_trips(case, sites).join(case.periods, how="cross").join(driven, on=["vehicle", "date"], how="left")
    rows = rows.join(usage.stops, on=call, how="left")
    visited = pl.col("load").is_not_null()
    rows = rows.filter(pl.col("hours_away").is_not_null() | visited).join(items, how="cross")
    firm = case["firm_deliveries"].select("vehicle", "date", "item", origin="depot", destination="site", firm=True)
    rows = rows.join(firm.unique(), on=[*call, "item"], how="left")
    too_long = (pl.col("hours_away") > pl.col("max_hours") + ABSOLUTE).fill_null(False)
    too_late = (pl.col("hours_late") > ABSOLUTE).fill_null(False)
    idle = (or_zero("driven") < pl.col("count").fill_null(1)) & ~too_long
    full = lacks(pl.col("capacity") - pl.col("load"), pl.col("least") * pl.col("volume")).fill_null(False)
    return _hauled(
        case,
        rows,
        "vehicle",
        fleet=~(visited & ~full) & ~idle,
        firm_tour=pl.col("firm"),
        opening_hours=too_late & ~visited,
        side_rules=SideRule.RULES_OF_TOURS.where(),
    )


def _round_trips(case: Case, sites: pl.Series) -> pl.DataFrame:
    """Each vehicle's terms, with the `hours_away` and `hours_late` of a tour to each of its stops alone."""
    pairs = tour_pairs(case).filter(bound_for(sites)).with_row_index("tour")
    stops = pairs.select("tour", "vehicle", date=0, depot="origin", stop=1, site="destination", volume=0.0)
    hours = journeys(case, stops).drop_nulls("distance").select("tour", "hours_away", "hours_late")
    return pairs.join(hours, on="tour", how="left").join(case["vehicles"], on="vehicle")


def contracting(usage: Usage, items: pl.DataFrame, sites: pl.Series) -> pl.DataFrame:
    """Hand more to a carrier."""
    case = usage.case
    tops = case["contract_steps"].group_by("contract").agg(pl.col("up_to").max())
    picked = usage["contract_moves"].group_by("contract", "item", date="pickup_date").agg(pl.col("quantity").sum())
    together = picked.group_by("contract", "date").agg(together=pl.col("quantity").sum())
    firm = case["firm_deliveries"].select("contract", "date", "item", destination="site", firm=True).unique()
    rows = contract_pairs(case).filter(bound_for(sites))
    rows = rows.join(tops, on="contract").join(case["contracts"], on="contract", how="left")
    rows = rows.join(case.periods, how="cross").join(items, how="cross")
    rows = rows.join(picked, on=["contract", "item", "date"], how="left")
    rows = rows.join(together, on=["contract", "date"], how="left")
    rows = rows.join(firm, on=["contract", "date", "item", "destination"], how="left")
    counted = pl.when("per_item").then("quantity").otherwise("together").fill_null(0)
    return _hauled(
        case,
        rows,
        "contract",
        top_step=lacks(pl.col("up_to") - counted, pl.col("least")),
        firm_drop=pl.col("firm"),
        side_rules=SideRule.RULES_OF_CONTRACTS.where(),
    )


def _hauled(case: Case, rows: pl.DataFrame, carrier: str, **columns: pl.Expr) -> pl.DataFrame:
    steps = rows.with_columns(depart="date", arrive="date").select(*ENDS, carrier, unit=0.0, fixed=0.0, **columns)
    # The carrier is named last, since a closure of a mode does not hold for a vehicle of the same name.
    return with_site_rules(case, steps).rename({carrier: "mode"})
