"""Lanes that fit one timetable. Any mix of them keeps the cut-off times, so a heuristic need not know of those."""

import numpy as np

from ..network.graph import TOLERANCE, Array
from ..network.problem import Problem
from ..rules.firm_shipments import FIRM_SHIPMENT

# Unused chains of up to this many lanes get the hours of their quickest way.
LONGEST_CHAIN = 4


def on_one_timetable(problem: Problem, flow: Array | None = None) -> Array:
    """By arc, whether it fits in with those that a valid flow uses and, if it can, with the firm shipments."""
    fits = np.ones(len(problem.arcs), dtype=bool)
    cutoffs = problem.cutoffs
    timed = problem.timed
    if cutoffs is None or not len(timed):
        return fits
    used = timed[:0] if flow is None else timed[flow[timed] > TOLERANCE]
    with_firm = np.union1d(used, np.intersect1d(timed, _firm_shipments(problem)))
    if cutoffs.ready(problem.arcs, with_firm) is not None:
        used = with_firm
    arcs = cutoffs.chained(problem.arcs.take(timed))
    hours = cutoffs.hours[arcs.link]
    ready = cutoffs.ready(problem.arcs, used)
    assert ready is not None
    in_use = cutoffs.chained(problem.arcs.take(used))
    unused = np.setdiff1d(arcs.head, [in_use.head, in_use.tail])
    for _ in range(LONGEST_CHAIN):
        quickest = np.full(len(ready), np.inf)
        np.minimum.at(quickest, arcs.head, ready[arcs.tail] + hours + cutoffs.prep[arcs.head])
        ready[unused] = quickest[unused]
    ready[np.setdiff1d(arcs.head, arcs.tail)] = np.inf
    latest = np.minimum(cutoffs.latest, ready - cutoffs.prep)[arcs.head]
    on_time = ready[arcs.tail] + hours <= latest + TOLERANCE

    # A site that can leave later without missing any of these may wait for slower lanes.
    leave_by = np.full(len(ready), np.inf)
    np.minimum.at(leave_by, arcs.tail[on_time], (latest - hours)[on_time])
    ready[arcs.head] = np.maximum(ready, leave_by)[arcs.head]
    latest = np.minimum(cutoffs.latest, ready - cutoffs.prep)[arcs.head]
    fits[timed] = on_time | (np.isfinite(ready[arcs.tail]) & (ready[arcs.tail] + hours <= latest + TOLERANCE))
    return fits


def _firm_shipments(problem: Problem) -> Array:
    limits = problem.limits
    return limits.per_unit[np.flatnonzero(limits.rows.rule == FIRM_SHIPMENT)].indices
