"""Each site and item by period, its reasons, and the load on resources."""

import datetime

import polars as pl

from ..planner.review.explain.story import story
from ..reports import queries
from ..warehouse.connection import among, literal
from .desk import Desk
from .listing import Json, Listing, Paging, Question
from .orders import at_risk

_STOCK_POINTS = Listing(
    """
    SELECT
        site, item, any_value(unit) AS unit, min(date) FILTER (unserved > 0) AS first_missed, max(closing) > 0 AS holds
    FROM stock_ledger WHERE run_id = $1 GROUP BY site, item
    """,
    "first_missed NULLS LAST, holds DESC, item, site",
)
_LEDGER = """
SELECT
    site, item, opening, received, issued, closing, demand, unserved AS missed, waste, safety_level,
    sent + consumed AS passed_on, round(days_of_cover, 1) AS cover
FROM stock_ledger WHERE run_id = $1 AND {sites} AND {items} ORDER BY date
"""


class StockPoint(Question):
    site: str
    item: str
    date: datetime.date | None = None


class Place(Question):
    site: str | None = None


def ledgers(desk: Desk, paging: Paging) -> Json:
    """A page of sites and items, each with a list by period of every measure."""
    run_id = desk.run_id(paging.network)
    page = _STOCK_POINTS.page(desk.warehouse, run_id, paging)
    sites = among("site", {row["site"] for row in page["rows"]})
    items = among("item", {row["item"] for row in page["rows"]})
    cells = desk.warehouse.query(_LEDGER.format(sites=sites, items=items), [run_id])
    by_point = {(row["site"], row["item"]): row for row in cells.group_by("site", "item").agg(pl.all()).to_dicts()}
    return page | {"rows": [row | by_point[row["site"], row["item"]] for row in page["rows"]]}


def why(desk: Desk, point: StockPoint) -> Json:
    dataset, tables = desk.whole_plan(point.network)
    return {"paragraphs": story(dataset, tables, point.site, point.item, point.date).splitlines()}


def problems(desk: Desk, point: StockPoint) -> Json:
    """The orders with a problem that move this item at this site, or whose problem names the two."""
    orders = at_risk(desk, desk.run_id(point.network))
    is_at_site = pl.col("origin").eq_missing(point.site) | (pl.col("destination") == point.site)
    is_own = is_at_site & (pl.col("item") == point.item)
    is_named = _names(point.site) & _names(point.item)
    return {"problems": orders.filter(is_own | is_named).to_dicts()}


def _names(words: str) -> pl.Expr:
    return pl.col("problem").str.contains(f" {words} ", literal=True)


def capacity(desk: Desk, place: Place) -> Json:
    """The load of each resource, the use of every other limit, and the orders whose problem names a resource."""
    run_id = desk.run_id(place.network)
    here = "true" if place.site is None else f"site = {literal(place.site)}"
    tables = {"resources": queries.RESOURCES, "capacity": queries.CAPACITY}
    found = {
        name: desk.warehouse.query(f"FROM ({sql}) WHERE {here} ORDER BY ALL", [run_id]) for name, sql in tables.items()
    }
    resources = found["resources"].select("resource", "site").unique().rows()
    is_named = pl.any_horizontal(False, *(_names(f"{resource} at {site}") for resource, site in resources))
    found["problems"] = at_risk(desk, run_id).filter(is_named)
    return {name: rows.to_dicts() for name, rows in found.items()}
