"""Moves: force a change on one or two lumpy arcs, or on the trips of a lane, and let the flow find its way again."""

import math
from typing import Any

import numpy as np

from ....network.arrays.graph import TOLERANCE, Array
from ..jit import NO, YES, ZERO, Index, inner, kernel
from .net import Net
from .paths import rebalance
from .pushing import EPSILON, count_cost, fitted, keep, push, recount, set_flow, undo, uniform

REMOVE, SWAP, ADD, RELIEVE, SHIFT, CLOSE, MOVE_LOAD, OPEN, RAISE, LOWER = range(10)

# A quantity this far from halfway between two lots goes to the nearer one, unless that turns out dire.
CLEAR = 0.25


@inner
def _below(net: Net, count: Index) -> Index:
    return int(uniform(net) * count)


@inner
def _partner(net: Net, number: Index) -> Index:
    """Another arc into the same place, or out of the same place, at about the same time. The arc itself if none."""
    arc = net.arcs[number]
    arriving = not arc.tail or uniform(net) < 0.7
    here = arc.head if arriving else arc.tail
    if here and uniform(net) < 0.7:
        shift = (1 + int(3 * uniform(net) ** 3)) * (1 if uniform(net) < 0.5 else -1)
        here += shift if net.nodes[here].earliest <= here + shift <= net.nodes[here].latest else 0
    node = net.nodes[here]
    best = number
    cheapest = np.inf
    first, last = (node.first, node.middle) if arriving else (node.middle, node.last)
    wanted = 1 + _below(net, np.int64(2))
    for _ in range(8 if here and last > first else 0):
        other = np.int64(net.ways[first + _below(net, np.int64(last - first))])
        candidate = net.arcs[other]
        if other != number and (candidate.lumpy or candidate.counter >= 0) and candidate.flow < candidate.upper:
            price = candidate.cost + candidate.fixed / max(arc.flow, 1.0) * (candidate.flow == 0)
            if price < cheapest:
                best = other
                cheapest = price
            wanted -= 1
            if not wanted:
                break
    return best


@inner
def _force(net: Net, number: Index, change: float, upward: Any) -> float:
    """Changes the arc by about this much, and holds it there. Gives the change made."""
    arc = net.arcs[number]
    change = 0.0 if arc.locked else fitted(net, number, arc.flow + change, upward) - arc.flow
    if change != 0:
        push(net, number, change)
        arc.locked = True
    return change


@inner
def _probe(net: Net, number: Index, change: float) -> bool:
    """Changes the arc by this much, but lets whatever does not pay flow back."""
    changed = _force(net, number, change, change > 0) != 0
    if changed:
        net.arcs[number].locked = False
        net.arcs[number].sunk = True
    return changed


@inner
def _release(net: Net, since: Index) -> None:
    for place in range(since, net.state[0].changes):
        arc = net.arcs[net.journal[place].arc]
        arc.locked = arc.sunk = False


@inner
def _busiest(net: Net, number: Index) -> float:
    """The greatest flow at the arc's head or, if it leads outside, at its tail."""
    arc = net.arcs[number]
    most = 0.0
    node = net.nodes[arc.head if arc.head else arc.tail]
    for way in range(node.first, node.last):
        most = max(most, net.arcs[net.ways[way]].flow)
    return most


