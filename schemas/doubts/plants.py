"""Processes, resources, tariffs and shelf lives that cannot work as they seem to be meant to."""

from collections.abc import Mapping

import polars as pl

from ..findings import INDEX, Findings
from ..timeline import Timeline
from ..validation.plants import PROCESS
from .reach import PAIR, applying, lines_in_force

Frames = Mapping[str, pl.DataFrame]


def doubt_plants(tables: Frames, reached: pl.DataFrame, timeline: Timeline, findings: Findings) -> None:
    """`reached` has the sites and items that goods can get to."""
    _components_out_of_reach(tables, reached, findings)
    _rows_without_supply(tables, findings)
    _breaks_that_never_pay(tables, findings)
    _overtime_without_hours(tables["resources"], findings)
    if tables["freight_rates"].height and not (tables["items"]["weight"] > 0).any():
        message = "no item has a weight in items, so every load pays as if it were the lightest"
        findings.warn("freight_rates", tables["freight_rates"].head(1), message)
    if tables["items"]["shelf_life"].count():
        _odd_expiry(tables, timeline, findings)
        _never_fresh_enough(tables, findings)


def _components_out_of_reach(tables: Frames, reached: pl.DataFrame, findings: Findings) -> None:
    """A recipe without a site holds at a seller too, which then seems to be an alternative and is none."""
    if tables["recipes"].is_empty():
        return
    supply = tables["supply"].filter(pl.col("capacity").ne_missing(0)).unique(PROCESS, keep="first")
    needs = lines_in_force(supply, tables["recipes"], "component")
    lacking = needs.join(reached, left_on=["site", "component"], right_on=PAIR, how="anti")
    # The lowest level first: what is made from it only lacks components in consequence.
    follows = lacking.select("site", component="item", follows=True).unique()
    lacking = lacking.join(follows, on=["site", "component"], how="left")
    rows = lacking.join(supply.select(*PROCESS, INDEX), on=PROCESS, nulls_equal=True)
    message = (
        "'{site}' cannot supply '{item}': its recipe needs '{component}', of which no stock or supply has a route "
        "there. If it is bought there, limit the recipe to the site or process that makes it"
    )
    findings.warn("supply", rows.sort("follows", INDEX, "component").filter(pl.col(INDEX).is_first_distinct()), message)


def _rows_without_supply(tables: Frames, findings: Findings) -> None:
    # A bill of materials often lists more items than are planned, so only its narrower rows are doubted.
    narrow = pl.col("site").is_not_null() | pl.col("process").is_not_null()
    described = {name: tables[name] for name in ("by_products", "price_breaks", "resource_use")}
    for table, rows in (described | {"recipes": tables["recipes"].filter(narrow)}).items():
        if rows.height:
            idle = rows.join(applying(tables["supply"], rows), on=INDEX, how="anti", maintain_order="left")
            findings.warn(table, idle, "no supply of '{item}' has this site and process, so the row has no effect")


def _breaks_that_never_pay(tables: Frames, findings: Findings) -> None:
    breaks = tables["price_breaks"]
    if breaks.is_empty():
        return
    usual = tables["supply"].group_by(PROCESS).agg(usual=pl.col("unit_cost").max().fill_null(0))
    rows = applying(usual, breaks).join(usual, on=PROCESS, nulls_equal=True)
    rows = rows.group_by(INDEX).agg(pl.col("unit_cost", "usual").max()).sort(INDEX)
    message = "unit_cost {unit_cost} is above the {usual} in supply, which is what any quantity costs at most"
    findings.warn("price_breaks", rows.filter(pl.col("unit_cost") > pl.col("usual")), message)


def _overtime_without_hours(resources: pl.DataFrame, findings: Findings) -> None:
    has_overtime = pl.col("overtime_hours").is_not_null() | pl.col("overtime_cost").is_not_null()
    unlimited = pl.col("hours").count().over("site", "resource") == 0
    message = "'{resource}' has no hours, which is no limit, so it never works overtime. Type 0 if all of it is"
    findings.warn("resources", resources.filter(has_overtime, unlimited), message)


def _odd_expiry(tables: Frames, timeline: Timeline, findings: Findings) -> None:
    lives = tables["items"].select("item", "shelf_life")
    stock = tables["stock"].filter(pl.col("quantity") > 0).join(lives, on="item", maintain_order="left")
    expiry = timeline.period_of(pl.col("expiry_date"))
    findings.warn("stock", stock.filter(expiry < 0), "'{item}' expired on {expiry_date}, so it is waste")
    message = f"'{{item}}' keeps until {{expiry_date}}, beyond its shelf_life of {{shelf_life}} {timeline.period}s"
    findings.warn("stock", stock.filter(expiry > timeline.later(pl.lit(0), pl.col("shelf_life"))), message)


def _never_fresh_enough(tables: Frames, findings: Findings) -> None:
    policies = tables["policies"].filter(pl.col("date").is_null()).drop_nulls("min_life")
    if policies.is_empty():
        return
    wanted = pl.concat(tables[name].select(PAIR) for name in ("demand", "forecast", "backlog")).unique()
    wanted = wanted.join(tables["items"].select("item", "shelf_life"), on="item")
    layers = []
    for keys in (PAIR, ["site"], ["item"], []):
        layer = policies.filter(pl.col(name).is_not_null() == (name in keys) for name in PAIR)
        layer = layer.select(INDEX, "min_life", *keys)
        layers.append(wanted.join(layer, on=keys) if keys else wanted.join(layer, how="cross"))
    rows = pl.concat(layers).unique(PAIR, keep="first").sort(INDEX, *PAIR)
    message = "min_life {min_life} is above the shelf_life {shelf_life} of '{item}', so new goods cannot serve '{site}'"
    findings.warn("policies", rows.filter(pl.col("min_life") > pl.col("shelf_life")), message)
