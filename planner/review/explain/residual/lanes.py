"""The steps that ship more, or move less than the plan does. See `steps` for their columns."""

import polars as pl

from ....case.case import Case
from ....case.departures import lanes_of, with_departures, with_terms
from ....frames.rows import CELL, LANE, SHIPMENT, total
from ....frames.tolerance import or_zero, positive
from .obstacles import SideRule
from .steps import ENDS, SLIVER, among, bound_for, growth, lacks, size_rules, with_site_rules
from .usage import Usage


def shipping(usage: Usage, items: pl.DataFrame, sites: pl.Series) -> pl.DataFrame:
    """Ship more to the sites. What would have had to leave before the plan starts is held up by the lead time."""
    case = usage.case
    in_time = ~pl.col("lane_lead")
    lanes = _timetable(case, sites).join(usage.departures, on=[*LANE, "date"], how="left")
    lanes = lanes.join(usage.senders, on=["origin", "mode", "date"], how="left")
    rows = _with_planned(usage, with_terms(case, lanes.join(items, how="cross")), items)
    rows = case.with_policy(rows, "cutoff_hours", site="destination", date="arrive")
    new_trip = _needs_a_trip()
    by_distance = or_zero("cost_per_unit_distance") + or_zero("co2_per_unit_distance") * case.settings.carbon_price
    trip_cost = or_zero("trip_cost") + or_zero("co2_per_trip") * case.settings.carbon_price
    new_load = pl.col("load_weight").is_null()
    steps = rows.rename({"date": "depart"}).select(
        *ENDS,
        "mode",
        "too_far",
        "lane_lead",
        "lead_time",
        firm=in_time & pl.col("firm"),
        frozen_shipment=in_time & (pl.col("depart") < usage.frozen),
        lane_full=lacks(pl.col("max_quantity") - pl.col("quantity"), growth()),
        too_heavy=lacks(pl.col("top_weight") - or_zero("load_weight"), growth() * pl.col("weight")),
        volume=lacks("volume_room", growth() * pl.col("volume")),
        trips=new_trip & (pl.col("trips_room") < 1 - SLIVER),
        cutoff=(pl.col("lead_time") == 0) & (pl.col("hours") > pl.col("cutoff_hours")),
        unit=or_zero("unit_cost") + or_zero("distance") * by_distance + or_zero("rate") * pl.col("weight"),
        fixed=~positive() * or_zero("fixed_cost") + new_trip * trip_cost + new_load * or_zero("min_charge"),
        side_rules=size_rules() | _side_rules(case),
    )
    return with_site_rules(case, steps)


def _timetable(case: Case, sites: pl.Series) -> pl.DataFrame:
    """Each lane's terms, for every `date` of departure and period in which to `arrive`."""
    lanes = lanes_of(case).filter(bound_for(sites)).join(_tariffs(case), on=LANE, how="left")
    rows = with_departures(case, lanes.with_columns(too_far=~pl.col("open")))
    too_soon = rows.filter(pl.col("date") < case.timeline.arrival(pl.lit(0), pl.col("lead_time")))
    # The arrival on a closed day stays too, so that the closure is named where the next open day is too late.
    waiting = rows.filter(pl.col("arrive_date") > pl.col("due_date"))
    ways = [
        too_soon.with_columns(arrive="date", lane_lead=True),
        rows.with_columns(arrive="due_date", lane_lead=False),
        waiting.with_columns(arrive="arrive_date", lane_lead=False),
    ]
    return pl.concat(ways).filter(case.within("arrive"))


def _tariffs(case: Case) -> pl.DataFrame:
    """By lane: the `top_weight` that has an offer, and the lowest `rate` and `min_charge`."""
    to_weight = pl.col("to_weight")
    least_charge = pl.max_horizontal(or_zero("min_charge"), or_zero("rate") * pl.col("from_weight"))
    return (
        case["freight_rates"]
        .group_by(LANE)
        .agg(
            top_weight=pl.when(to_weight.null_count() == 0).then(to_weight.max()),
            rate=or_zero("rate").min(),
            min_charge=least_charge.min(),
        )
    )


