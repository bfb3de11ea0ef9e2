"""Cut-off times along chains of same-period shipments."""

import numpy as np

from ..network.arrays.graph import Kind
from .flows import arc_keys
from .formulation import Formulation, Tags, keys_of


def add_cutoffs(f: Formulation) -> None:
    """on a used lane: ready[origin] + hours <= cutoff_hours, and ready[origin] + hours + prep_hours <= ready[site]"""
    cutoffs = f.problem.cutoffs
    arc = f.problem.timed
    nodes = f.problem.nodes
    if cutoffs is None or not len(arc):
        return
    arcs = cutoffs.chained(f.problem.arcs.take(arc))
    hours = cutoffs.hours[arcs.link]
    prep = cutoffs.prep[arcs.head]
    latest = cutoffs.latest[arcs.head]
    node = np.union1d(arcs.tail, arcs.head)
    tail = np.searchsorted(node, arcs.tail)
    head = np.searchsorted(node, arcs.head)
    longest = _longest_chains(tail, head, hours + prep, latest + prep, f.problem.sites.height)
    at = nodes.take(node)
    keys = keys_of(f.site_names(at.site), f.item_names(at.item), at.period)
    ready = f.variable("ready_hours", keys, Tags.of(at.period, site=at.site, item=at.item), longest)

    keys = arc_keys(f, Kind.SHIP, arc)
    used = f.binary[arc]
    slack = longest[tail] + hours - latest
    risky = np.flatnonzero(slack > 0)
    onward = np.flatnonzero(np.isin(head, tail))
    f.constraint(
        "cutoff_hours",
        [keys[k] for k in risky],
        (ready[tail[k]] + hours[k] <= latest[k] + slack[k] * (1 - used[k]) for k in risky),
    )
    f.constraint(
        "ready_after_arrival",
        [keys[k] for k in onward],
        (
            ready[tail[k]] + (hours[k] + prep[k]) * used[k] <= ready[head[k]] + longest[tail[k]] * (1 - used[k])
            for k in onward
        ),
    )


def _longest_chains(tail: np.ndarray, head: np.ndarray, hours: np.ndarray, cap: np.ndarray, legs: int) -> np.ndarray:
    longest = np.zeros(max(tail.max(), head.max()) + 1)
    for _ in range(legs):
        before = longest.copy()
        np.maximum.at(longest, head, np.minimum(before[tail] + hours, cap))
        if np.array_equal(before, longest):
            break
    return longest
