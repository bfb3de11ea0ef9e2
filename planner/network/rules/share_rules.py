"""Share rules: bounds on a mode's or an origin's part of the volume that reaches a site."""

import numpy as np
import polars as pl

from ...case.inputs import Inputs
from ..arcs.draft import NetworkDraft
from ..arrays.graph import NONE, Arcs, Kind, Nodes
from ..arrays.limits import Rows, Rule
from ..arrays.order import BREACH
from ..arrays.traits import Load, Measure, Sense

SHARE_RULE = Rule("share_rule", Load.SHIPMENTS, Measure.VOLUME, Sense.SHARE)

# A calendar week or month that holds the first period began at most this many periods before it.
LOOK_BACK = 31


def add(network: NetworkDraft) -> None:
    """min_share x total <= part <= max_share x total, in each bucket of periods"""
    inputs = network.inputs
    if inputs["share_rules"].is_empty():
        return
    buckets = _buckets(inputs)
    arrivals = _arrivals(inputs, network.nodes, network.arcs)
    in_part = ((pl.col("mode") == pl.col("rule_mode")) | (pl.col("origin") == pl.col("rule_origin"))).fill_null(False)
    sides = [
        (pl.col("min_share") > 0, pl.col("min_share") - in_part.cast(pl.Float64)),
        (pl.col("max_share") < 1, in_part.cast(pl.Float64) - pl.col("max_share")),
    ]
    for applies, coefficient in sides:
        periods = buckets.filter(applies).with_columns(row=pl.col("bucket").rank("dense").cast(pl.Int64) - 1)
        heads = periods.group_by("row").agg(pl.col("site").first(), pl.col("date").min().clip(0)).sort("row")
        terms = periods.join(arrivals, on=["site", "date"]).select("row", "arc", value=coefficient * pl.col("volume"))
        row, arc, value = (terms[name].to_numpy() for name in ("row", "arc", "value"))
        settled = arc == NONE
        bound = -np.bincount(row[settled], value[settled], heads.height)
        rows = Rows.of(SHARE_RULE, bound, site=heads["site"].to_numpy(), period=heads["date"].to_numpy(), level=BREACH)
        network.limits.add(rows, (row[~settled], arc[~settled], value[~settled]))


def _buckets(inputs: Inputs) -> pl.DataFrame:
    """A row for each rule and period, numbered by bucket. Buckets that are over are left out."""
    first = pl.col("start_date").fill_null(pl.when(pl.col("per").is_null()).then(0).otherwise(-LOOK_BACK))
    stop = (pl.col("end_date") + 1).fill_null(inputs.horizon).clip(upper_bound=inputs.horizon)
    rules = inputs["share_rules"].rename({"mode": "rule_mode", "origin": "rule_origin"}).with_row_index("rule")
    periods = rules.filter(first < stop).with_columns(date=pl.int_ranges(first, stop)).explode("date")
    day = inputs.timeline.first_day(pl.col("date"))
    per = pl.col("per")
    span = pl.when(per == "week").then(day.dt.truncate("1w")).when(per == "month").then(day.dt.truncate("1mo"))
    periods = periods.with_columns(bucket=pl.struct("rule", span.alias("span")).rle_id())
    return periods.filter(pl.col("date").max().over("bucket") >= 0)


def _arrivals(inputs: Inputs, nodes: Nodes, arcs: Arcs) -> pl.DataFrame:
    """Volume arriving over lanes: per unit on an arc, or in all where `arc` is NONE."""
    shipped = arcs.where(Kind.SHIP)
    at = nodes.take(arcs.head[shipped])
    planned = inputs.lanes.select("origin", "mode")[arcs.link[shipped]].with_columns(
        site=at.site, date=at.period.astype(np.int64), volume=inputs.volume[at.item], arc=shipped
    )
    on_the_way = inputs["in_transit"].drop_nulls("origin").with_columns(date=pl.col("arrive_date").clip(0))
    past = inputs.code(inputs.dataset["delivered"].filter(pl.col("date") < inputs.settings.as_of))
    known = [
        rows.select(
            "origin",
            "mode",
            pl.col("destination").alias("site"),
            "date",
            volume=pl.col("quantity") * pl.Series(inputs.volume[rows["item"].to_numpy()]),
            arc=pl.lit(NONE, pl.Int64),
        )
        for rows in (on_the_way, past)
    ]
    return pl.concat([planned, *known])