@inner
def _seed(net: Net, move: Index, number: Index) -> bool:
    """Starts a move on one arc, which leaves some nodes out of balance."""
    arc = net.arcs[number]
    heads = uniform(net) < 0.5
    if move == SHIFT:
        return _probe(net, number, -arc.flow if heads and arc.flow > 0 else min(arc.big_m, arc.upper) - arc.flow)
    if move == LOWER:
        return _force(net, number, -arc.flow * (1.0 if heads else uniform(net)), NO) != 0
    if move == RAISE:
        return _force(net, number, _busiest(net, number) * uniform(net) ** 2 + 10 * TOLERANCE, YES) != 0
    other = _partner(net, number)
    partner = net.arcs[other]
    if move == ADD:
        if partner.step > 1 and partner.fixed == 0:
            return _force(net, other, partner.step, YES) != 0
        return _probe(net, other, min(partner.big_m - partner.flow, arc.flow * (1 + heads)))
    lots = arc.step * (1 + int(3 * uniform(net) ** 3))
    removed = -_force(net, number, -lots if arc.step > 1 and (arc.fixed == 0 or uniform(net) < 0.5) else -arc.flow, NO)
    if move == REMOVE or not removed:
        return removed > 0
    return _force(net, other, removed, heads or removed < max(partner.step, partner.minimum)) != 0


@inner
def _relieve(net: Net, number: Index) -> bool:
    """Starts a move against a limit's excess, on one of its arcs."""
    row = net.rows[number]
    for _ in range(20 if row.over > TOLERANCE and row.last > row.first else 0):
        member = np.int64(net.members[row.first + _below(net, np.int64(row.last - row.first))])
        arc = net.arcs[member]
        for place in range(arc.first, arc.last):
            entry = net.entries[place]
            if entry.row == number and (entry.per_unit < 0 or arc.flow > 0):
                change = -row.over / entry.per_unit if entry.per_unit != 0 else -arc.flow
                if arc.step > 1 and change > 0:
                    return _force(net, member, arc.step, YES) != 0
                if arc.step > 1:
                    return _seed(net, ZERO + SWAP, member)
                if entry.per_use == 0 and arc.minimum == 0:
                    return _probe(net, member, change)
                return _force(net, member, change, change > 0) != 0
    return False


@inner
def _unload(net: Net, number: Index, reach: Index, limit: float) -> bool:
    """Takes enough off a counter's arcs to do with one less."""
    counter = net.counters[number]
    target = counter.count - 1
    solved = True
    for tie in range(counter.first, counter.middle):
        row = net.rows[net.ties[tie]]
        room = target * row.capacity if target > 0 else 0.0
        size = np.int64(row.last - row.first)
        offset = _below(net, size)
        for place in range(size):
            member = np.int64(net.members[row.first + (place + offset) % size])
            arc = net.arcs[member]
            if row.over <= room + EPSILON or not solved:
                break
            share = 1.0
            for entry in range(arc.first, arc.last):
                share = net.entries[entry].per_unit if net.entries[entry].row == net.ties[tie] else share
            saving = -count_cost(net, number, target)
            if arc.flow > 0 and _force(net, member, -min(arc.flow, (row.over - room) / share), NO) != 0:
                solved = rebalance(net, reach, limit + saving)
            arc.locked = arc.locked or not solved
            if not solved and arc.flow == 0:
                arc.locked = False
    return solved and counter.count <= target


@inner
def _fill(net: Net, number: Index, reach: Index, abort_threshold: float) -> None:
    """Tries each of a counter's arcs for flow that now pays."""
    counter = net.counters[number]
    state = net.state[0]
    for tie in range(counter.first, counter.middle):
        row = net.rows[net.ties[tie]]
        for place in range(row.first, row.last):
            member = np.int64(net.members[place])
            changes = state.changes
            before = state.spent
            arc = net.arcs[member]
            spare = counter.count * row.capacity - row.over
            amount = 0.0
            node = net.nodes[arc.head]
            for way in range(node.first, node.middle):
                amount = max(amount, net.arcs[net.ways[way]].flow * (net.ways[way] != member))
            for entry in range(arc.first, arc.last):
                if net.entries[entry].row == net.ties[tie]:
                    amount = min(amount, spare / net.entries[entry].per_unit)
            amount = fitted(net, member, arc.flow + amount, NO) - arc.flow
            if amount > TOLERANCE and _probe(net, member, amount):
                pays = rebalance(net, reach, before + abort_threshold) and state.spent < before - 1e-9
                _release(net, changes)
                if not pays:
                    undo(net, changes)
                    state.spent = before


