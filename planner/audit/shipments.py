"""Shipments keep to their lanes' terms, and firm shipments go as decided."""

import polars as pl

from .books import Books
from .case import LANE, Case, most_specific, total
from .tolerance import exceeds, fractional, or_zero, positive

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


def check_shipments(books: Books, lanes: pl.DataFrame, shipments: pl.DataFrame) -> pl.DataFrame:
    """Returns what is shipped, one row per lane, item and period, with its terms, volume and weight."""
    case, rows = books.case, shipments.rename({"depart_date": "date"})
    books.require_whole_units(rows, "shipments", "date")
    rows = total(rows, [*SHIPMENT, "arrive_date"]).join(lanes, on=LANE, how="left")
    rules = {
        "shipments: no such open lane": pl.col("lead_time").is_null(),
        "shipments: arrival differs from the lead time": pl.col("arrive_date") != pl.col("date") + pl.col("lead_time"),
    }
    books.forbid(rows, SHIPMENT, rules)
    rows = _with_firm(books, case.with_items(with_terms(case, rows)))
    if rows.height:
        _check_sizes(books, rows)
        _charge(books, rows)
        books.move(rows, "shipments")
    return rows


def _with_firm(books: Books, rows: pl.DataFrame) -> pl.DataFrame:
    case = books.case
    if not case.has("firm_shipments"):
        return rows.with_columns(firm=pl.lit(None, pl.Float64))
    firm = total(case["firm_shipments"].rename({"depart_date": "date"}), SHIPMENT).rename({"quantity": "firm"})
    firm = firm.join(case["lanes"].select(*LANE, or_zero("lead_time")), on=LANE)
    firm = firm.filter(pl.col("date") >= 0, pl.col("date") + pl.col("lead_time") < case.horizon).drop("lead_time")
    kept = firm.join(total(rows, SHIPMENT), on=SHIPMENT, how="left")
    books.breach(kept, "firm_shipment", pl.col("firm"), or_zero("quantity"), site="origin")
    return rows.join(firm, on=SHIPMENT, how="left")


def _check_sizes(books: Books, rows: pl.DataFrame) -> None:
    planned = positive() & pl.col("firm").is_null()
    in_lots = planned & (pl.col("lot_size") > 0) & (pl.col("date") < books.case.exact_periods)
    rules = {
        "shipments: more than the firm quantity": exceeds("quantity", "firm", books.noise.of_item),
        "shipments: below min_quantity": planned & exceeds("min_quantity", "quantity", books.noise.of_item),
        "shipments: above max_quantity": planned & exceeds("quantity", "max_quantity", books.noise.of_item),
        "shipments: not whole lots": in_lots & fractional(pl.col("quantity") / pl.col("lot_size")),
    }
    if books.case.settings.one_mode_per_shipment:
        modes = positive().sum().over("origin", "destination", "item", "date")
        rules["shipments: more than one mode"] = positive() & (modes > 1)
    books.forbid(rows, [*SHIPMENT, "quantity"], rules)


def _charge(books: Books, rows: pl.DataFrame) -> None:
    quantity, distance = pl.col("quantity"), pl.col("distance")
    books.charge(
        rows,
        "origin",
        transport=quantity * (or_zero("unit_cost") + distance * or_zero("cost_per_unit_distance")),
        fixed=positive() * pl.col("fixed_cost"),
        carbon=quantity * distance * pl.col("co2_per_unit_distance") * books.case.settings.carbon_price,
    )
