"""Open orders that have not begun."""

from collections.abc import Mapping

import polars as pl

from ..findings import INDEX, Findings


def startable(tables: Mapping[str, pl.DataFrame], findings: Findings) -> pl.DataFrame:
    """The rows of `in_transit`. One that has no supply or lane to start on counts as under way, with a warning."""
    rows = tables["in_transit"]
    unstarted = rows.filter(started=False)
    if unstarted.is_empty():
        return rows
    supplies = tables["supply"].select("item", destination="site")
    works = unstarted.filter(pl.col("origin").is_null())
    no_supply = works.join(supplies, on=["destination", "item"], how="anti", maintain_order="left")
    transfers = unstarted.drop_nulls("origin")
    no_lane = transfers.join(tables["lanes"], on=["origin", "destination"], how="anti", maintain_order="left")

    outcome = "so it is taken to come on its date and to draw nothing"
    lack = "'{destination}' has no supply of '{item}'"
    findings.warn("in_transit", no_supply, f"it has not started, but {lack}, {outcome}. Add one, or give its origin")
    lack = "there is no lane from '{origin}' to '{destination}'"
    findings.warn("in_transit", no_lane, f"it has not started, but {lack}, {outcome}")
    has_no_way = pl.col(INDEX).is_in(pl.concat([no_supply, no_lane])[INDEX].implode())
    return rows.with_columns(started=pl.when(~has_no_way).then("started"))