@inner
def _move_counters(net: Net, move: Index, number: Index, reach: Index, limit: float, abort_threshold: float) -> bool:
    """One trip less on the arc's lane, one more on a lane or day near it, or both. Likewise for open sites."""
    old = np.int64(net.arcs[number].counter)
    new = np.int64(net.arcs[_partner(net, number)].counter)
    if old < 0 or not net.counters[old].whole or net.counters[old].count < 1:
        return False
    if move != CLOSE:
        if (
            new < 0
            or new == old
            or not net.counters[new].whole
            or (net.counters[new].binary and net.counters[new].count)
        ):
            return False
        net.counters[new].floor = net.counters[new].count + 1
        recount(net, new)
    solved = True
    if move != OPEN:
        solved = _unload(
            net, old, reach, limit + abort_threshold + (net.counters[new].cost / 2 if move == MOVE_LOAD else 0.0)
        )
    if move != CLOSE:
        if solved:
            _fill(net, new, reach, abort_threshold)
        net.counters[new].floor = 0.0
        recount(net, new)
    return solved


@kernel
def anneal(
    net: Net, moves: Array, targets: Array, temperature: float, abort_threshold: float, reach: Index, rises: Array
) -> None:
    """Tries each move on its target, an arc or for RELIEVE a row. `rises` gets each one's change in cost, or NaN.

    A move is given up once it costs `abort_threshold` more than could be accepted.
    """
    state = net.state[0]
    for turn in range(len(moves)):
        move = moves[turn]
        target = targets[turn]
        state.visits = 0
        before = state.spent
        limit = before - temperature * math.log(1.0 - uniform(net))
        if CLOSE <= move <= OPEN:
            solved = _move_counters(net, move, target, reach, limit, abort_threshold)
        elif move == RELIEVE:
            solved = _relieve(net, target) and rebalance(
                net, reach * (20 if uniform(net) < 0.05 else 1), limit + abort_threshold
            )
        else:
            solved = _seed(net, move, target) and rebalance(net, reach, limit + abort_threshold)
        _release(net, ZERO)
        rises[turn] = state.spent - before if solved else np.nan
        if solved and state.spent <= limit:
            keep(net)
        else:
            undo(net, ZERO)
            state.spent = before


@inner
def _round(net: Net, number: Index, near: float, far: float, is_clear: Any, reach: Index) -> bool:
    state = net.state[0]
    arc = net.arcs[number]
    before = state.spent
    cheapest = np.inf
    change = abs(near - arc.flow)
    for attempt in range(3):
        push(net, number, (far if attempt == 1 else near) - arc.flow)
        solved = rebalance(net, reach, cheapest if attempt == 1 else np.inf)
        harmless = is_clear and state.spent - before < state.dire * change / 100
        if solved and (state.spent < cheapest if attempt == 1 else attempt == 2 or harmless):
            return True
        if solved and attempt == 0:
            cheapest = state.spent
        _release(net, ZERO + 1)
        undo(net, ZERO)
        state.spent = before
    return False


@kernel
def round_flow(net: Net, order: Array, reach: Index) -> bool:
    """Balances the nodes, then rounds these loose arcs in turn, each the way that turns out cheaper."""
    state = net.state[0]
    if not rebalance(net, reach, np.inf):
        return False
    for number in order:
        arc = net.arcs[number]
        state.changes = 0
        arc.loose = False
        arc.locked = True
        down = fitted(net, number, arc.flow, NO)
        up = fitted(net, number, arc.flow, YES)
        part = (arc.flow - down) / (up - down) if up > down else 0.0
        near, far = (down, up) if part < 0.5 else (up, down)
        if abs(near - arc.flow) <= EPSILON:
            set_flow(net, number, near)
        elif not _round(net, number, near, far, abs(part - 0.5) > CLEAR, reach):
            return False
        arc.locked = arc.step > 1  # paths through whole lots would crowd out those that are sure to fit
    state.changes = 0
    return True
