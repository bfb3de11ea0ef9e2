"""Lanes: an arc for each lane, item and period in which the item may leave on it."""

import numpy as np
import polars as pl

from ....schemas.declarations.limits import MAX_CELLS
from ...case.departures import departures, firm_shipments
from ...case.inputs import Inputs, column
from ...frames.rows import LANE
from ...result import UnsuitableError
from ..arrays.graph import Arcs, Array, Kind
from .lots import step_of
from .points import Points


def refuse_if_too_large(what: str, count: int) -> None:
    if count > MAX_CELLS:
        raise UnsuitableError(
            f"This network has {count:,} combinations of {what}; Lanewise plans at most {MAX_CELLS:,}. "
            "Shorten the horizon, plan by week, or plan groups of items or sites apart."
        )


def ship_arcs(inputs: Inputs, points: Points) -> Arcs:
    lanes = inputs.lanes
    origins = lanes.filter("open").select("lane", *LANE)
    refuse_if_too_large("lane, item and period", _channel_count(points, origins, inputs) * inputs.horizon)
    channels = points.at(points.at(origins, "origin", "start"), "destination", "end")
    lane, item, start, end = (channels[name].to_numpy() for name in ("lane", "item", "start", "end"))
    _, arrival, running = departures(inputs)
    channel, depart = np.nonzero(running[lane])
    arrive = arrival[lane[channel], depart]
    welcome = points.allowed[end[channel], arrive]
    channel = channel[welcome]
    depart = depart[welcome]
    arrive = arrive[welcome]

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
