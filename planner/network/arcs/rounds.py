"""Arcs for goods that go on tours or with a carrier. What a tour or a contract costs lies on top of these."""

import numpy as np
import polars as pl

from ...case.closures import closed
from ...case.inputs import Inputs, column
from ..arrays.graph import NONE, Arcs, Array, Kind, Nodes
from .points import Points, role_pairs
from .shipping import refuse_if_too_large


def deliver_arcs(inputs: Inputs, points: Points) -> Arcs:
    """From a depot to a stop, by vehicle type, item and period."""
    pairs = role_pairs(inputs["vehicle_sites"], "vehicle", "depot", "stop").filter(
        pl.col("origin") != pl.col("destination")
    )
    pairs = pairs.join(inputs["vehicles"].select("vehicle").with_row_index("link"), on="vehicle", maintain_order="left")
    channels = points.at(points.at(pairs, "origin", "start"), "destination", "end")
    refuse_if_too_large("vehicle, depot, stop, item and period", channels.height * inputs.horizon)
    link, item, start, end = (channels[name].to_numpy() for name in ("link", "item", "start", "end"))
    channel, period = np.nonzero(_sending(inputs, points, start) & _receiving(inputs, points, end))
    start = start[channel]
    end = end[channel]
    return Arcs.of(
        Kind.DELIVER,
        points.node(start, period),
        points.node(end, period),
        period,
        link=link[channel],
        cost=points.handling_cost[start, period] + points.handling_cost[end, period],
        step=inputs.unit_step(item[channel], period),
    )


def carrier_network(inputs: Inputs, points: Points, first_node: int) -> tuple[Nodes, list[Arcs]]:
    """A node for each contract, item and period. Nothing stays with a carrier past the horizon."""
    contracts = inputs["contracts"]
    horizon = inputs.horizon
    roles = inputs["contract_sites"].unique(maintain_order=True)
    roles = roles.join(contracts.select("contract").with_row_index("link"), on="contract", maintain_order="left")
    roles = points.at(roles, "site", "point")
    holds = roles.filter(role="pickup").select("link", "item").unique(maintain_order=True).with_row_index("hold")
    roles = roles.join(holds, on=["link", "item"], maintain_order="left")
    hold, period = np.divmod(np.arange(holds.height * horizon), horizon)
    link = holds["link"].to_numpy()[hold]
    node = first_node + hold * horizon + period
    kept = period < horizon - 1
    storage_cost = column(contracts, "storage_cost")[link[kept]]
    arcs = [Arcs.of(Kind.CARRY, node[kept], node[kept] + 1, period[kept], link=link[kept], cost=storage_cost)]
    for kind, role, is_open in ((Kind.PICKUP, "pickup", _sending), (Kind.DROP, "drop", _receiving)):
        rows = roles.filter(role=role)
        row, when = np.nonzero(is_open(inputs, points, rows["point"].to_numpy()))
        point = rows["point"].to_numpy()[row]
        ends = [points.node(point, when), first_node + rows["hold"].to_numpy()[row].astype(np.int64) * horizon + when]
        tail, head = ends if kind is Kind.PICKUP else ends[::-1]
        # Goods picked up in whole units may be dropped after `exact_periods`, and must be whole there too.
        step = inputs.unit_step(points.item[point], when if kind is Kind.PICKUP else when * 0)
        cost = points.handling_cost[point, when]
        arcs.append(Arcs.of(kind, tail, head, when, link=rows["link"].to_numpy()[row], cost=cost, step=step))
    return Nodes.of(NONE, holds["item"].to_numpy()[hold], period), arcs


def _sending(inputs: Inputs, points: Points, point: Array) -> Array:
    return ~closed(inputs, "send")[points.site[point]]


def _receiving(inputs: Inputs, points: Points, point: Array) -> Array:
    return ~closed(inputs, "receive")[points.site[point]] & points.allowed[point]
