"""Lanes that fit one timetable. Any mix of them keeps the cut-off times, so a heuristic need not know of those."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from ..arrays.cutoffs import Cutoffs
from ..arrays.graph import NONE, TOLERANCE, Array, Kind
from ..arrays.problem import Problem
from ..arrays.traits import Load, Sense
from ..rules import having


def on_one_timetable(problem: Problem, flow: Array | None = None) -> Array:
    """By arc, whether it fits in with those that a valid flow uses.

    Of the other lanes, those come first that are hardest to do without: firm shipments, then one way into each place
    that has no other, then all that lead away from the supplies, the last legs before the first.
    """
    fits = np.ones(len(problem.arcs), dtype=bool)
    timed = problem.timed
    if problem.cutoffs is None or not len(timed):
        return fits
    timetable = _Timetable(problem, problem.cutoffs)
    if flow is not None:
        timetable.take(flow[timed] > TOLERANCE)
    timetable.take(np.isin(timed, _firm_shipments(problem)))

    echelon = _echelons(problem)
    origin = problem.node_point[problem.arcs.tail[timed]]
    destination = problem.node_point[problem.arcs.head[timed]]
    stage = np.where(echelon[destination] > echelon[origin], echelon[destination], NONE)
    stages = np.unique(stage[stage != NONE])
    is_only_way = ~_has_untimed_way_in(problem)[destination]
    for current in stages:
        timetable.take(timetable.quickest(timetable.fitting() & is_only_way & (stage == current)))
    for current in stages[::-1]:
        timetable.take(timetable.fitting() & (stage == current))
    fits[timed] = timetable.with_all_that_fit()
    return fits


class _Timetable:
    """Its arrays are by timed arc, or by node. Goods can leave a node from `_ready` on, and must by `_leave_by`."""

    def __init__(self, problem: Problem, cutoffs: Cutoffs) -> None:
        self._cutoffs = cutoffs
        self._timed = problem.arcs.take(problem.timed)
        legs = cutoffs.chained(self._timed)
        self._tail = legs.tail
        self._head = legs.head
        self._hours = cutoffs.hours[legs.link]
        self._is_taken = np.zeros(len(legs), dtype=bool)
        self._ready = np.zeros(len(cutoffs.latest))
        self._leave_by = np.full(len(cutoffs.latest), np.inf)

    def take(self, more: Array) -> None:
        """Adds these arcs, if they all fit."""
        if not more.any():
            return
        taken = np.flatnonzero(self._is_taken | more)
        if (ready := self._cutoffs.ready(self._timed, taken)) is None:
            return
        self._is_taken[taken] = True
        self._ready = ready
        while True:
            before = self._leave_by.copy()
            np.minimum.at(self._leave_by, self._tail[taken], self._last_departure(self._leave_by)[taken])
            if np.allclose(before, self._leave_by, rtol=0, atol=TOLERANCE):
                return

    def fitting(self) -> Array:
        """The arcs of which any one could be added."""
        return self._ready[self._tail] <= self._last_departure(self._leave_by) + TOLERANCE

    def quickest(self, among: Array) -> Array:
        """The first of these to arrive at each node that nothing reaches yet."""
        arc = np.flatnonzero(among & ~np.isin(self._head, self._head[self._is_taken]))
        arc = arc[np.argsort((self._ready[self._tail] + self._hours)[arc], kind="stable")]
        is_first = np.zeros(len(among), dtype=bool)
        is_first[arc[np.unique(self._head[arc], return_index=True)[1]]] = True
        return is_first

    def with_all_that_fit(self) -> Array:
        """With a fixed hour for each node, any arc fits that keeps those of its ends. Nodes wait while that is free."""
        hour = np.where(np.isin(np.arange(len(self._ready)), self._tail), self._ready, np.inf)
        on_time = hour[self._tail] <= self._last_departure(hour) + TOLERANCE
        leave_by = np.full(len(hour), np.inf)
        np.minimum.at(leave_by, self._tail[on_time], self._last_departure(hour)[on_time])
        hour[self._head] = np.maximum(hour, leave_by)[self._head]
        is_later = np.isfinite(hour[self._tail]) & (hour[self._tail] <= self._last_departure(hour) + TOLERANCE)
        return on_time | is_later

    def _last_departure(self, leave_by: Array) -> Array:
        cutoffs = self._cutoffs
        return np.minimum(cutoffs.latest[self._head], (leave_by - cutoffs.prep)[self._head]) - self._hours


def _echelons(problem: Problem) -> Array:
    """By point, the number of legs on the longest way from a supply that never turns back."""
    arcs = problem.arcs
    points = problem.grid.points
    moving = arcs.where(Kind.SHIP, Kind.DELIVER)
    ends = problem.node_point[arcs.tail[moving]], problem.node_point[arcs.head[moving]]
    lanes = sparse.csr_array((np.ones(len(moving)), ends), shape=(points, points))
    supplied = np.unique(problem.node_point[arcs.head[arcs.are(Kind.MAKE, Kind.DROP)]])
    legs = dijkstra(lanes, indices=supplied, unweighted=True, min_only=True) if len(supplied) else np.zeros(points)
    loop = connected_components(lanes, connection="strong")[1]
    origin, destination = lanes.nonzero()
    is_onward = (loop[origin] != loop[destination]) | (legs[origin] < legs[destination])
    echelon = np.zeros(points, dtype=np.int64)
    while True:
        before = echelon.copy()
        np.maximum.at(echelon, destination[is_onward], echelon[origin[is_onward]] + 1)
        if np.array_equal(before, echelon):
            return echelon


def _has_untimed_way_in(problem: Problem) -> Array:
    is_inbound = problem.arcs.are(Kind.SHIP, Kind.MAKE, Kind.DELIVER, Kind.DROP)
    is_inbound[problem.timed] = False
    return np.bincount(problem.node_point[problem.arcs.head[is_inbound]], minlength=problem.grid.points) > 0


def _firm_shipments(problem: Problem) -> Array:
    limits = problem.limits
    is_firm = having(limits.rows, Load.SHIPMENTS, Sense.FLOOR)
    return limits.per_unit[is_firm].indices
