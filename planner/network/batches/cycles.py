"""Flow that only goes round within a period. No order of its moves comes first."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays.graph import Array
from ..arrays.problem import Problem


def circling(problem: Problem, flow: Array, among: Array) -> Array:
    """By arc, the flow on the arcs marked in `among` that comes back to where it left."""
    arcs = problem.arcs
    round_trips = np.zeros(len(flow))
    arc = np.flatnonzero((flow > 0) & among)
    while len(arc := _on_cycles(problem, arc[flow[arc] > round_trips[arc]])):
        onward = dict(zip(arcs.tail[arc].tolist(), arc.tolist(), strict=True))
        node = int(arcs.tail[arc[0]])
        passed: list[int] = []
        while onward[node] not in passed:
            passed.append(onward[node])
            node = int(arcs.head[onward[node]])
        cycle = np.array(passed[passed.index(onward[node]) :])
        rest = flow[cycle] - round_trips[cycle]
        round_trips[cycle] = np.where(rest == rest.min(), flow[cycle], round_trips[cycle] + rest.min())
    return round_trips


def _on_cycles(problem: Problem, arc: Array) -> Array:
    tail = problem.arcs.tail[arc]
    head = problem.arcs.head[arc]
    graph = sparse.csr_array((np.ones(len(arc)), (tail, head)), shape=(len(problem.nodes),) * 2)
    component = csgraph.connected_components(graph, connection="strong")[1]
    return arc[component[tail] == component[head]]
