"""The expiry date of all perishable goods in a plan, those that outlast the horizon included."""

import numpy as np

from ..arrays.graph import KEEPS, TOLERANCE, Array
from ..arrays.problem import Problem
from ..arrays.shelf_life import Goods, expiry_of
from .claims import MOVES, Claims, Picks, holds_goods
from .cycles import circling
from .picking import Picker


def expiries(problem: Problem, flow: Array) -> Picks:
    """By the claims of the merged network."""
    arcs = problem.arcs
    nodes = problem.nodes
    shelf = problem.shelf_life
    assert shelf is not None
    merged = problem.merged
    followed = np.zeros(len(nodes), dtype=bool)
    followed[: len(merged.nodes)] = holds_goods(merged) & (shelf.life[merged.nodes.item] < KEEPS)
    opening = shelf.opening
    opening = opening.take(opening.expiry >= shelf.outlasts[nodes.item[opening.node]])
    round_trips = circling(problem, flow, arcs.are(*MOVES) & followed[arcs.tail])
    picks = Picker(problem, flow - round_trips, followed, opening, shelf.life, may_cut=False).run()
    # Goods that only go round within a period are no goods at all, and any date will do.
    arc = np.flatnonzero(round_trips)
    fresh = expiry_of(problem.timeline, arcs.period[arc], shelf.life[problem.arc_item[arc]])
    circles = Picks(arc, fresh, round_trips[arc])
    arc = np.flatnonzero((flow > 0) & (nodes.expiry[arcs.tail] < KEEPS))
    planned = Picks(arc, nodes.expiry[arcs.tail[arc]].astype(np.int64), flow[arc])
    picks = Picks.join([picks, circles, planned])
    claim = _merged_claims(problem)[picks.claim]
    goods = Goods.of(claim, picks.expiry, picks.quantity).merged()
    return Picks(goods.node, goods.expiry, np.round(goods.quantity, 9)).take(goods.quantity > TOLERANCE / 10)


def _merged_claims(problem: Problem) -> Array:
    claims = Claims.of(problem.merged)
    if problem.batches is None:
        return np.arange(claims.waste(claims.nodes))
    node = problem.batches.node
    return np.concatenate([problem.batches.claim, claims.service(node), claims.recipes(node), claims.waste(node)])
