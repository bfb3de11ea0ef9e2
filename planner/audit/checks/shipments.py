"""Shipments keep to their lanes' terms, and firm shipments go as decided."""

import polars as pl

from ...frames.rows import LANE, SHIPMENT, total
from ...frames.tolerance import breaks_lots, exceeds, or_zero, positive
from ..books.books import Books
from ..shipments import freight_charges, with_arrival, with_terms


def check_shipments(books: Books, lanes: pl.DataFrame, shipments: pl.DataFrame) -> pl.DataFrame:
    """Returns what is shipped, one row per lane, item and period, with its terms, volume and weight."""
    facts = books.facts
    rows = shipments.rename({"depart_date": "date"})
    books.require_whole_units(rows, "shipments", "date")
    rows = total(rows, [*SHIPMENT, "arrive_date"]).join(lanes, on=LANE, how="left")
    rows = with_arrival(facts, rows, name="expected")
    rules = {
        "shipments: no such open lane": pl.col("lead_time").is_null(),
        "shipments: arrival differs from the lead time": pl.col("arrive_date") != pl.col("expected"),
    }
    books.forbid(rows, SHIPMENT, rules)
    rows = _with_firm(books, facts.with_items(with_terms(facts, rows)))
    if rows.height:
        _check_sizes(books, rows)
        _charge(books, rows)
        _charge_freight(books, rows)
        books.move(rows, "shipments")
    return rows


def _with_firm(books: Books, rows: pl.DataFrame) -> pl.DataFrame:
    facts = books.facts
    if not facts.has("firm_shipments"):
        return rows.with_columns(firm=pl.lit(None, pl.Float64))
    firm = total(facts["firm_shipments"].rename({"depart_date": "date"}), SHIPMENT).rename({"quantity": "firm"})
    firm = with_arrival(facts, firm.join(facts["lanes"].select(*LANE, or_zero("lead_time")), on=LANE))
    firm = firm.filter(pl.col("date") >= 0, pl.col("arrive_date") < facts.horizon).drop("lead_time", "arrive_date")
    kept = firm.join(total(rows, SHIPMENT), on=SHIPMENT, how="left")
    books.breach(kept, "firm_shipment", pl.col("firm"), or_zero("quantity"), site="origin")
    return rows.join(firm, on=SHIPMENT, how="left")


def _check_sizes(books: Books, rows: pl.DataFrame) -> None:
    planned = positive() & pl.col("firm").is_null()
    in_lots = planned & (pl.col("lot_size") > 0) & (pl.col("date") < books.facts.exact_periods)
    rules = {
        "shipments: more than the firm quantity": exceeds("quantity", "firm", books.noise.of_item),
        "shipments: below min_quantity": planned & exceeds("min_quantity", "quantity", books.noise.of_item),
        "shipments: above max_quantity": planned & exceeds("quantity", "max_quantity", books.noise.of_item),
        "shipments: not whole lots": in_lots & breaks_lots(books.noise.of_dose),
    }
    if books.facts.settings.one_mode_per_shipment:
        modes = positive().sum().over("origin", "destination", "item", "date")
        rules["shipments: more than one mode"] = positive() & (modes > 1)
    books.forbid(rows, [*SHIPMENT, "quantity"], rules)


def _charge(books: Books, rows: pl.DataFrame) -> None:
    quantity = pl.col("quantity")
    distance = pl.col("distance")
    books.charge(
        rows,
        "origin",
        transport=quantity * (or_zero("unit_cost") + distance * or_zero("cost_per_unit_distance")),
        fixed=positive() * pl.col("fixed_cost"),
        carbon=quantity * distance * pl.col("co2_per_unit_distance") * books.facts.settings.carbon_price,
    )


def _charge_freight(books: Books, rows: pl.DataFrame) -> None:
    if not books.facts.has("freight_rates"):
        return
    loads = freight_charges(books.facts, rows, books.noise.of_weight)
    rule = {"shipments: too heavy for every freight rate": pl.col("freight").is_null()}
    books.forbid(loads, [*LANE, "date", "weight"], rule)
    books.charge(loads, "origin", freight=pl.col("freight"))