def _with_planned(usage: Usage, rows: pl.DataFrame, items: pl.DataFrame) -> pl.DataFrame:
    shipped = usage["shipments"].filter(among(items)).rename({"depart_date": "date"})
    firm = usage.case["firm_shipments"].select(*LANE, "item", date="depart_date", firm=True).unique()
    rows = rows.join(total(shipped, SHIPMENT), on=SHIPMENT, how="left").with_columns(or_zero("quantity"))
    return rows.join(firm, on=SHIPMENT, how="left")


def _needs_a_trip() -> pl.Expr:
    aboard = pl.when("compartments").then(pl.col("quantity") * pl.col("volume")).otherwise(or_zero("load_volume"))
    by_volume = lacks(or_zero("trips") * pl.col("vehicle_capacity") - aboard, growth() * pl.col("volume"))
    by_weight = lacks(or_zero("trips") * pl.col("vehicle_weight") - or_zero("load_weight"), growth() * pl.col("weight"))
    return (by_volume | by_weight).fill_null(False)


def _side_rules(case: Case) -> pl.Expr:
    chained = (pl.col("lead_time") == 0) & pl.col("cutoff_hours").is_not_null()
    one_mode = SideRule.ONE_MODE_PER_SHIPMENT.where(case.settings.one_mode_per_shipment)
    return _share_rules(case) | SideRule.CUTOFF_HOURS.where(chained) | one_mode


def _share_rules(case: Case) -> pl.Expr:
    return SideRule.SHARE_RULES.where(bound_for(case["share_rules"]["site"]))


def moving_less(usage: Usage, items: pl.DataFrame) -> pl.DataFrame:
    """Moving less leaves a unit at the origin, if the destination gets one some other way."""
    case = usage.case
    means = pl.col("means")
    rows = _open_moves(usage, items).group_by(*ENDS, "means", "mode")
    rows = rows.agg(pl.col("quantity").sum(), expiry=pl.col("expiry_date").max()).join(items, on="item")
    rows = rows.filter(~lacks("quantity", pl.col("least")))
    terms = case["lanes"].select(*LANE, "lot_size", "min_quantity")
    rows = with_terms(case, rows.with_columns(date="depart").join(terms, on=LANE, how="left"))
    hauled = SideRule.RULES_OF_TOURS.where(means == "tour") | SideRule.RULES_OF_CONTRACTS.where(means == "contract")
    return rows.select(
        "item",
        "expiry",
        origin="destination",
        depart="arrive",
        destination="origin",
        arrive="depart",
        frozen_shipment=(means == "lane") & (pl.col("depart") < usage.frozen),
        side_rules=pl.when(means == "lane").then(size_rules() | _share_rules(case)).otherwise(hauled),
        borrows=True,
    )


def _open_moves(usage: Usage, items: pl.DataFrame) -> pl.DataFrame:
    """What the plan moves of these items, other than what is firm."""
    shipments = usage.case["firm_shipments"].select(*LANE, "item", depart="depart_date", means=pl.lit("lane"))
    deliveries = usage.case["firm_deliveries"].with_columns(destination="site", arrive="date")
    tours = deliveries.select("destination", "item", "arrive", origin="depot", mode="vehicle", means=pl.lit("tour"))
    drops = deliveries.select("destination", "item", "arrive", mode="contract", means=pl.lit("contract"))
    rows = usage.moves(among(items))
    for firm in (shipments, tours, drops):
        if firm.height:
            rows = rows.join(firm, on=firm.columns, how="anti")
    return rows


def leaving_sooner(usage: Usage, late: pl.DataFrame) -> pl.DataFrame:
    """The cells where goods that were served late had been lying, and so could have left from sooner."""
    back = _open_moves(usage, late).select("origin", "depart", "item", site="destination", date="arrive")
    frontier = late.select("site", "item", date="served_date").unique()
    reached = frontier
    while frontier.height:
        frontier = frontier.join(back, on=CELL).select(site="origin", item="item", date="depart").unique()
        frontier = frontier.join(reached, on=CELL, how="anti")
        reached = pl.concat([reached, frontier])
    senders = reached.join(back.select(site="origin", item="item", date="depart"), on=CELL, how="semi")
    lying = usage["inventory"].filter(pl.col("quantity") > SLIVER)
    return senders.with_columns(pl.col("date") - 1).join(lying, on=CELL, how="semi")
