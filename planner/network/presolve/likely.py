"""Upper bounds that a good plan is likely to keep. They are far tighter than the proven ones, so searches use them."""

from dataclasses import replace

import numpy as np

from ..arrays.graph import Array, Kind, round_down
from ..arrays.limits import entry_rows
from ..arrays.problem import Problem
from ..arrays.traits import Sense
from ..rules import having


def likely(tightened: Problem, flow: Array) -> Problem:
    """No arc carries more than the echelon need from then on and a lot to spare at each point, or than in `flow`."""
    arcs = tightened.arcs
    nodes = tightened.nodes
    item = tightened.arc_item
    items = tightened.items.height
    horizon = tightened.horizon
    cohorts = tightened.cohorts
    due = np.zeros((items, horizon))
    np.add.at(due, (nodes.item[cohorts.node], cohorts.last), cohorts.quantity)
    own = np.cumsum(due[:, ::-1], axis=1)[:, ::-1] + _to_spare(tightened.merged)[:, None]
    wanted = tightened.with_components(own)
    by_products = tightened.by_products
    if by_products.nnz:
        wanted = tightened.with_components(own + by_products.T.power(-1.0) @ wanted)
    given = np.bincount(nodes.item[1:], nodes.given[1:], items) + by_products @ wanted[:, 0]
    enough = wanted[item, arcs.period] + given[item] * ~arcs.are(Kind.MAKE)
    enough = -round_down(-np.maximum(enough, arcs.minimum), arcs.step)
    return replace(tightened, arcs=replace(arcs, big_m=np.maximum(np.minimum(arcs.big_m, enough), flow)))


def _to_spare(problem: Problem) -> Array:
    """By item: the largest lot and safety level of each of its points, and all that firm orders bring."""
    arcs = problem.arcs
    terms = problem.limits.per_unit
    rows = problem.limits.rows
    grid = problem.grid
    floor = np.zeros(len(arcs))
    is_share = having(rows, Sense.SHARE)
    is_floor = ~is_share[entry_rows(terms)] & (terms.data < 0)
    np.maximum.at(floor, terms.indices[is_floor], -rows.bound[entry_rows(terms)[is_floor]])

    inbound = arcs.where(Kind.SHIP, Kind.MAKE)
    lump = np.zeros(grid.points)
    np.maximum.at(lump, grid.point(arcs.head[inbound]), np.maximum(arcs.step, arcs.minimum)[inbound])
    safety = grid.closing(floor).max(axis=1)
    spare = np.bincount(grid.by_point(problem.nodes.item), lump + safety, problem.items.height)
    if problem.shelf_life is not None:
        # What is to spare expires, and is got again.
        spare = spare * (1 + problem.timeline.in_days.horizon // (problem.shelf_life.life + 1))
    return spare + np.bincount(problem.arc_item[inbound], floor[inbound], problem.items.height)
