"""Lanes: an arc for each lane, item and period in which the item may leave on it."""

import numpy as np
import polars as pl

from ...schemas.declarations.limits import MAX_CELLS
from ..network.graph import Arcs, Array, Kind
from ..result import UnsuitableError
from .closures import closed
from .inputs import LANE, Inputs, column
from .lots import step_of
from .points import Points


def refuse_if_too_large(what: str, count: int) -> None:
    if count > MAX_CELLS:
        raise UnsuitableError(
            f"This network has {count:,} combinations of {what}; Lanewise plans at most {MAX_CELLS:,}. "
            "Shorten the horizon, plan by week, or plan groups of items or sites apart."
        )


def firm_shipments(inputs: Inputs) -> pl.DataFrame:
    """The firm quantity by lane, item and period, for those that arrive within the horizon."""
    rows = inputs["firm_shipments"].join(inputs.lanes.select(*LANE, "lane", "lead_time"), on=LANE)
    rows = rows.filter(pl.col("depart_date") >= 0, pl.col("depart_date") + pl.col("lead_time") < inputs.horizon)
    return rows.group_by("lane", "origin", "item", date="depart_date").agg(pl.col("quantity").sum()).sort(pl.all())


def ship_arcs(inputs: Inputs, points: Points) -> Arcs:
    lanes = inputs.lanes
    origins = lanes.filter("open").select("lane", *LANE)
    refuse_if_too_large("lane, item and period", _channel_count(points, origins, inputs) * inputs.horizon)
    channels = points.at(points.at(origins, "origin", "start"), "destination", "end")
    lane, item, start, end = (channels[name].to_numpy() for name in ("lane", "item", "start", "end"))
    channel, depart = np.nonzero(_running(inputs)[lane])
    arrive = depart + lanes["lead_time"].to_numpy()[lane[channel]]
    welcome = points.allowed[end[channel], arrive]
    channel, depart, arrive = channel[welcome], depart[welcome], arrive[welcome]

    def term(name: str, default: float = 0.0) -> Array:
        usual = column(lanes, name, default)[lane]
        owners = channels.select(*LANE, "item")
        return inputs.resolve(inputs["lane_overrides"], owners, name, usual, ("item",))[channel, depart]

    firm = inputs.resolve(firm_shipments(inputs), channels.select("lane", "item"), "quantity", np.nan)[channel, depart]
    free = np.isnan(firm)
    handling = points.handling_cost[start[channel], depart] + points.handling_cost[end[channel], arrive]
    return Arcs.of(
        Kind.SHIP,
        points.node(start[channel], depart),
        points.node(end[channel], arrive),
        depart,
        link=lane[channel],
        upper=np.where(free, term("max_quantity", np.inf), firm),
        cost=term("unit_cost") + _distance_cost(inputs)[lane[channel]] + handling,
        fixed=term("fixed_cost"),
        step=step_of(inputs, term("lot_size") * free, item[channel], depart),
        minimum=term("min_quantity") * free,
    )


def _channel_count(points: Points, lanes: pl.DataFrame, inputs: Inputs) -> int:
    """At most this many pairs of lane and item, counted without building them."""
    items_at = np.bincount(points.site, minlength=inputs.sites.height)
    return int(np.minimum(items_at[lanes["origin"].to_numpy()], items_at[lanes["destination"].to_numpy()]).sum())


def _distance_cost(inputs: Inputs) -> Array:
    lanes = inputs.lanes
    carbon = column(lanes, "co2_per_unit_distance") * inputs.settings.carbon_price
    return column(lanes, "distance") * (column(lanes, "cost_per_unit_distance") + carbon)


def _running(inputs: Inputs) -> Array:
    """By lane and period: goods may leave then, and arrive within the horizon on a day that takes them."""
    lanes, last = inputs.lanes, inputs.horizon - 1
    arrive = np.arange(inputs.horizon) + lanes["lead_time"].to_numpy()[:, None]
    running = arrive <= last
    if inputs["closures"].height:
        for (mode,), group in lanes.group_by("mode"):
            lane, origin, destination = (group[name].to_numpy() for name in ("lane", "origin", "destination"))
            running[lane] &= ~closed(inputs, "send", str(mode))[origin]
            running[lane] &= ~closed(inputs, "receive", str(mode))[destination[:, None], np.minimum(arrive[lane], last)]
    return running
