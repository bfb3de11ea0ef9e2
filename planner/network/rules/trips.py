"""Goods go in whole trips, of which there may be only so many."""

import numpy as np

from ...case.inputs import column
from ..arcs.draft import NetworkDraft
from ..arcs.scopes import Scopes
from ..arrays.graph import NONE, Array
from ..arrays.limits import Counters, Rows, Rule
from ..arrays.traits import Load, Measure, Sense

TRIP_VOLUME = Rule("trip_volume", Load.SHIPMENTS, Measure.VOLUME, Sense.COUNTER, counter="trips")
TRIP_WEIGHT = Rule("trip_weight", Load.SHIPMENTS, Measure.WEIGHT, Sense.COUNTER, counter="trips")
MAX_TRIPS = Rule("max_trips", Load.TRIPS, words="max_trips of {name}")


def add(network: NetworkDraft) -> None:
    """load <= vehicle size x trips, and trips over the matching lanes <= max_trips

    Fractional trips that only one measure fills are just a cost per unit.
    """
    inputs = network.inputs
    shipments = network.shipments
    lanes = network.inputs.lanes
    scopes = Scopes(network)
    room = column(lanes, "vehicle_capacity")
    payload = column(lanes, "vehicle_weight")
    apart = column(lanes, "compartments", False) & (room > 0)
    cost = column(lanes, "trip_cost") + column(lanes, "co2_per_trip") * inputs.settings.carbon_price
    running = np.zeros((lanes.height, inputs.horizon), dtype=bool)
    running[shipments.lane, shipments.period] = ((room > 0) | (payload > 0))[shipments.lane]
    linear = (np.arange(inputs.horizon) >= inputs.exact) & ~(apart | (room * payload > 0))[:, None]
    counted = running & (scopes.is_limited(MAX_TRIPS) | ((cost > 0)[:, None] & ~linear))

    lane, period = np.nonzero(counted)
    counter = np.full(counted.shape, NONE)
    origin = lanes["origin"].to_numpy()[lane]
    counter[counted] = network.limits.count(Counters.of(lane, origin, period, period < inputs.exact, cost[lane]))
    rows, entries = scopes.rows(MAX_TRIPS, lane, period, counter[counted], np.ones(len(lane)))
    network.limits.add(rows, per_count=entries)
    _limit_loads(network, TRIP_VOLUME, counter, room, inputs.volume, apart)
    _limit_loads(network, TRIP_WEIGHT, counter, payload, inputs.weight, np.zeros_like(apart))

    folded = np.flatnonzero((running & ~counted)[shipments.lane, shipments.period])
    lane = shipments.lane[folded]
    item = shipments.item[folded]
    size = np.where(room[lane] > 0, inputs.volume[item], inputs.weight[item])
    network.arcs.cost[shipments.arc[folded]] += cost[lane] * size / np.maximum(room, payload)[lane]


def _limit_loads(network: NetworkDraft, rule: Rule, counter: Array, capacity: Array, size: Array, apart: Array) -> None:
    shipments = network.shipments
    counter = counter[shipments.lane, shipments.period]
    aboard = np.flatnonzero((counter != NONE) & (capacity[shipments.lane] > 0) & (size[shipments.item] > 0))
    compartment = np.where(apart[shipments.lane[aboard]], shipments.item[aboard], NONE)
    key = counter[aboard] * (len(size) + 1) + compartment + 1
    _, first, row = np.unique(key, return_index=True, return_inverse=True)
    lead = aboard[first]
    lane = shipments.lane[lead]
    rows = Rows.of(
        rule,
        np.zeros(len(lead)),
        item=compartment[first],
        period=shipments.period[lead],
        link=lane,
        counter=counter[lead],
        capacity=capacity[lane],
    )
    network.limits.add(rows, (row, shipments.arc[aboard], size[shipments.item[aboard]]))
