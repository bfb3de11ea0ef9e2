"""How old the goods get that are planned as if they kept. It is quick, and errs on the old side."""

import numpy as np

from .graph import KEEPS, TOLERANCE, Array, Kind
from .problem import Problem
from .shelf_life import ShelfLife, expiry_of


def too_old(problem: Problem, flow: Array, *, part_of_life: float = 1.0) -> Array:
    """By item, whether any pooled goods may pass this part of the life that they have for waiting."""
    shelf = problem.shelf_life
    grid = problem.grid
    nodes = problem.nodes
    is_old = np.zeros(problem.items.height, dtype=bool)
    if shelf is None or not shelf.pooled.any():
        return is_old
    item = grid.by_point(nodes.item)
    point = np.flatnonzero(shelf.pooled[item])
    left = _earliest_expiry(problem, shelf, flow, point) - np.arange(grid.horizon)
    needed = np.maximum(shelf.min_life[point], 1)
    margin = (1 - part_of_life) * (shelf.life[item[point], None] - needed)
    is_old[item[point][(left < needed + margin).any(axis=1)]] = True
    return is_old


def _earliest_expiry(problem: Problem, shelf: ShelfLife, flow: Array, point: Array) -> Array:
    """For these points, by period: no goods that are there expire earlier, if the oldest always go first."""
    arcs = problem.arcs
    grid = problem.grid
    nodes = problem.nodes
    size = len(nodes)
    used = np.flatnonzero((flow > 0) & shelf.pooled[problem.arc_item] & grid.has(arcs.head))
    moved = used[arcs.are(Kind.SHIP, Kind.DELIVER)[used]]
    made = used[arcs.are(Kind.MAKE)[used]]
    supplied = np.bincount(arcs.head[made], flow[made], size) + problem.yields @ flow
    inflow = nodes.given + supplied + np.bincount(arcs.head[moved], flow[moved], size)
    first = _oldest_arrival(grid.table(inflow)[point], grid.closing(flow)[point])
    fresh = shelf.planned_expiry(nodes.item, expiry_of(problem.timeline, nodes.period, shelf.life[nodes.item]))
    arriving = np.where(supplied > 0, fresh, KEEPS)
    expiry = np.full(size, KEEPS)
    while True:
        np.minimum.at(arriving, arcs.head[moved], expiry[arcs.tail[moved]])
        from_then = np.minimum.accumulate(grid.table(arriving)[point, ::-1], axis=1)[:, ::-1]
        earliest = np.take_along_axis(np.pad(from_then, ((0, 0), (0, 1)), constant_values=KEEPS), first, axis=1)
        if np.array_equal(earliest, grid.table(expiry)[point]):
            return earliest
        grid.table(expiry)[point] = earliest


def _oldest_arrival(inflow: Array, closing: Array) -> Array:
    """By row and period, when the oldest goods that are there came; the horizon if there are none."""
    horizon = inflow.shape[1]
    came = np.cumsum(inflow, axis=1)
    gone = came - inflow - np.pad(closing[:, :-1], ((0, 0), (1, 0))) + TOLERANCE
    # As parts of each row's total, so that one search serves all rows.
    row = np.arange(len(came))[:, None]
    total = came[:, -1:] + 2 * TOLERANCE
    first = np.searchsorted((came / total + 2 * row).ravel(), gone / total + 2 * row, side="right") - row * horizon
    return np.where(first <= np.arange(horizon), first, horizon)
