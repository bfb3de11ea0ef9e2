"""Where each item can get to at all, whatever the time and the quantities."""

import polars as pl

from ..dataset import Dataset
from ..validation.plants import PROCESS
from ..validation.references import LANE

PAIR = ["site", "item"]


def reachable(dataset: Dataset) -> pl.DataFrame:
    """Every site and item that stock, supply, a by-product or a chain of moves could serve."""
    links = _links(dataset)
    barred = _barred(dataset)
    arriving = dataset["in_transit"].select(site="destination", item="item")
    reached = pl.concat([dataset["stock"].filter(pl.col("quantity") > 0).select(PAIR), arriving]).unique()
    offered = dataset["supply"].filter(pl.col("capacity").ne_missing(0))
    supply = pl.concat(rows.select(PROCESS) for rows in (offered, dataset["firm_production"])).unique()
    needs = lines_in_force(supply, dataset["recipes"], "component")
    by_products = lines_in_force(supply, dataset["by_products"], "by_product").rename({"by_product": "output"})
    outputs = pl.concat([supply.with_columns(output="item"), by_products])
    fresh = reached
    while True:
        waiting = needs.join(reached, left_on=["site", "component"], right_on=PAIR, how="anti")
        made = outputs.join(waiting, on=PROCESS, how="anti", nulls_equal=True).select("site", item="output")
        moved = fresh.join(links, left_on="site", right_on="origin").select(site="destination", item="item")
        fresh = pl.concat([made, moved.join(barred, on=PAIR, how="anti")]).unique().join(reached, on=PAIR, how="anti")
        if fresh.is_empty():
            return reached
        reached = pl.concat([reached, fresh])


def applying(supply: pl.DataFrame, lines: pl.DataFrame) -> pl.DataFrame:
    """Each site, item and process of `supply` beside each of these lines that applies to it, the most specific last."""
    processes = supply.select(PROCESS).unique()
    layers = []
    for keys in ([], ["site"], ["process"], ["site", "process"]):
        layer = lines.filter(pl.col(name).is_not_null() == (name in keys) for name in ("site", "process"))
        layer = layer.drop(name for name in ("site", "process") if name not in keys)
        layers.append(processes.join(layer, on=["item", *keys]))
    return pl.concat(layers)


def lines_in_force(supply: pl.DataFrame, lines: pl.DataFrame, other: str) -> pl.DataFrame:
    """Each site, item and process of `supply`, with each `other` item that recipes or by_products give it."""
    rows = applying(supply, lines).unique([*PROCESS, other], keep="last")
    return rows.filter(pl.col("quantity") > 0).select(*PROCESS, other)


def _links(dataset: Dataset) -> pl.DataFrame:
    reopened = pl.concat([dataset["lane_overrides"].select(LANE), dataset["firm_shipments"].select(LANE)])
    closed = dataset["lanes"].filter(max_quantity=0).join(reopened, on=LANE, how="anti")
    links = [dataset["lanes"].join(closed, on=LANE, how="anti").select("origin", "destination")]
    for carrier, start, end in (("vehicle", "depot", "stop"), ("contract", "pickup", "drop")):
        sites = dataset[f"{carrier}_sites"]
        pairs = sites.filter(role=start).join(sites.filter(role=end), on=carrier)
        links.append(pairs.select(origin="site", destination="site_right"))
    return pl.concat(links).unique()


def _barred(dataset: Dataset) -> pl.DataFrame:
    """Pairs that a policy of their own bars for good."""
    policies = dataset["policies"].drop_nulls([*PAIR, "allowed"])
    return (
        policies.filter(pl.col("date").is_null())
        .filter(~pl.col("allowed"))
        .join(policies.filter("allowed"), on=PAIR, how="anti")
    )
