"""Rounding a solver's integers where it took a trace of a lot, and within its tolerance counted that as no lot."""

from collections.abc import Iterator

import numpy as np

from ...model.compiled import Compiled
from ...model.formulation import Role
from ...network.arrays.graph import Array


def roundings(compiled: Compiled, values: Array) -> Iterator[Array]:
    """The values rounded to the nearest. Then with a whole order for each site and item's first trace, and for all."""
    nearest = np.round(values)
    yield nearest
    tags = compiled.tags
    off = np.flatnonzero(np.isin(tags.role, (Role.LOTS, Role.BINARY)) & (nearest == 0))
    traces = off[compiled.flow(values)[tags.ref[off]] > 0]
    if not len(traces):
        return
    traces = traces[np.argsort(tags.period[traces], kind="stable")]
    points = np.column_stack([tags.site[traces], tags.item[traces]])
    first_arcs = tags.ref[traces[np.unique(points, axis=0, return_index=True)[1]]]
    firsts = traces[np.isin(tags.ref[traces], first_arcs)]
    for raised in [firsts, traces] if len(firsts) < len(traces) else [traces]:
        rounded = nearest.copy()
        rounded[raised] = 1.0
        yield rounded
