"""Every step by which one more unit could move through a plan, with the obstacles on each.

A step takes an `item` from `origin` in period `depart` to `destination` in period `arrive`, or brings it into the
network there if it is a `source`. It has a true column for each of its obstacles, what it would cost (`unit`, `fixed`),
and `ruled` if a rule that a single step cannot show, such as a lot size, may have a say.
"""

import polars as pl

from ...audit.case import CELL, LANE, Case, total
from ...audit.shipments import SHIPMENT, open_lanes, with_terms
from ...audit.stock import with_safety_level
from ...audit.tolerance import or_zero, positive
from .usage import Usage

ENDS = ["origin", "depart", "destination", "arrive", "item"]
SLIVER = 1e-3  # the least that counts as one more unit of an item that need not be whole


def with_sizes(case: Case, items: pl.DataFrame) -> pl.DataFrame:
    """Each item's `volume` and `weight` a unit, and the `least` by which a quantity of it can grow."""
    sized = case.with_items(items.with_columns(quantity=1.0))
    return sized.select("item", "volume", "weight", least=pl.when("whole_units").then(1.0).otherwise(SLIVER))


def lacks(room: str | pl.Expr, need: pl.Expr) -> pl.Expr:
    room = pl.col(room) if isinstance(room, str) else room
    return (need > 0) & (room < need * (1 - 1e-3))


def _growth() -> pl.Expr:
    first = pl.when(~positive()).then("min_quantity")
    return pl.max_horizontal("least", "lot_size", first)


def _sized() -> pl.Expr:
    return (or_zero("lot_size") > 0) | (or_zero("min_quantity") > 0)


def _at_one_site(depart: pl.Expr, arrive: pl.Expr) -> list[pl.Expr]:
    site = pl.col("site")
    return [
        site.alias("origin"),
        depart.alias("depart"),
        site.alias("destination"),
        arrive.alias("arrive"),
        pl.col("item"),
    ]


def supplying(usage: Usage, items: pl.DataFrame) -> pl.DataFrame:
    """Take more from a supply. One that would have had to start before the plan does is held up by its lead time."""
    case, date, lead_time = usage.case, pl.col("date"), pl.col("lead_time")
    rows = usage.offers.join(items, on="item").join(usage.sites, on=["site", "date"], how="left")
    hours = _growth() * or_zero("unit_hours") + ~positive() * or_zero("setup_hours")
    offered = rows.select(
        *_at_one_site(date, date + lead_time),
        capacity=lacks(pl.col("capacity") - pl.col("quantity"), _growth()),
        hours=lacks("hours_room", hours),
        no_supplying="closed",
        frozen_supply=date < usage.frozen,
        unit="unit_cost",
        fixed=~positive() * pl.col("setup_cost"),
        ruled=_sized(),
    )
    too_soon = case["supply"].filter(lead_time > 0).select("site", "item", "lead_time").unique()
    too_soon = too_soon.join(items, on="item").join(case.periods, how="cross").filter(date < lead_time)
    too_soon = too_soon.select(*_at_one_site(date, date), supply_lead=True)
    return pl.concat([offered, too_soon], how="diagonal").with_columns(source=True, made=True, inward=True)


def running_out(usage: Usage, items: pl.DataFrame) -> pl.DataFrame:
    """The last resort: more of the item where there has been some, though no supply offers it."""
    case = usage.case
    places = [case["stock"], case["supply"], case["in_transit"].rename({"destination": "site"})]
    rows = pl.concat(rows.select("site", "item") for rows in places).join(items, on="item").unique()
    date = pl.col("date")
    return rows.join(case.periods, how="cross").select(*_at_one_site(date, date), used_up=True, source=True)


def keeping(usage: Usage, items: pl.DataFrame) -> pl.DataFrame:
    """Keep more for the next period, or keep less of what the plan keeps. What is left at the horizon is spare."""
    case, date, closing = usage.case, pl.col("date"), pl.col("quantity")
    cells = items.join(pl.DataFrame({"site": case.sites.categories.cast(case.sites)}), how="cross")
    cells = cells.join(case.periods, how="cross").join(
        usage["inventory"].join(items.select("item"), on="item"), on=CELL, how="left"
    )
    cells = cells.with_columns(or_zero("quantity")).join(usage.sites, on=["site", "date"], how="left")
    terms = ("holding_cost", "max_stock", "safety_stock", "safety_periods", "end_stock", "safety_cost")
    cells = case.with_policy(cells, *terms)
    more = cells.filter(date < case.horizon - 1).select(
        *_at_one_site(date, date + 1),
        storage=lacks("storage_room", pl.col("least") * pl.col("volume")),
        max_stock=lacks(pl.col("max_stock") - closing, pl.col("least")),
        unit="holding_cost",
        inward=True,
    )
    safeguarded = lacks(closing - pl.col("safety_level"), pl.col("least"))
    less = with_safety_level(case, cells.filter(~lacks(closing, pl.col("least")))).select(
        *_at_one_site(date + 1, date),
        source=date == case.horizon - 1,
        reserved=safeguarded & pl.col("safety_cost").is_null(),
        unit=safeguarded * pl.col("safety_cost"),
    )
    return pl.concat([more, less], how="diagonal")


