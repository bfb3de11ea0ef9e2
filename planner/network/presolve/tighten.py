"""Smaller `big_m` values, by passing limits along the network. They make the model's relaxation stronger."""

from dataclasses import replace

import numpy as np

from ..arrays.graph import NONE, OUTSIDE, TOLERANCE, Array, Kind, round_down
from ..arrays.limits import HARD, entry_rows
from ..arrays.order import BREACH, Score
from ..arrays.problem import Problem
from ..arrays.traits import Load
from ..stock_limits import site_room

# Each pass carries a limit one arc further. Large networks get fewer.
ARC_VISITS = 12_000_000

OVERSIZED = 10


def strict(problem: Problem) -> Problem:
    """The problem in which nothing may give way."""
    return tighten(problem, (0.0,) * problem.order.cost)


def tighten(problem: Problem, allowed: Score | None = None) -> Problem:
    """Keeps a best plan of those whose totals, at each level but cost, are at most `allowed`."""
    arcs = problem.arcs
    rows = problem.limits.rows
    # Indexed by level; the cost level comes next, and HARD (-1) last.
    allowance = np.array([*(allowed or [np.inf] * problem.order.cost), np.inf, 0.0])
    most = np.minimum(arcs.big_m, np.where(arcs.level == NONE, np.inf, allowance[arcs.level] / problem.arc_weight))
    give = allowance[rows.level] / np.where(rows.weight > 0, rows.weight, 1.0)
    most = np.minimum(most, _from_limits(problem, rows.bound + give))
    room = _peak_room(problem, allowance[BREACH] / float(problem.units.counted_as(problem.units.volume)))
    for _ in range(min(problem.horizon + 8, ARC_VISITS // max(len(arcs), 1))):
        before = most
        most = _pass_along(problem, most, room)
        if np.array_equal(before, most):
            break
    rows = replace(rows, level=np.where(allowance[rows.level] == 0, HARD, rows.level).astype(np.int32))
    tightened = replace(problem, arcs=replace(arcs, big_m=most), limits=replace(problem.limits, rows=rows))
    return _with_counter_limits(tightened, room)


def _from_limits(problem: Problem, bound: Array) -> Array:
    """By arc, the most that any one limit lets through."""
    limits = problem.limits
    rows = problem.limits.rows
    row = entry_rows(limits.per_unit)
    arc = limits.per_unit.indices
    size = limits.per_unit.data
    bound = bound.copy()
    bound[row[size < 0]] = np.inf
    trips = np.append(problem.counters.upper, 0.0)
    np.minimum.at(trips, limits.per_count.indices, np.maximum(bound, 0)[entry_rows(limits.per_count)])
    counted = rows.counter != NONE
    bound[counted] += trips[rows.counter[counted]] * rows.capacity[counted]
    entry = np.flatnonzero(np.isfinite(bound)[row])
    row = row[entry]
    arc = arc[entry]
    setup = limits.per_use[row, arc] if limits.per_use.nnz and len(row) else 0.0
    most = np.full(len(problem.arcs), np.inf)
    np.minimum.at(most, arc, np.maximum(bound[row] - setup, 0.0) / size[entry])
    return most


def _peak_room(problem: Problem, allowance: float) -> Array:
    """By site and period, the volume that can still come in; the last row is for nodes of no site."""
    room = np.maximum(site_room(problem, Load.PEAK_STOCK) + allowance, 0.0)
    return np.vstack([room, np.full(problem.horizon, np.inf)])


def _available(problem: Problem, most: Array, room: Array) -> Array:
    """By node, the most that can leave it."""
    nodes = problem.nodes
    arcs = problem.arcs
    available = np.bincount(arcs.head, most, len(nodes)) + problem.yields @ most + nodes.given - nodes.demand
    held = _holding(problem)
    with np.errstate(divide="ignore", invalid="ignore"):
        fits = room[nodes.site[held], nodes.period[held]] / problem.volume[nodes.item[held]]
    available[held] = np.fmin(available[held], fits + nodes.given[held])
    available[OUTSIDE] = np.inf
    return np.maximum(available, 0.0)


def _holding(problem: Problem) -> Array:
    """The nodes that hold goods at a site."""
    return problem.arcs.tail[problem.arcs.are(Kind.STOCK, Kind.BATCH, Kind.WASTE)]


def _pass_along(problem: Problem, most: Array, room: Array) -> Array:
    nodes = problem.nodes
    arcs = problem.arcs
    uses = problem.uses.tocoo()
    available = _available(problem, most, room)
    most = np.minimum(most, available[arcs.tail])
    np.minimum.at(most, uses.col, available[uses.row] / uses.data)
    absorbed = np.bincount(arcs.tail, most, len(nodes)) + problem.uses @ most + nodes.demand - nodes.given
    absorbed[OUTSIDE] = np.inf
    most = round_down(np.minimum(most, np.maximum(absorbed, 0.0)[arcs.head]), arcs.step)
    return np.where(most < np.maximum(arcs.minimum - TOLERANCE, TOLERANCE / 100), 0.0, most)


def _with_counter_limits(problem: Problem, room: Array) -> Problem:
    rows = problem.limits.rows
    counters = problem.counters
    nodes = problem.nodes
    if not len(counters):
        return problem
    load = problem.limits.per_unit @ problem.arcs.big_m
    opening = np.flatnonzero(np.isinf(rows.capacity))
    capacity = rows.capacity.copy()
    if len(opening):
        held = _holding(problem)
        on_hand = np.zeros(room.shape)
        np.add.at(on_hand, (nodes.site[held], nodes.period[held]), _available(problem, problem.arcs.big_m, room)[held])
        capacity[opening] = np.minimum(load[opening], on_hand[rows.site[opening], rows.period[opening]]).clip(TOLERANCE)
    counted = np.flatnonzero(rows.counter != NONE)
    # A vehicle far larger than all that could go on it would count as not driven, within a solver's tolerance.
    oversized = counted[counters.whole[rows.counter[counted]] & (capacity[counted] > OVERSIZED * load[counted])]
    capacity[oversized] = np.minimum(capacity[oversized], (OVERSIZED * load[oversized]).clip(TOLERANCE))
    needed = np.zeros(len(counters))
    np.maximum.at(needed, rows.counter[counted], np.ceil(load[counted] / capacity[counted]))
    limits = replace(problem.limits, rows=replace(rows, capacity=capacity))
    return replace(problem, limits=limits, counters=replace(counters, upper=np.minimum(counters.upper, needed)))
