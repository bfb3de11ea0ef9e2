"""What the items on a channel pay together: a lane's trips, or a vehicle's call at a stop."""

from dataclasses import dataclass

import numpy as np

from ....case.fleet.vehicles import Vehicle
from ....network.arrays.graph import NONE, Array, Kind
from ....network.arrays.limits import entry_rows
from ....network.arrays.problem import Problem
from ....network.arrays.tours import fleet_of
from ..channels import Channels

# A call's detour is taken to be the mean leg to this many of the nearest sites.
NEIGHBOURS = 3


@dataclass(frozen=True)
class Trips:
    """By channel: its `group` (NONE if it shares nothing) and the `bulk` of a unit, as a part of one trip.

    By group: the `cost` of a trip, and the period `until` which trips are whole. `haul` is by channel, and is what
    a unit costs in driving however often it is sent.
    """

    group: Array
    bulk: Array
    haul: Array
    cost: Array
    until: Array

    @classmethod
    def of(cls, problem: Problem, channels: Channels) -> "Trips":
        group, bulk, cost = _lane_trips(problem, channels)
        until = np.full(len(cost), problem.exact_periods)
        haul = _freight(problem, channels.sample)
        until[[] if problem.tariffs is None else np.isfinite(problem.tariffs.entry)] = problem.horizon
        calling = np.flatnonzero(problem.arcs.kind[channels.sample] == Kind.DELIVER)
        if len(calling):
            call, bulk[calling], haul[calling], detour = _calls(problem, channels.sample[calling])
            group[calling] = len(cost) + call
            cost = np.append(cost, detour)
            until = np.append(until, np.full(len(detour), problem.horizon))
        return cls(group, bulk, haul, cost, until)


def _lane_trips(problem: Problem, channels: Channels) -> tuple[Array, Array, Array]:
    counters = problem.counters
    limits = problem.limits
    first = np.take_along_axis(channels.leaving, (channels.leaving != NONE).argmax(axis=1)[:, None], axis=1)[:, 0]
    is_trip = np.append((counters.lane != NONE) & counters.whole & (counters.cost > 0), False)
    loads = limits.take(np.flatnonzero(is_trip[limits.rows.counter]))
    row = entry_rows(loads.per_unit)
    bulk = np.zeros(len(problem.arcs))
    np.maximum.at(bulk, loads.per_unit.indices, loads.per_unit.data / loads.rows.capacity[row])
    cost = np.zeros(problem.lanes.height)
    trip = np.flatnonzero(is_trip[:-1] & ~counters.binary)
    cost[counters.lane[trip]] = counters.cost[trip]
    is_shared = bulk[first] > 0
    if problem.tariffs is not None:
        entry = np.nan_to_num(problem.tariffs.entry, posinf=0.0)
        cost += entry
        is_shared |= np.isin(first, loads.per_unit.indices)
    return np.where(is_shared, problem.arcs.link[first], NONE), bulk[first], cost


def _freight(problem: Problem, arc: Array) -> Array:
    """By arc, what a unit pays at its lane's lowest rate."""
    if problem.tariffs is None:
        return np.zeros(len(arc))
    rates = np.where(np.isfinite(problem.tariffs.charge), problem.tariffs.rate, np.inf)
    lowest = np.nan_to_num(rates.min(axis=1), posinf=0.0)
    loads = problem.limits.take(problem.tariffs.loads(problem.limits.rows))
    return (lowest[loads.rows.link] @ loads.per_unit)[arc]


def _calls(problem: Problem, arc: Array) -> tuple[Array, Array, Array, Array]:
    """By arc: its call, bulk and haul. By call: the detour."""
    fleet = fleet_of(problem)
    arcs = problem.arcs
    site = problem.nodes.site
    keys = np.column_stack([arcs.link[arc], site[arcs.tail[arc]], site[arcs.head[arc]]])
    calls, call = np.unique(keys, axis=0, return_inverse=True)
    capacity, full_haul, detour = np.zeros((3, len(calls)))
    for number, depot in np.unique(calls[:, :2], axis=0).tolist():
        own = np.flatnonzero((calls[:, 0] == number) & (calls[:, 1] == depot))
        vehicle = fleet.vehicles.get(number, Vehicle("free", {}, {}))
        distance, hours = fleet.travel.among(np.append(depot, calls[own, 2]))
        cost = vehicle.drive(distance, hours)[0]
        cost = np.nan_to_num(cost, nan=2 * np.nanmax(cost))
        nearest = np.sort(cost[1:], axis=1)[:, 1 : NEIGHBOURS + 1]
        capacity[own] = max(vehicle.capacity, 1e-9)
        detour[own] = nearest.mean(axis=1) + (vehicle.day_cost + vehicle.hire_cost) / (NEIGHBOURS + 1)
        round_trip = cost[0, 1:] + cost[1:, 0] + vehicle.day_cost + vehicle.hire_cost
        carrying = np.nan_to_num(distance[0, 1:]) * vehicle.cost_per_unit_distance
        full_haul[own] = round_trip / capacity[own] + carrying if vehicle.count else np.inf
    volume = problem.volume[problem.arc_item[arc]]
    return call, volume / capacity[call], np.maximum(volume, 1e-12) * full_haul[call], detour