def shipping(usage: Usage, items: pl.DataFrame) -> pl.DataFrame:
    """Ship more. An arrival that would have had to leave before the plan starts is held up by the lead time."""
    case, quantity, lead_time = usage.case, pl.col("quantity"), pl.col("lead_time")
    lanes = case["lanes"].join(open_lanes(case).select(*LANE, too_far=False), on=LANE, how="left")
    lanes = lanes.with_columns(or_zero("lead_time"), pl.col("too_far").fill_null(True))
    lanes = lanes.join(case["modes"], on="mode", how="left").join(case.periods.rename({"date": "arrive"}), how="cross")
    in_time = pl.col("arrive") >= lead_time
    lanes = lanes.with_columns(lane_lead=~in_time, date=pl.col("arrive") - in_time * lead_time)
    lanes = lanes.join(usage.departures, on=[*LANE, "date"], how="left")
    lanes = lanes.join(usage.senders, on=["origin", "mode", "date"], how="left")
    rows = _with_planned(usage, with_terms(case, lanes.join(items, how="cross")), items)
    rows = case.with_policy(rows, "cutoff_hours", site="destination", date="arrive")
    new_trip = _needs_a_trip()
    by_distance = or_zero("cost_per_unit_distance") + or_zero("co2_per_unit_distance") * case.settings.carbon_price
    trip_cost = or_zero("trip_cost") + or_zero("co2_per_trip") * case.settings.carbon_price
    side_rules = case.has("share_rules") or case.has("policies", "cutoff_hours") or case.settings.one_mode_per_shipment
    return rows.rename({"date": "depart"}).select(
        *ENDS,
        "mode",
        "too_far",
        "lane_lead",
        firm=in_time & pl.col("firm"),
        frozen_shipment=in_time & (pl.col("depart") < usage.frozen),
        lane_full=in_time & lacks(pl.col("max_quantity") - quantity, _growth()),
        volume=in_time & lacks("volume_room", _growth() * pl.col("volume")),
        trips=in_time & new_trip & (pl.col("trips_room") < 1 - SLIVER),
        cutoff=(lead_time == 0) & (pl.col("hours") > pl.col("cutoff_hours")),
        unit=or_zero("unit_cost") + or_zero("distance") * by_distance,
        fixed=~positive() * or_zero("fixed_cost") + new_trip * trip_cost,
        ruled=_sized() | side_rules,
    )


def _with_planned(usage: Usage, rows: pl.DataFrame, items: pl.DataFrame) -> pl.DataFrame:
    shipped = usage["shipments"].join(items.select("item"), on="item").rename({"depart_date": "date"})
    firm = usage.case["firm_shipments"].select(*LANE, "item", date="depart_date", firm=True).unique()
    rows = rows.join(total(shipped, SHIPMENT), on=SHIPMENT, how="left").with_columns(or_zero("quantity"))
    return rows.join(firm, on=SHIPMENT, how="left")


def _needs_a_trip() -> pl.Expr:
    aboard = pl.when("compartments").then(pl.col("quantity") * pl.col("volume")).otherwise(or_zero("load_volume"))
    by_volume = lacks(or_zero("trips") * pl.col("vehicle_capacity") - aboard, _growth() * pl.col("volume"))
    by_weight = lacks(
        or_zero("trips") * pl.col("vehicle_weight") - or_zero("load_weight"), _growth() * pl.col("weight")
    )
    return (by_volume | by_weight).fill_null(False)


def moves(usage: Usage, items: pl.DataFrame) -> pl.DataFrame:
    """What the plan moves of these items, other than firm shipments. `ruled` is set for all but plain lanes."""
    case, wanted = usage.case, pl.col("item").is_in(items["item"].implode()) & positive()
    shipped = (
        usage["shipments"].filter(wanted).join(case["firm_shipments"], on=[*LANE, "item", "depart_date"], how="anti")
    )
    sized = any(case.has(table, term) for table in ("lanes", "lane_overrides") for term in ("lot_size", "min_quantity"))
    parts = [
        shipped.with_columns(depart="depart_date", arrive="arrive_date", ruled=sized or case.has("share_rules")),
        usage["tours"]
        .filter(wanted)
        .with_columns(origin="depot", destination="site", depart="date", arrive="date", ruled=True),
        usage["contract_moves"].filter(wanted).with_columns(depart="pickup_date", arrive="delivery_date", ruled=True),
    ]
    return pl.concat(rows.select(*ENDS, "ruled", by_lane=rows is parts[0]) for rows in parts)


def reversed_steps(steps: pl.DataFrame, frozen: int) -> pl.DataFrame:
    """Moving less leaves a unit at the origin, if the destination gets one some other way."""
    steps = steps.with_columns(frozen_shipment=pl.col("by_lane") & (pl.col("depart") < frozen)).drop("by_lane")
    return steps.with_columns(origin="destination", depart="arrive", destination="origin", arrive="depart")


def with_site_rules(case: Case, steps: pl.DataFrame) -> pl.DataFrame:
    """Add what holds for goods that go from site to site by any means: closures, `allowed`, handling and opening."""
    steps = case.with_closed(steps, "send", "origin", "depart").rename({"closed": "no_sending"})
    steps = case.with_closed(steps, "receive", "destination", "arrive").rename({"closed": "no_receiving"})
    steps = case.with_policy(steps, "handling_cost", site="origin", date="depart").rename({"handling_cost": "out"})
    steps = case.with_policy(steps, "handling_cost", "allowed", site="destination", date="arrive")
    steps = steps.join(case["sites"].select("open_cost", origin="site"), on="origin", how="left")
    return steps.with_columns(
        not_allowed=~pl.col("allowed"),
        unit=or_zero("unit") + or_zero("out") + or_zero("handling_cost"),
        fixed=or_zero("fixed") + or_zero("open_cost"),
        inward=True,
    ).drop("out", "handling_cost", "allowed", "open_cost")
