"""How far ahead of their need perishable goods may be ordered."""

import numpy as np

from ....network.arrays.graph import NONE, OUTSIDE, Array
from ....network.arrays.problem import Problem
from ..channels import Channels
from .sourcing import Sourcing


def longest_cover(problem: Problem, channels: Channels, sourcing: Sourcing) -> Array:
    """By point, the periods that goods may wait there, or inf. The points on an item's way share its spare life."""
    shelf = problem.shelf_life
    grid = problem.grid
    arcs = problem.arcs
    if shelf is None:
        return np.full(grid.points, np.inf)
    fed = np.flatnonzero(sourcing.choices[:, 0] != NONE)
    arc = channels.sample[sourcing.choices[fed, 0]]
    is_moved = arcs.tail[arc] != OUTSIDE
    fed = fed[is_moved]
    arc = arc[is_moved]
    origin = grid.point(arcs.tail[arc])
    lead = problem.nodes.period[arcs.head[arc]] - arcs.period[arc]
    age = np.zeros(grid.points)
    stages = np.ones(grid.points)
    for _ in range(sourcing.level.max(initial=0)):
        age[fed] = age[origin] + lead
        stages[fed] = stages[origin] + 1
    item = grid.by_point(problem.nodes.item)
    life = shelf.planned_life[item]
    served = np.unique(problem.cohorts.point)
    each = np.maximum(life - age - shelf.min_life.max(axis=1), 0) // stages
    cover = shelf.planned_life.astype(np.float64)
    np.minimum.at(cover, item[served], each[served])
    return np.where(life < shelf.outlasts[item], cover[item], np.inf)


def following(need: Array, periods: Array) -> Array:
    """By row and period, the need of so many later periods; inf where there is no such limit."""
    ahead = np.full(need.shape, np.inf)
    row = np.flatnonzero(np.isfinite(periods))
    total = np.cumsum(need[row], axis=1)
    last = np.minimum(np.arange(need.shape[1]) + periods[row, None].astype(np.int64), need.shape[1] - 1)
    ahead[row] = np.take_along_axis(total, last, axis=1) - total
    return ahead
