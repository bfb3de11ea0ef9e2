"""Where each item can get to at all, whatever the time and the quantities."""

import polars as pl

from ..dataset import Dataset
from ..validation.references import LANE

PAIR = ["site", "item"]


def reachable(dataset: Dataset) -> pl.DataFrame:
    """Every site and item that stock, supply or a chain of moves could serve."""
    links, barred = _links(dataset), _barred(dataset)
    arriving = dataset["in_transit"].select(site="destination", item="item")
    reached = pl.concat([dataset["stock"].filter(pl.col("quantity") > 0).select(PAIR), arriving]).unique()
    supply = dataset["supply"].filter(pl.col("capacity").ne_missing(0)).select(PAIR).unique()
    needs = supply.join(dataset["recipes"].filter(pl.col("quantity") > 0), on="item")
    fresh = reached
    while True:
        waiting = needs.join(reached, left_on=["site", "component"], right_on=PAIR, how="anti")
        moved = fresh.join(links, left_on="site", right_on="origin").select(site="destination", item="item")
        fresh = pl.concat([supply.join(waiting, on=PAIR, how="anti"), moved.join(barred, on=PAIR, how="anti")])
        fresh = fresh.unique().join(reached, on=PAIR, how="anti")
        if fresh.is_empty():
            return reached
        reached = pl.concat([reached, fresh])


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
