"""Relaxations of what lies on top of the arcs: tours, and freight tariffs."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...network.arrays.graph import TOLERANCE, Array, Kind
from ...network.arrays.problem import Problem
from ...network.arrays.tours import fleet_limits


def linearised(tightened: Problem) -> Problem:
    """A problem of arcs and rows alone. No plan costs less in the whole problem than it does here."""
    return without_tariffs(without_tours(tightened))


def without_tariffs(tightened: Problem) -> Problem:
    """Each load pays the greater of its lane's least charge and the lowest rate that it can come to."""
    tariffs = tightened.tariffs
    limits = tightened.limits
    if tariffs is None:
        return tightened
    load = tariffs.loads(limits.rows)
    lane = limits.rows.link[load]
    heaviest = np.minimum(tariffs.up_to[lane], (limits.per_unit[load] @ tightened.arcs.big_m)[:, None])
    rate = np.maximum(tariffs.rate[lane], tariffs.charge[lane] / heaviest.clip(TOLERANCE)).min(axis=1)
    weight = limits.rows.weight.copy()
    weight[load] = rate
    paid_for = tariffs.entry[lane] / np.where(rate > 0, rate, np.inf)
    cells = load, tariffs.counters(limits.rows, load, tightened.counters)
    per_count = limits.per_count - sparse.csr_array((paid_for, cells), shape=limits.per_count.shape)
    limits = replace(limits, rows=replace(limits.rows, weight=weight), per_count=per_count)
    return replace(tightened, limits=limits, tariffs=None)


def without_tours(problem: Problem) -> Problem:
    """Each delivery pays for its part of a full vehicle's way there and back."""
    fleet = problem.fleet
    arcs = problem.arcs
    site = problem.nodes.site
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
