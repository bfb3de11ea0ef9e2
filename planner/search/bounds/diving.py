"""Rounding the relaxation part of the way to a plan, where it sees further than the annealer's short paths do."""

from collections import defaultdict

import numpy as np

from ...network.arrays.graph import TOLERANCE, Array, Kind
from ...network.arrays.problem import Problem
from ..runtime.deadline import Deadline
from .relaxation import Relaxation
from .relaxed import Relaxed

# Each step of a dive settles this share of the trips, or of the fixed charges, that are still fractional.
BATCH = 0.2
CHARGE_BATCH = 0.25
LEAST_BATCH = 3


def with_whole_trips(problem: Problem, relaxation: Relaxation, relaxed: Relaxed, deadline: Deadline) -> Relaxed:
    """Rounds the counters that are nearest to whole, solves again, and goes on until all are or time is up."""
    counters = problem.counters
    least = np.zeros(len(counters))
    most = counters.upper.copy()

    def rounded(up: Array, down: Array) -> Relaxed | None:
        least[up] = np.ceil(relaxed.counts[up])
        most[up] = np.where(most[up] < least[up], counters.upper[up], most[up])
        most[down] = np.floor(relaxed.counts[down])
        changed = np.concatenate([up, down])
        relaxation.limit_counters(changed, least[changed], most[changed])
        return relaxation.solve(deadline)

    while not deadline.passed:
        part = relaxed.counts % 1
        distance = np.minimum(part, 1 - part) * counters.whole
        fractional = np.flatnonzero(distance > 1e-4)
        if not len(fractional):
            break
        chosen = fractional[np.argsort(distance[fractional])[: LEAST_BATCH + int(BATCH * len(fractional))]]
        down = chosen[part[chosen] <= 0.5]
        following = rounded(np.setdiff1d(chosen, down), down)
        if following is not None:
            # A trip that is nearly empty may still be the only way for its load.
            loss = relaxation.worth_of_counters()[down] * part[down]
            if len(missed := down[loss > counters.cost[down] * (1 - part[down]) + TOLERANCE]):
                following = rounded(missed, missed[:0])
        if following is None or following.uses_slack:
            following = rounded(chosen, chosen[:0])
        if following is None or following.uses_slack:
            break
        relaxed = following
    return relaxed


def with_whole_charges(problem: Problem, relaxation: Relaxation, relaxed: Relaxed, deadline: Deadline) -> Relaxed:
    """Pays in full for the arcs that are most nearly paid for, which draws flow from the others, and goes on."""
    while not deadline.passed:
        partial = np.flatnonzero((problem.arcs.fixed > 0) & (relaxed.flow > TOLERANCE) & (relaxed.used < 1 - 1e-4))
        if not len(partial):
            break
        relaxation.fix_on(partial[np.argsort(-relaxed.used[partial])[: 5 + int(CHARGE_BATCH * len(partial))]])
        following = relaxation.solve(deadline)
        if following is None or following.uses_slack:
            break
        relaxed = following
    return relaxed


def with_whole_lots(problem: Problem, relaxation: Relaxation, relaxed: Relaxed, deadline: Deadline) -> Relaxed | None:
    """Each lane's running total follows the relaxed one to the nearest lot, which keeps its share of the volume."""
    lotted = np.flatnonzero(problem.arcs.are(Kind.SHIP) & (problem.arcs.step > 0) & relaxation.present)
    lotted = lotted[problem.grid.has(problem.arcs.tail[lotted])]
    relaxation.keep_margin(0.0)
    relaxation.fix_flows(lotted, _following(problem, lotted, relaxed)[lotted])
    return relaxation.solve(deadline)


def _following(problem: Problem, lotted: Array, relaxed: Relaxed) -> Array:
    """Node by node, in order of time and then downstream. Lots that the origin has no stock for wait."""
    arcs = problem.arcs
    nodes = problem.nodes
    horizon = problem.horizon
    grid = problem.grid
    flow = relaxed.flow.copy()
    held = arcs.tail[arcs.are(Kind.STOCK)]
    leaving = defaultdict(list)
    owed = defaultdict[tuple[int, int], float](float)
    extra = np.zeros(len(nodes) + 1)
    for arc in lotted.tolist():
        leaving[int(arcs.tail[arc])].append(arc)
    for node in held[np.lexsort((relaxed.prices[held], nodes.period[held]))].tolist():
        lanes = [(arc, (int(arcs.link[arc]), int(nodes.item[node]))) for arc in leaving.get(node, ())]
        on_hand = float(
            extra[node] + relaxed.flow[grid.closing_arc(*grid.cell(node))] + sum(flow[arc] for arc, _ in lanes)
        )
        for arc, channel in lanes:
            owed[channel] += float(flow[arc])
        for arc, channel in sorted(lanes, key=lambda lane: -owed[lane[1]] / arcs.step[lane[0]]):
            step = float(arcs.step[arc])
            sent = step * max(0, min(round(owed[channel] / step), (min(on_hand, arcs.big_m[arc]) + TOLERANCE) // step))
            sent = float(sent) if sent >= arcs.minimum[arc] else 0.0
            extra[node] -= sent - flow[arc]
            extra[arcs.head[arc]] += sent - flow[arc]
            flow[arc] = sent
            on_hand -= sent
            owed[channel] -= sent
        if nodes.period[node] < horizon - 1:
            extra[node + 1] += extra[node]
    return flow
