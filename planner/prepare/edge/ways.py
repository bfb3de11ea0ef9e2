"""The quickest way to get more of each item at each site, whatever its capacity and its cost."""

import polars as pl

from ...case.case import Case
from ...case.recipes import recipes_of
from ...frames.rows import PROCESS
from ...frames.tolerance import or_zero

PAIR = ["site", "item"]

NEVER = 10**9
"""A lead time from which on a way begins with goods that are there, and that no supply renews."""

_COLUMNS = [*PAIR, "lead_time", "own_time", "steps", "origin", "process"]


def quickest_ways(case: Case) -> pl.DataFrame:
    """A row for each site and item that goods can reach.

    Returns:
        The whole `lead_time` from the first purchase on, and the number of `steps` on the way. The last step takes
        `own_time`, and is a move from `origin` or else a supply by `process`. With no `own_time` there is only stock.
    """
    links = _links(case)
    supply = case["supply"].filter(pl.col("capacity").ne_missing(0))
    supply = supply.group_by(PROCESS, maintain_order=True).agg(own_time=pl.col("lead_time").min().fill_null(0))
    lines = supply.join(recipes_of(case), on=PROCESS, how="left", nulls_equal=True, maintain_order="left")
    ways = _stocked(case)
    while True:
        found = pl.concat(
            [ways.with_columns(is_new=False), _supplied(lines, ways), _moved(links, ways)], how="diagonal"
        )
        # Of equally quick ways the known one stays, so that none leads round in a circle.
        found = found.sort("lead_time", maintain_order=True).unique(PAIR, keep="first", maintain_order=True)
        ways = found.select(_COLUMNS)
        if not found["is_new"].has_nulls():
            return ways


def draws(case: Case, ways: pl.DataFrame) -> pl.DataFrame:
    """For each site and item, the quantity `each` that a unit takes of `from_item` at `from_site` on its way."""
    moved = ways.drop_nulls("origin").select(*PAIR, from_site="origin", from_item="item", each=1.0)
    made = ways.filter(pl.col("origin").is_null(), pl.col("own_time").is_not_null())
    made = made.join(recipes_of(case), on=PROCESS, nulls_equal=True)
    return pl.concat([moved, made.select(*PAIR, from_site="site", from_item="component", each="each")])


def goods_there(case: Case) -> pl.DataFrame:
    """The site, item and quantity of all that is in stock, on its way or firmly ordered."""
    coming = case["in_transit"].rename({"destination": "site"})
    return pl.concat(rows.select(*PAIR, "quantity") for rows in (case["stock"], coming, case["firm_production"]))


def _stocked(case: Case) -> pl.DataFrame:
    pairs = goods_there(case).select(PAIR).unique(maintain_order=True)
    return pairs.with_columns(
        lead_time=pl.lit(NEVER, pl.Int64),
        own_time=pl.lit(None, pl.Int64),
        steps=pl.lit(0, pl.Int64),
        origin=pl.lit(None, case.sites),
        process=pl.lit(None, pl.String),
    )


def _supplied(lines: pl.DataFrame, ways: pl.DataFrame) -> pl.DataFrame:
    """A process can start once its slowest component is there."""
    parts = ways.select("site", "lead_time", "steps", component="item")
    rows = lines.join(parts, on=["site", "component"], how="left", maintain_order="left")
    lacks_part = pl.col("component").is_not_null() & pl.col("lead_time").is_null()
    rows = rows.group_by(*PROCESS, "own_time", maintain_order=True).agg(
        pl.col("lead_time", "steps").max(), lacks_part=lacks_part.any()
    )
    return rows.remove("lacks_part").select(
        *PROCESS, "own_time", lead_time=or_zero("lead_time") + pl.col("own_time"), steps=or_zero("steps") + 1
    )


def _moved(links: pl.DataFrame, ways: pl.DataFrame) -> pl.DataFrame:
    there = ways.select("item", "lead_time", "steps", origin="site")
    rows = links.join(there, on="origin", maintain_order="left_right")
    return rows.with_columns(pl.col("lead_time") + pl.col("own_time"), pl.col("steps") + 1)


def _links(case: Case) -> pl.DataFrame:
    """Each `origin`, the `site` that it can send to, and the least time that takes."""
    lanes = case.named(case.inputs.lanes).filter("open", pl.col("max_quantity").ne_missing(0))
    links = [lanes.select("origin", site="destination", own_time="lead_time")]
    for carrier, start, end in (("vehicle", "depot", "stop"), ("contract", "pickup", "drop")):
        sites = case[f"{carrier}_sites"]
        origins = sites.filter(role=start).select(carrier, origin="site")
        pairs = origins.join(sites.filter(role=end), on=carrier)
        links.append(pairs.select("origin", "site", own_time=pl.lit(0, pl.Int64)))
    return pl.concat(links).group_by("origin", "site").agg(pl.col("own_time").min()).sort("origin", "site")
