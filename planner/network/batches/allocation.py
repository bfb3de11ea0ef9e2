"""Between the flows of a network of batches and those of its merged network."""

from dataclasses import replace

import numpy as np

from ..arrays.balance import with_stock
from ..arrays.graph import KEEPS, NONE, TOLERANCE, Array, Kind
from ..arrays.problem import Problem
from ..arrays.rationing import Draws, ration
from ..arrays.score import cleaned
from ..arrays.shelf_life import Goods, ShelfLife, dated
from .claims import HOLDS, MOVES, Claims, Picks, Totals, holds_goods
from .cycles import circling
from .picking import Picker


def merged_totals(problem: Problem, flow: Array) -> Totals:
    """A `flow`, by arc of the network of batches, added up for the network that does not tell them apart."""
    assert problem.batches is not None
    return Claims.of(problem.merged).totals(problem.batches.claim, flow)


def written_off(merged: Problem, wasted: Array) -> Problem:
    """The merged network, less this waste by node. It can then hold the flows of a plan in which goods expire."""
    return replace(merged, nodes=replace(merged.nodes, given=merged.nodes.given - wasted))


def allocated(problem: Problem, merged_flow: Array) -> Array:
    """A flow of batches that carries out the merged flow's orders and service, as far as goods are fresh enough."""
    merged = problem.merged
    shelf = problem.shelf_life
    assert problem.batches is not None and shelf is not None
    nodes = merged.nodes
    carried_out, picks = _picked(merged, shelf, merged_flow)
    totals = Claims.of(merged).totals(picks.claim, picks.quantity)
    carried_out = np.where(merged.arcs.are(*HOLDS), totals.flow, carried_out)
    _serve_only(merged, carried_out, totals.served)

    claim = problem.batches.claim
    flow = np.append(carried_out, 0.0)[np.minimum(claim, len(carried_out))]
    is_split = np.isin(np.arange(merged.items.height), problem.nodes.item[problem.nodes.expiry < KEEPS])
    arc = np.flatnonzero(
        is_split[problem.arc_item] & problem.arcs.are(*MOVES, *HOLDS, Kind.BATCH, Kind.PICK, Kind.WASTE)
    )
    item = np.concatenate([merged.arc_item, np.tile(nodes.item, 3)])[picks.claim]
    picked = (
        Goods.of(picks.claim, shelf.planned_expiry(item, picks.expiry), picks.quantity).take(is_split[item]).merged()
    )
    keys = np.append(dated(picked.node, picked.expiry), NONE)
    wanted = dated(claim[arc], problem.nodes.expiry[problem.arcs.tail[arc]])
    place = np.searchsorted(keys[:-1], wanted)
    flow[arc] = np.where(keys[place] == wanted, np.append(picked.quantity, 0.0)[place], 0.0)
    return cleaned(problem, flow)


def _picked(merged: Problem, shelf: ShelfLife, flow: Array) -> tuple[Array, Picks]:
    """The orders that can be carried out, and their batches. A carrier that goods would be stranded with gets none."""
    arcs = merged.arcs
    nodes = merged.nodes
    lasting = np.flatnonzero((nodes.given > 0) & (shelf.life[nodes.item] == KEEPS))
    opening = Goods.join([shelf.opening, Goods.of(lasting, KEEPS, nodes.given[lasting])])
    flow = flow - circling(merged, flow, arcs.are(Kind.PICKUP, Kind.DROP))
    pickup = arcs.where(Kind.PICKUP)
    hold = nodes.runs()[0]
    while True:
        picker = Picker(merged, flow, holds_goods(merged), opening, shelf.planned_life, may_cut=True)
        picks = picker.run()
        wasted = Claims.of(merged).totals(picks.claim, picks.quantity).wasted
        stranded = np.flatnonzero((wasted > TOLERANCE / 10) & (nodes.site == NONE))
        called_off = pickup[np.isin(hold[arcs.head[pickup]], hold[stranded])]
        if not flow[called_off].any():
            return picker.flow, picks
        flow[called_off] = 0.0


def _serve_only(merged: Problem, flow: Array, served: Array) -> None:
    """Cuts the flow's service, in place, to this much by node. What is due last goes without."""
    arcs = merged.arcs
    nodes = merged.nodes
    cohorts = merged.cohorts
    serving = arcs.where(Kind.SERVE)
    unserved = arcs.where(Kind.UNSERVED)
    planned = cohorts.quantity - np.bincount(arcs.link[unserved], flow[unserved], len(cohorts))
    direct = np.flatnonzero(merged.grid.has(cohorts.node))
    node = np.append(cohorts.node[direct], arcs.tail[serving])
    amount = np.append(planned[direct], flow[serving])
    got = ration(Draws(np.arange(len(node)), node, np.ones(len(node))), amount, served)
    flow[serving] = got[len(direct) :]
    # A queue's cohorts share what is served into any of its nodes.
    entry = np.where(cohorts.queued, cohorts.node - nodes.period[cohorts.node], cohorts.node)
    head = arcs.head[serving]
    reached = np.where(arcs.link[serving] == NONE, head - nodes.period[head], head)
    left = np.bincount(np.append(entry[direct], reached), got, len(nodes))
    kept = ration(Draws(np.arange(len(cohorts)), entry, np.ones(len(cohorts))), planned, left)
    flow[unserved] = (cohorts.quantity - kept)[arcs.link[unserved]]
    waiting = arcs.where(Kind.WAIT)
    flow[waiting] = with_stock(merged, flow.copy())[waiting]
