"""A relaxation of shelf life: goods have no age, and those that could expire may be thrown away at any time."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays.graph import OUTSIDE, Arcs, Kind
from ..arrays.limits import Matrix
from ..arrays.problem import Problem


def with_disposal(problem: Problem) -> Problem:
    """The merged network, and after its arcs one to waste from each node where a batch may expire."""
    merged = problem.merged
    assert problem.batches is not None
    wasting = problem.arcs.take(problem.arcs.where(Kind.WASTE))
    node, first, place = np.unique(problem.batches.node[wasting.tail], return_index=True, return_inverse=True)
    waste = Arcs.of(Kind.WASTE, node, OUTSIDE, wasting.period[first], cost=wasting.cost[first])
    arcs = Arcs.join([merged.arcs, replace(waste, big_m=np.bincount(place, wasting.big_m))])

    def widened(by_arc: Matrix) -> Matrix:
        return sparse.hstack([by_arc, sparse.csc_array((by_arc.shape[0], len(node)))], format=by_arc.format)

    limits = merged.limits
    return replace(
        merged,
        arcs=arcs,
        uses=widened(merged.uses),
        yields=widened(merged.yields),
        limits=replace(limits, per_unit=widened(limits.per_unit), per_use=widened(limits.per_use)),
    )
