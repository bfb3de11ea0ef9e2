"""How far ahead of their need perishable goods may be ordered."""

import numpy as np

from .....schemas.timeline import Timeline
from ....network.arrays.graph import NONE, OUTSIDE, Array
from ....network.arrays.problem import Problem
from ....network.arrays.shelf_life import expiry_of
from ..channels import Channels
from .sourcing import Sourcing


def longest_cover(problem: Problem, channels: Channels, sourcing: Sourcing) -> Array:
    """By point, how long goods may wait there, as lives are counted, or inf. The points on their way share the life."""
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
    lead = lead_times(problem, arc)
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
    expires = expiry_of(problem.timeline, np.zeros_like(life), life) < shelf.outlasts[item]
    return np.where(expires, cover[item], np.inf)


def lead_times(problem: Problem, arc: Array) -> Array:
    """How long these arcs take, as the tables count lead times."""
    elapsed = problem.timeline.elapsed
    return elapsed(problem.nodes.period[problem.arcs.head[arc]]) - elapsed(problem.arcs.period[arc])


def following(timeline: Timeline, need: Array, cover: Array) -> Array:
    """By row and period, the need of the later periods that the row's `cover` lasts through; inf without a limit."""
    ahead = np.full(need.shape, np.inf)
    row = np.flatnonzero(np.isfinite(cover))
    total = np.cumsum(need[row], axis=1)
    last = timeline.expiry(np.arange(need.shape[1]), cover[row, None].astype(np.int64))
    last = np.minimum(last, need.shape[1] - 1)
    ahead[row] = np.take_along_axis(total, last, axis=1) - total
    return ahead
