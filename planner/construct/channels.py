"""Channels: the ways into a stock point. Each is a lane, a supply, a round or a contract, over all periods."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..network.graph import NONE, Array, Kind
from ..network.limits import Matrix
from ..network.problem import Problem
from .stocks import Stocks

ORDERS = (Kind.SHIP, Kind.MAKE, Kind.DELIVER, Kind.DROP)


@dataclass(frozen=True)
class Channels:
    """`arriving` and `leaving` give each channel's arc by period, or NONE. `sample` is one of its arcs.

    `uses` is by point and channel: what a unit takes from the origin's stock, or from that of the components.
    """

    head: Array
    sample: Array
    arriving: Array
    leaving: Array
    uses: Matrix

    @classmethod
    def of(cls, problem: Problem, stocks: Stocks, usable: Array) -> "Channels":
        """`usable` is false for the arcs to leave out."""
        arcs = problem.arcs
        arc = np.flatnonzero(arcs.are(*ORDERS) & usable)
        head, arrival = np.divmod(arcs.head[arc] - 1, stocks.horizon)
        tail = stocks.point(arcs.tail[arc])
        link = np.where(tail == NONE, NONE, arcs.link[arc])

        # A channel's arcs follow one another.
        is_first = np.zeros(len(arc), dtype=bool)
        for label in (head, tail, link, arcs.kind[arc]):
            is_first |= np.diff(label, prepend=-2) != 0
        channel = np.cumsum(is_first) - 1
        sample = arc[is_first]

        arriving = np.full((len(sample), stocks.horizon), NONE, dtype=np.int32)
        arriving[channel, arrival] = arc
        leaving = np.full_like(arriving, NONE)
        leaving[channel, arcs.period[arc]] = arc
        return cls(head[is_first], sample, arriving, leaving, _uses(problem, stocks, sample))

    def __len__(self) -> int:
        return len(self.head)


def gather(values: Array, arc: Array, default: float = 0.0) -> Array:
    """The value of each arc, with a default for NONE."""
    return np.where(arc == NONE, default, values[arc])


def _uses(problem: Problem, stocks: Stocks, sample: Array) -> Matrix:
    components = problem.components[:, sample].tocoo()
    sent = np.flatnonzero(problem.arcs.tail[sample])
    node = np.concatenate([components.row, problem.arcs.tail[sample[sent]]])
    channel = np.concatenate([components.col, sent])
    quantity = np.concatenate([components.data, np.ones(len(sent))])
    return sparse.csc_array((quantity, (stocks.point(node), channel)), shape=(len(stocks), len(sample)))
