"""A relaxation of tours: each delivery pays for its part of a full vehicle's way there and back."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from ..network.fleet.fleet import fleet_limits
from ..network.graph import Array, Kind
from ..network.problem import Problem


def without_tours(problem: Problem) -> Problem:
    """A problem of arcs alone. No plan costs less in the whole problem than it does here."""
    fleet, arcs, site = problem.fleet, problem.arcs, problem.nodes.site
    if fleet is None:
        return problem
    cost = arcs.cost.copy()
    delivering = arcs.where(Kind.DELIVER)
    for number, vehicle in fleet.vehicles.items():
        sites = np.array(sorted({*vehicle.depots, *vehicle.stops}), dtype=np.int64)
        arc = delivering[arcs.link[delivering] == number]
        if not len(arc) or not vehicle.capacity:
            continue
        depots = np.searchsorted(sites, vehicle.depots)
        distance, hours = fleet.travel.among(sites)
        driving = vehicle.drive(distance, hours)[0]
        round_trip = _shortest(driving, depots) + _shortest(driving.T, depots) + vehicle.day_cost
        per_volume = round_trip / vehicle.capacity + _shortest(distance, depots) * vehicle.cost_per_unit_distance
        ends = np.searchsorted(vehicle.depots, site[arcs.tail[arc]]), np.searchsorted(sites, site[arcs.head[arc]])
        cost[arc] += per_volume[ends] * problem.volume[problem.arc_item[arc]]
    return replace(
        problem, arcs=replace(arcs, cost=cost), limits=problem.limits.plus(fleet_limits(problem)), fleet=None
    )


def _shortest(lengths: Array, origins: Array) -> Array:
    """A site that cannot be reached counts as 0, which is safe."""
    graph = csgraph.csgraph_from_dense(lengths, null_value=np.nan)
    return np.nan_to_num(csgraph.dijkstra(graph, indices=origins), posinf=0.0)
