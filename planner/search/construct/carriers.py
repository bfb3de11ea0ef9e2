"""A carrier's pickup and drop of one period as a single arc, so that netting sees a contract as it sees a lane."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy import sparse

from ...network.arrays.graph import Arcs, Array, Kind
from ...network.arrays.limits import Limits, Matrix
from ...network.arrays.problem import Problem
from ...network.arrays.tours import fleet_of

# A contract is taken to be paid for this many times the load that it carries.
SLACK_PAID = 2.0


@dataclass(frozen=True)
class Direct:
    """`problem` has the arcs of the whole, and after them one DROP for each pair of a `pickup` and a `drop`."""

    problem: Problem
    pickup: Array
    drop: Array

    @classmethod
    def of(cls, whole: Problem) -> "Direct":
        arcs = whole.arcs
        pickup, drop = _pairs(whole)
        if not len(pickup):
            return cls(whole, pickup, drop)
        contracts = fleet_of(whole).contracts
        rate = np.array([min(np.divide(one.cost, np.maximum(one.up_to, 1e-9)), default=0.0) for one in contracts])
        cost = arcs.cost[pickup] + arcs.cost[drop] + SLACK_PAID * rate[arcs.link[drop]]
        joined = replace(arcs.take(drop), tail=arcs.tail[pickup], cost=cost)

        def extended(matrix: Matrix) -> Matrix:
            return sparse.hstack([matrix, matrix[:, pickup] + matrix[:, drop]], format=matrix.format)

        limits = whole.limits.plus(whole.implied_limits())
        limits = Limits(limits.rows, extended(limits.per_unit), extended(limits.per_use), limits.per_count)
        problem = replace(whole, arcs=Arcs.join([arcs, joined]), limits=limits)
        problem = replace(problem, uses=extended(whole.uses), yields=extended(whole.yields))
        return cls(problem, pickup, drop)

    def usable(self, usable: Array) -> Array:
        """By arc of `problem`, given which arcs of the whole may be used."""
        is_apart = self.problem.arcs.are(Kind.PICKUP, Kind.DROP)[: len(usable)]
        return np.append(usable & ~is_apart, np.ones(len(self.drop), dtype=bool))

    def flow(self, whole_flow: Array) -> Array:
        """Each drop comes from the pickup that the flow uses most for it."""
        joined = np.zeros(len(self.drop))
        order = np.lexsort((-whole_flow[self.pickup], self.drop))
        lead = order[np.diff(self.drop[order], prepend=-1) != 0]
        joined[lead] = whole_flow[self.drop[lead]]
        return np.append(whole_flow, joined)

    def whole_flow(self, flow: Array) -> Array:
        whole, joined = np.split(flow, [len(flow) - len(self.drop)])
        np.add.at(whole, self.pickup, joined)
        np.add.at(whole, self.drop, joined)
        return whole


def _pairs(problem: Problem) -> tuple[Array, Array]:
    """Those of one contract and pair of points follow one another."""
    arcs = problem.arcs
    grid = problem.grid
    pickup = arcs.where(Kind.PICKUP)
    drop = arcs.where(Kind.DROP)
    pickups = pl.DataFrame({"pickup": pickup, "node": arcs.head[pickup], "origin": grid.point(arcs.tail[pickup])})
    drops = pl.DataFrame({"drop": drop, "node": arcs.tail[drop], "destination": grid.point(arcs.head[drop])})
    pairs = pickups.join(drops.with_columns(contract=arcs.link[drop]), on="node")
    pairs = pairs.filter(pl.col("origin") != pl.col("destination")).sort("contract", "origin", "destination", "node")
    return pairs["pickup"].to_numpy(), pairs["drop"].to_numpy()
