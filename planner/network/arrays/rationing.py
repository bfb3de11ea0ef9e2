"""Sharing scarce things among claims, first come first served, and rounding the claims to lots and minimums."""

from typing import NamedTuple

import numpy as np

from .graph import TOLERANCE, Arcs, Array
from .limits import Matrix
from .problem import Problem

# A claim that passes a limit by this little is rounding, and fits.
SLACK = 1e-9

# Less than this is not worth ordering, and would not count as flow.
SMALLEST = 2e-5


class Draws(NamedTuple):
    """What claims draw on, one entry for each claim and row: `per_unit` of its amount, and `once` if it has any."""

    claim: Array
    row: Array
    per_unit: Array
    once: Array | float = 0.0


def draws_of(matrix: Matrix, columns: Array) -> Draws:
    """The entries of these columns of a CSC matrix. SciPy's own indexing takes ten times as long on a few."""
    first = matrix.indptr[columns]
    count = matrix.indptr[columns + 1] - first
    claim = np.arange(len(columns)).repeat(count)
    entry = np.arange(len(claim)) + (first - count.cumsum() + count)[claim]
    return Draws(claim, matrix.indices[entry], matrix.data[entry])


def ration(draws: Draws, amount: Array, left: Array, *, alone: bool = False) -> Array:
    """The amounts, cut so that no row gives more than it has `left`. With `alone`, as if each claim were the first."""
    claim, row, per_unit, once = draws
    granted = amount.copy()
    claimed = amount[claim]
    drawn = per_unit * claimed
    once = once * (claimed > 0)
    room = left[row] + SLACK - once
    if not alone and len(row) > 1:
        room = room - _drawn_before(row, drawn + once)
    over = (drawn > room).nonzero()[0]
    if len(over):
        fitting = np.maximum(room[over] - SLACK, 0.0) / np.where(per_unit[over] > 0, per_unit[over], np.inf)
        np.minimum.at(granted, claim[over], fitting)
    return granted


def _drawn_before(row: Array, drawn: Array) -> Array:
    order = row.argsort(kind="stable")
    row = row[order]
    drawn = drawn[order]
    # Extended precision, or a large item's sum would swamp a small one's.
    running = drawn.cumsum(dtype=np.longdouble) - drawn
    start = np.arange(len(row))
    start[1:] *= row[1:] != row[:-1]
    before = np.empty(len(row))
    before[order] = running - running[np.maximum.accumulate(start)]
    return before


def rounded_up(arcs: Arcs, arc: Array, flow: Array) -> Array:
    """The least flow that each arc allows from this one up, or else its greatest."""
    step = arcs.step[arc]
    lots = np.ceil(flow / np.where(step > 0, step, 1.0) - 1e-7)
    lots = np.maximum(lots, flow > TOLERANCE)  # A mere trace of a lot is not rounding.
    rounded = np.maximum(np.where(step > 0, lots * step, np.maximum(flow, SMALLEST)), arcs.minimum[arc])
    return np.where(flow > 1e-7, np.minimum(rounded, arcs.upper[arc]), 0.0)


def rounded_down(arcs: Arcs, arc: Array, flow: Array) -> Array:
    """The greatest flow that each arc allows up to this one."""
    step = arcs.step[arc]
    flow = np.minimum(flow, arcs.upper[arc])
    lots = np.floor(flow / np.where(step > 0, step, 1.0) + 1e-9)
    rounded = np.where(step > 0, lots * step, flow)
    return np.where(rounded < np.maximum(arcs.minimum[arc], SMALLEST) - SLACK, 0.0, rounded)


def takes_from(problem: Problem, arc: Array) -> Draws:
    """The nodes that a unit on each arc takes from: its components', or its origin."""
    components = draws_of(problem.uses, arc)
    sent = np.flatnonzero(problem.arcs.tail[arc])
    claim = np.append(components.claim, sent)
    order = np.argsort(claim, kind="stable")
    node = np.append(components.row, problem.arcs.tail[arc[sent]])
    return Draws(claim[order], node[order], np.append(components.per_unit, np.ones(len(sent)))[order])
