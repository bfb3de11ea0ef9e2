"""Changing one arc's flow, at its exact cost, and taking changes back."""

import math
from typing import Any

import numpy as np

from ....network.arrays.graph import TOLERANCE
from ..jit import ZERO, Index, inlined, inner
from .net import Net

EPSILON = 1e-7
"""Less than this is no flow, no surplus and no excess."""


@inlined
def uniform(net: Net) -> float:
    """A random number in [0, 1), by xorshift."""
    bits = net.state[0].random
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    net.state[0].random = bits
    return (bits >> np.uint64(11)) / 2.0**53


@inner
def _freight(net: Net, number: Index, weight: float) -> float:
    row = net.rows[number]
    cheapest = np.inf
    for place in range(row.first_offer, row.last_offer):
        offer = net.offers[place]
        if weight <= offer.up_to + TOLERANCE:
            cheapest = min(cheapest, max(offer.charge, offer.rate * weight) - offer.entry)
    return cheapest


@inlined
def excess_cost(net: Net, number: Index, change: float, ignored: float) -> float:
    """What it would cost for a row without a counter to take on `change`. An excess up to `ignored` is free."""
    row = net.rows[number]
    if row.last_offer:
        return _freight(net, number, row.over + change) - _freight(net, number, row.over)
    return row.penalty * (max(row.over + change, ignored) - max(row.over, ignored))


@inlined
def count_for(net: Net, number: Index, changed_row: Index, change: float) -> float:
    """What a counter must be if one of its rows takes on `change`."""
    counter = net.counters[number]
    count = counter.floor
    for tie in range(counter.first, counter.middle):
        row = net.rows[net.ties[tie]]
        load = row.over + change * (net.ties[tie] == changed_row)
        if counter.binary:
            count = max(count, 1.0 * (load > TOLERANCE))
        elif counter.whole:
            count = max(count, np.ceil((load - TOLERANCE / 2) / row.capacity))
        else:
            count = max(count, load / row.capacity)
    return count


@inlined
def count_cost(net: Net, number: Index, count: float) -> float:
    """What it would cost to bring a counter to `count`."""
    counter = net.counters[number]
    change = count - counter.count
    cost = change * counter.cost
    for tie in range(counter.middle, counter.last):
        row = net.rows[net.ties[tie]]
        cost += row.penalty * (max(row.over + change, EPSILON) - max(row.over, EPSILON))
    return cost


@inner
def recount(net: Net, number: Index) -> None:
    counter = net.counters[number]
    count = count_for(net, number, ZERO - 1, 0.0)
    if count != counter.count:
        net.state[0].spent += count_cost(net, number, count)
        for tie in range(counter.middle, counter.last):
            net.rows[net.ties[tie]].over += count - counter.count
        counter.count = count


@inlined
def _unbalance(net: Net, number: Index, change: float) -> None:
    node = net.nodes[number]
    state = net.state[0]
    if number:
        node.surplus += change
        if not node.listed:
            node.listed = True
            net.unbalanced[state.unbalanced] = number
            state.unbalanced += 1


@inner
def set_flow(net: Net, number: Index, flow: float) -> None:
    arc = net.arcs[number]
    state = net.state[0]
    change = flow - arc.flow
    uses = 1.0 * (flow > TOLERANCE) - 1.0 * (arc.flow > TOLERANCE)
    arc.flow = flow
    state.spent += arc.cost * change + arc.fixed * uses
    _unbalance(net, np.int64(arc.tail), -change)
    _unbalance(net, np.int64(arc.head), change)
    for place in range(arc.first, arc.last):
        entry = net.entries[place]
        if entry.row < 0:
            _unbalance(net, np.int64(-entry.row), -entry.per_unit * change)
            continue
        row = net.rows[entry.row]
        load = entry.per_unit * change + entry.per_use * uses
        if row.counter < 0:
            state.spent += excess_cost(net, np.int64(entry.row), load, EPSILON)
        row.over += load
        if row.counter >= 0:
            recount(net, np.int64(row.counter))


@inner
def push(net: Net, number: Index, change: float) -> None:
    """Changes the flow so that `undo` can take it back."""
    state = net.state[0]
    flow = net.arcs[number].flow
    note = net.journal[state.changes]
    note.arc = number
    note.flow = flow
    state.changes += 1
    set_flow(net, number, flow + change if flow + change > EPSILON / 10 else 0.0)


@inner
def undo(net: Net, changes: Index) -> None:
    """Goes back to when the journal was this long."""
    state = net.state[0]
    while state.changes > changes:
        state.changes -= 1
        note = net.journal[state.changes]
        set_flow(net, np.int64(note.arc), note.flow)


@inner
def keep(net: Net) -> None:
    """Ends a move. If the flow is now the best so far, `best` catches up with it."""
    state = net.state[0]
    for place in range(state.changes):
        number = net.journal[place].arc
        if not net.arcs[number].dirty:
            net.arcs[number].dirty = True
            net.dirty[state.dirty] = number
            state.dirty += 1
    state.changes = 0
    if state.spent < 0:
        for place in range(state.dirty):
            arc = net.arcs[net.dirty[place]]
            arc.best = arc.flow
            arc.dirty = False
        state.records += state.spent < -1e-6
        state.dirty = 0
        state.spent = 0.0


@inner
def fitted(net: Net, number: Index, flow: float, upward: Any) -> float:
    """The nearest flow that the arc allows, above or below this one."""
    arc = net.arcs[number]
    if arc.step > 0:
        flow = arc.step * (math.ceil(flow / arc.step - EPSILON) if upward else math.floor(flow / arc.step + EPSILON))
    if flow < arc.minimum - EPSILON:
        flow = arc.minimum if upward and flow > EPSILON else 0.0
    return min(max(flow, 0.0), arc.upper)
