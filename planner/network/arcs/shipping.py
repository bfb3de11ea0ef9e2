"""Lanes: an arc for each lane, item and period in which the item may leave on it."""

import numpy as np
import polars as pl

from ....schemas.declarations.limits import MAX_CELLS
from ...case.closures import closed, counts_working_days, first_open
from ...case.inputs import LANE, Inputs, column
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


def firm_shipments(inputs: Inputs) -> pl.DataFrame:
    """The firm quantity by lane, item and period, for those that arrive within the horizon."""
    rows = inputs["firm_shipments"].join(inputs.lanes.select(*LANE, "lane"), on=LANE)
    rows = rows.filter(pl.col("depart_date").is_between(0, inputs.horizon - 1))
    if rows.height:
        arrival = _timetable(inputs)[0][rows["lane"].to_numpy(), rows["depart_date"].to_numpy()]
        rows = rows.filter(arrival < inputs.horizon)
    return rows.group_by("lane", "origin", "item", date="depart_date").agg(pl.col("quantity").sum()).sort(pl.all())


def ship_arcs(inputs: Inputs, points: Points) -> Arcs:
    lanes = inputs.lanes
    origins = lanes.filter("open").select("lane", *LANE)
    refuse_if_too_large("lane, item and period", _channel_count(points, origins, inputs) * inputs.horizon)
    channels = points.at(points.at(origins, "origin", "start"), "destination", "end")
    lane, item, start, end = (channels[name].to_numpy() for name in ("lane", "item", "start", "end"))
    arrival, running = _timetable(inputs)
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


def _timetable(inputs: Inputs) -> tuple[Array, Array]:
    """By lane and period of departure: the period of arrival, and whether goods may leave then."""
    lanes = inputs.lanes
    last = inputs.horizon - 1
    arrival = np.arange(inputs.horizon) + lanes["lead_time"].to_numpy()[:, None]
    is_open = np.ones(arrival.shape, dtype=bool)
    for (mode,), group in lanes.group_by("mode") if inputs["closures"].height else ():
        lane, origin, destination = (group[name].to_numpy() for name in ("lane", "origin", "destination"))
        is_shut = closed(inputs, "receive", str(mode))
        due = destination[:, None], np.minimum(arrival[lane], last)
        is_open[lane] = ~closed(inputs, "send", str(mode))[origin]
        if counts_working_days(inputs):
            arrival[lane] = np.maximum(arrival[lane], first_open(is_shut)[due])
        else:
            is_open[lane] &= ~is_shut[due]
    return arrival, is_open & (arrival <= last)
