"""Least-cost flows for one item after another, each within the room that the earlier ones left.

A limit on what enters or leaves one node becomes a gate: a node of its own, with one edge of that size.
"""

import numpy as np

from ...network.arrays.graph import NONE, Array
from ...network.arrays.limits import Matrix, entry_rows, has_negative
from ...network.arrays.problem import Problem
from ...network.arrays.weights import Weights
from ..kernels.simplex import least_cost_flow


class SharedRoom:
    def __init__(self, problem: Problem, weights: Weights) -> None:
        limits = problem.limits
        has_floor = has_negative(limits.per_unit)
        ceilings = np.flatnonzero((limits.rows.counter == NONE) & ~has_floor & (limits.rows.bound > 0))
        self._problem = problem
        self._usage = limits.per_unit[ceilings]
        self._bound = limits.rows.bound[ceilings]
        self._penalty = weights.of_rows(problem)[ceilings]

    def overload(self, flow: Array) -> float:
        """The part of the load on these limits that is over them."""
        load = self._usage @ flow
        return float(np.maximum(load - self._bound, 0.0).sum() / max(load.sum(), 1.0))

    def flows(self, arc: Array, cost: Array, room: Array, supply: Array) -> tuple[Array, Array, Array]:
        """For edges on these arcs: their flows, their reduced costs, and the prices by node."""
        arcs = self._problem.arcs
        item = self._problem.arc_item[arc]
        usage = self._usage.tocsc()
        left = self._bound.copy()
        flow = np.zeros(len(arc))
        reduced = cost.copy()
        prices = np.zeros(len(supply))
        order = np.argsort(item, kind="stable")
        for edge in np.split(order, np.flatnonzero(np.diff(item[order])) + 1):
            used = usage[:, arc[edge]]
            is_end = np.zeros(len(supply), dtype=bool)
            is_end[0] = is_end[arcs.tail[arc[edge]]] = is_end[arcs.head[arc[edge]]] = True
            node = np.flatnonzero(is_end)
            place = np.cumsum(is_end) - 1
            tail = place[arcs.tail[arc[edge]]]
            head = place[arcs.head[arc[edge]]]
            into, size_in, head, target = _gates(used, head, len(node), np.zeros(0, dtype=np.int64))
            out, size_out, tail, source = _gates(used, tail, len(node) + len(into), into)
            row = np.append(into, out)
            size = np.append(size_in, size_out)
            gate = len(node) + np.arange(len(row))
            start = np.append(gate[: len(into)], source)
            end = np.append(target, gate[len(into) :])
            moved, worth = least_cost_flow(
                np.concatenate([tail, start, start]),
                np.concatenate([head, end, end]),
                np.concatenate([cost[edge], np.zeros(len(row)), self._penalty[row] * size]),
                np.concatenate([room[edge], left[row].clip(0) / size, np.full(len(row), np.inf)]),
                np.append(supply[node], np.zeros(len(row))),
                np.zeros(len(edge) + 2 * len(row), dtype=np.int64),
            )
            flow[edge] = moved[: len(edge)]
            prices[node] = worth[: len(node)]
            reduced[edge] += worth[tail] - worth[head]
            left -= used @ flow[edge]
        return flow, reduced, prices


def _gates(used: Matrix, ends: Array, first_number: int, taken: Array) -> tuple[Array, Array, Array, Array]:
    """At each node, the limit with the most edges among those whose edges all end there.

    Gives these limits, what a unit takes of each, the ends with the gates put in, and each gate's node.
    """
    row = used.indices
    edge = entry_rows(used.T)
    height = used.shape[0]
    lowest = np.full(height, first_number)
    highest = np.zeros(height, dtype=np.int64)
    size = np.zeros(height)
    np.minimum.at(lowest, row, ends[edge])
    np.maximum.at(highest, row, ends[edge])
    np.maximum.at(size, row, used.data)
    fitting = np.setdiff1d(np.flatnonzero((lowest == highest) & (lowest > 0)), taken)
    fitting = fitting[np.argsort(-np.bincount(row, minlength=height)[fitting], kind="stable")]
    node, lead = np.unique(lowest[fitting], return_index=True)
    gate = np.full(height, NONE)
    ends = ends.copy()
    gate[fitting[lead]] = first_number + np.arange(len(lead))
    gated = gate[row] != NONE
    ends[edge[gated]] = gate[row[gated]]
    return fitting[lead], size[fitting[lead]], ends, node
