"""Which nodes have cut-off times, and which lie on the way to one."""

import numpy as np

from ...case.inputs import Inputs, column
from ..arrays.cutoffs import Cutoffs, instant_shipments
from ..arrays.graph import Arcs, Nodes
from .points import Points


def find_cutoffs(inputs: Inputs, points: Points, nodes: Nodes, arcs: Arcs) -> Cutoffs | None:
    if inputs["policies"]["cutoff_hours"].is_null().all():
        return None
    latest = np.full(len(nodes), np.inf)
    prep = np.zeros(len(nodes))
    points.grid.table(latest)[:] = points.policy("cutoff_hours", np.inf)
    points.grid.table(prep)[:] = points.policy("prep_hours")
    instant = instant_shipments(nodes, arcs)
    watched = np.isfinite(latest)
    tail = arcs.tail[instant]
    head = arcs.head[instant]
    while (upstream := watched[head] & ~watched[tail]).any():
        watched[tail[upstream]] = True
    return Cutoffs(latest, prep, column(inputs.lanes, "hours"), watched)
