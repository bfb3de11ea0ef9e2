"""Channels: the ways into a stock point. Each is a lane, a supply, a round or a contract, over all periods."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...network.arrays.graph import NONE, Array, Kind
from ...network.arrays.limits import Matrix
from ...network.arrays.problem import Problem
from ...network.arrays.rationing import Draws, draws_of, takes_from
from .stocks import Stocks

ORDERS = (Kind.SHIP, Kind.MAKE, Kind.DELIVER, Kind.DROP)


@dataclass(frozen=True)
class Channels:
    """`arriving` and `leaving` give each channel's arc by period, or NONE. `sample` is one of its arcs.

    `uses` is by point and channel: what a unit takes from the origin's stock, or from that of the components.
    `yields` likewise holds its by-products.
    """

    head: Array
    sample: Array
    arriving: Array
    leaving: Array
    uses: Matrix
    yields: Matrix

    @classmethod
    def of(cls, problem: Problem, stocks: Stocks, usable: Array) -> "Channels":
        """`usable` is false for the arcs to leave out."""
        arcs = problem.arcs
        arc = np.flatnonzero(arcs.are(*ORDERS) & usable)
        head, arrival = problem.grid.cell(arcs.head[arc])
        tail = problem.grid.point(arcs.tail[arc])
        # A channel's arcs follow one another in time. Each price break is a channel of its own.
        is_first = np.diff(arcs.period[arc], prepend=stocks.horizon) <= 0
        for label in (head, tail, arcs.link[arc], arcs.kind[arc]):
            is_first |= np.diff(label, prepend=-2) != 0
        channel = np.cumsum(is_first) - 1
        sample = arc[is_first]

        arriving = np.full((len(sample), stocks.horizon), NONE, dtype=np.int32)
        arriving[channel, arrival] = arc
        leaving = np.full_like(arriving, NONE)
        leaving[channel, arcs.period[arc]] = arc
        uses = _by_point(problem, takes_from(problem, sample), len(sample))
        yields = _by_point(problem, draws_of(problem.yields, sample), len(sample))
        return cls(head[is_first], sample, arriving, leaving, uses, yields)

    def __len__(self) -> int:
        return len(self.head)


def gather(values: Array, arc: Array, default: float = 0.0) -> Array:
    """The value of each arc, with a default for NONE."""
    return np.where(arc == NONE, default, values[arc])


def _by_point(problem: Problem, at_nodes: Draws, channels: int) -> Matrix:
    cells = problem.grid.point(at_nodes.row), at_nodes.claim
    return sparse.csc_array((at_nodes.per_unit, cells), shape=(problem.grid.points, channels))
