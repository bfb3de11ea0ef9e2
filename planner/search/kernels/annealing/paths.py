"""Restoring the balance after a change, along the cheapest paths that a short search finds.

Costs are not convex, so a path is priced per unit of the amount that it takes: `linear` + (`lump` + `gain`) / amount.
A lump, such as a fixed charge, is due whatever the amount. A gain, from emptying an arc, is lost if the amount shrinks.
"""

import math
from typing import Any

import numpy as np

from ....network.arrays.graph import TOLERANCE
from ..jit import NO, YES, ZERO, Index, inlined, inner
from .net import LONGEST_PATH, MOST_CHANGES, MOST_QUEUED, Net
from .pushing import EPSILON, count_cost, count_for, excess_cost, push, uniform

MOST_PATHS = 40
MOST_IN_A_CHAIN = 400


@inlined
def _amount(net: Net, number: Index, sign: float, amount: float) -> float:
    """As much of the amount as the arc takes at one price."""
    arc = net.arcs[number]
    most = amount = min(amount, arc.upper - arc.flow if sign > 0 else arc.flow)
    for place in range(arc.first, arc.last):
        entry = net.entries[place]
        slope = entry.per_unit * sign
        if entry.row < 0 or slope == 0:
            continue
        row = net.rows[entry.row]
        over = row.over + entry.per_use * (arc.flow <= TOLERANCE)
        if row.counter >= 0:
            counter = net.counters[row.counter]
            if slope < 0 or not counter.whole:
                continue
            over = over - counter.count * row.capacity if counter.count > 0 else over
            if counter.locked:
                most = min(most, -over / slope)
        if over * slope < 0 and not row.blunt and abs(over) > max(2 * EPSILON, abs(slope) * net.state[0].least_amount):
            amount = min(amount, -over / slope)
    amount = min(amount, most)
    if arc.loose:
        return amount
    if arc.step > 0:
        amount = arc.step * max(1, math.floor(amount / arc.step + EPSILON))
    after = arc.flow + sign * amount
    if EPSILON < after < arc.minimum - EPSILON:
        amount = arc.minimum if sign > 0 else arc.flow if arc.flow <= most + EPSILON else arc.flow - arc.minimum
    return amount if amount <= most + EPSILON else 0.0


@inner
def _label_jump(net: Net, here: Index, number: Index, sign: float) -> None:
    """Ends the path with a whole lot more or less, of which it needs only a part. Later paths see to the rest."""
    node = net.nodes[here]
    root = net.nodes[0]
    arc = net.arcs[number]
    lot = _lot(net, number, sign)
    if arc.flow + sign * lot > arc.upper + EPSILON:
        return
    uses = 1.0 * (arc.flow + sign * lot > TOLERANCE) - 1.0 * (arc.flow > TOLERANCE)
    lump = node.lump + max(arc.fixed * uses, 0.0) + (lot - node.amount) * (max(sign * arc.cost, 0.0) + node.leftover)
    for place in range(arc.first, arc.last):
        entry = net.entries[place]
        if entry.row >= 0 and net.rows[entry.row].counter < 0:
            change = entry.per_unit * sign * lot + entry.per_use * uses
            lump += excess_cost(net, np.int64(entry.row), change, 2 * EPSILON)
    # Its outcome is a guess, so any true path that harms nothing is better.
    lump += net.state[0].jumps * net.state[0].dire * node.amount * (1 + uniform(net)) / 100
    distance = node.linear + sign * arc.cost + (lump + node.gain) / node.amount
    if root.seen != node.seen or distance < root.distance - 1e-9:
        root.seen = node.seen
        root.done = False
        root.via = 2 * number + (sign < 0)
        root.distance = distance
        root.amount = node.amount
        root.hops = -here


@inlined
def _lot(net: Net, number: Index, sign: float) -> float:
    """The least by which an arc can change."""
    arc = net.arcs[number]
    if sign > 0:
        return max(arc.step, arc.minimum - arc.flow)
    return arc.step if arc.step > 0 and arc.flow - arc.step >= arc.minimum - EPSILON else arc.flow


@inlined
def _label(net: Net, here: Index, there: Index, number: Index, sign: float) -> bool:
    """Extends the path to `here` by one arc, if that is the best way yet to `there`."""
    node = net.nodes[here]
    onward = net.nodes[there]
    arc = net.arcs[number]
    amount = node.amount
    step = node.step
    least = node.least
    if (
        net.state[0].jumps
        and EPSILON < arc.flow + sign * amount < arc.minimum - EPSILON
        and (sign > 0 or arc.flow <= arc.minimum + EPSILON)
    ):
        _label_jump(net, here, number, sign)
        return False
    if arc.step > 0 and not arc.loose:
        if arc.step > amount + EPSILON:
            # A lot of supply may always be opened. Changing other lots seldom pays in cost.
            if net.state[0].jumps or (sign > 0 and not arc.tail):
                _label_jump(net, here, number, sign)
            return False
        if step > 0 and step != arc.step:
            larger = max(step, arc.step)
            smaller = min(step, arc.step)
            if abs(larger / smaller - math.floor(larger / smaller + 0.5)) > EPSILON:
                return False
        step = max(step, arc.step)
    amount = _amount(net, number, sign, amount)
    if step > 0:
        amount = step * math.floor(amount / step + EPSILON)
    if arc.minimum > 0 and not arc.loose:
        after = arc.flow + sign * amount
        if EPSILON < after < arc.minimum - EPSILON:
            return False
        least = max(least, amount if after <= EPSILON else arc.minimum * (arc.flow <= EPSILON))
    if amount < max(least - EPSILON, EPSILON, net.state[0].least_amount - EPSILON):
        return False

    linear = node.linear + sign * arc.cost
    lump = node.lump
    gain = node.gain * (amount > node.amount - EPSILON)
    uses = 1.0 * (arc.flow + sign * amount > TOLERANCE) - 1.0 * (arc.flow > TOLERANCE)
    jump = arc.fixed * uses
    for place in range(arc.first, arc.last):
        entry = net.entries[place]
        if entry.row < 0:
            continue
        row = net.rows[entry.row]
        change = entry.per_unit * sign * amount + entry.per_use * uses
        if row.counter < 0:
            cost = excess_cost(net, np.int64(entry.row), change, 2 * EPSILON)
            smooth = entry.per_use == 0
        else:
            counter = np.int64(row.counter)
            cost = count_cost(net, counter, count_for(net, counter, np.int64(entry.row), change))
            smooth = not net.counters[counter].whole
        linear += cost / amount * smooth
        jump += cost * (not smooth)
    if jump > 0:
        lump += jump
    elif not arc.sunk:
        gain += jump

    distance = linear + (lump + gain) / amount
    if onward.seen == node.seen and distance >= onward.distance - 1e-9:
        return False
    onward.hops = node.hops + (1 if net.homes[onward.site] == node.seen else net.state[0].away)
    onward.via = 2 * number + (sign < 0)
    onward.done = False
    onward.seen = node.seen
    onward.distance = distance
    onward.amount = amount
    onward.step = step
    onward.least = least
    onward.linear = linear
    onward.lump = lump
    onward.gain = gain
    return True


@inlined
def _lean(net: Net, here: Index, by: float) -> None:
    """Books the last arc to a node on its limits, so that the next can take the room that it frees."""
    node = net.nodes[here]
    arc = net.arcs[node.via // 2]
    sign = 1.0 - 2.0 * (node.via % 2)
    uses = 1.0 * (arc.flow + sign * node.amount > TOLERANCE) - 1.0 * (arc.flow > TOLERANCE)
    for place in range(arc.first, arc.last):
        entry = net.entries[place]
        if entry.row >= 0 and net.rows[entry.row].counter < 0:
            net.rows[entry.row].over += by * (entry.per_unit * sign * node.amount + entry.per_use * uses)


@inlined
def _enqueue(net: Net, size: Index, node: Index, distance: float) -> None:
    heap = net.heap
    while size and heap[(size - 1) // 2].distance > distance:
        heap[size] = heap[(size - 1) // 2]
        size = (size - 1) // 2
    heap[size].node = node
    heap[size].distance = distance


@inlined
def _dequeue(net: Net, size: Index) -> Index:
    """Takes the nearest node from the heap, which then has `size` entries."""
    heap = net.heap
    at = 0
    nearest = heap[0].node
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and heap[child + 1].distance < heap[child].distance
        if heap[child].distance >= heap[size].distance:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = heap[size]
    return np.int64(nearest)


@inner
def _explore(net: Net, start: Index, amount: float, least: float, reach: Index, far: float, pairing: Any) -> Index:
    """Searches with the flow from a surplus, or against it from a lack. Gives the best opposite node found, or 0."""
    state = net.state[0]
    first = net.nodes[start]
    direction = 1.0 if net.nodes[start].surplus > 0 else -1.0
    state.search += 1
    first.seen = state.search
    first.done = False
    first.amount = amount
    first.hops = 0
    first.distance = first.linear = first.lump = first.gain = first.step = first.least = 0.0
    state.least_amount = least
    for place in range(max(state.unbalanced - 8, 0), state.unbalanced):
        net.homes[net.nodes[net.unbalanced[place]].site] = state.search
    root = net.nodes[0]
    size = 1
    visited = 0
    match = 0
    net.heap[0].node = start
    net.heap[0].distance = 0.0
    while size and visited < reach and net.heap[0].distance < far:
        size -= 1
        here = _dequeue(net, size)
        node = net.nodes[here]
        if node.done:
            continue
        paired = net.nodes[match].distance if match else np.inf
        outside = root.distance if root.seen == state.search else np.inf
        if node.distance >= paired:
            reach = min(reach, visited + visited // 4 + 2)
        elif paired < state.dire or node.distance >= outside:
            reach = min(reach, 2 * visited + 10 if pairing else visited)
        elif outside < state.dire:
            reach = min(reach, visited + state.reach)
        node.done = True
        visited = visited + 1
        if here != start:
            _lean(net, here, 1.0)
        for way in range(node.first, node.last):
            number = np.int64(net.ways[way])
            leaves = way >= node.middle
            arc = net.arcs[number]
            sign = direction if leaves else -direction
            if (sign < 0 and arc.flow <= EPSILON) or arc.locked:
                continue
            there = np.int64(arc.head if leaves else arc.tail)
            onward = net.nodes[there]
            if (onward.seen == state.search and onward.done) or not _label(net, here, there, number, sign) or not there:
                continue
            if (
                pairing
                and onward.surplus * direction < -EPSILON
                and -onward.surplus * direction >= max(onward.step, onward.least) - EPSILON
            ):
                if not match or onward.distance < net.nodes[match].distance:
                    match = there
            elif size < MOST_QUEUED:
                _enqueue(net, size, there, onward.distance + state.hop * onward.hops)
                size += 1
        if here != start:
            _lean(net, here, -1.0)
    state.visits += visited
    return match


@inner
def _trace(net: Net, start: Index, end: Index, slot: Index) -> Index:
    """Copies the path that was found into `net.path[slot]`, and gives its length."""
    length = 0
    if not end and net.nodes[0].hops < 0:
        net.path[slot, 0] = net.nodes[0].via
        length = 1
        end = -np.int64(net.nodes[0].hops)
    while end != start and length < LONGEST_PATH:
        via = net.nodes[end].via
        arc = net.arcs[via // 2]
        net.path[slot, length] = via
        length = length + 1
        end = np.int64(arc.tail + arc.head - end)
    return length * (end == start)


@inner
def _send(net: Net, start: Index, reach: Index, budget: float, least: float) -> bool:
    """Moves some of a node's surplus or lack, to an opposite node or to the outside."""
    amount = abs(net.nodes[start].surplus)
    root = net.nodes[0]
    slot = ZERO
    match = _explore(net, start, amount, least * amount, reach, budget / amount, YES)
    exits = root.seen == net.state[0].search
    is_jump = exits and root.hops < 0
    length = _trace(net, start, slot, slot) if exits else 0
    outward = root.amount
    price = root.distance
    if match:
        node = net.nodes[match]
        direct = node.distance
        shared = min(node.amount, abs(node.surplus))
        shared = node.step * math.floor(shared / node.step + EPSILON) if node.step > 0 else shared
        steps = _trace(net, start, match, slot + 1)
        if length and direct > price + 1e-9:
            # Going outside leaves the opposite node to do the same, at a price of its own.
            _explore(net, match, shared, 0.0, reach, direct - price, NO)
            price += root.distance if root.seen == net.state[0].search else np.inf
        if steps and (not length or direct <= price + 1e-9):
            length = steps
            outward = shared
            slot = slot + 1
            is_jump = False
    if not length or net.state[0].changes + length >= MOST_CHANGES - 10:
        return False
    for place in range(length):
        via = net.path[slot, place]
        number = np.int64(via // 2)
        sign = -1.0 if via % 2 else 1.0
        if is_jump and not place:
            push(net, number, sign * _lot(net, number, sign))
            net.arcs[number].locked = True
        else:
            push(net, number, sign * outward)
    return True


@inner
def rebalance(net: Net, reach: Index, limit: float) -> bool:
    """Clears every surplus and lack. Gives up if it finds no way, or once `spent` passes the limit."""
    state = net.state[0]
    allowed = MOST_PATHS + reach // 2 + 10 * state.unbalanced
    sent = 0
    crowd = 3 * state.unbalanced
    waiting = state.unbalanced
    while state.unbalanced:
        number = np.int64(net.unbalanced[state.unbalanced - 1])
        node = net.nodes[number]
        if abs(node.surplus) <= EPSILON:
            node.listed = False
            state.unbalanced -= 1
            continue
        # Opening a chain through recipes takes a path for each component.
        allowed += 3 * max(state.unbalanced - waiting, 0) * state.jumps - 1
        waiting = state.unbalanced
        if allowed < 0 or sent > 4 * crowd + MOST_IN_A_CHAIN + reach or state.spent > limit:
            return False
        if state.visits > state.most_visits:
            return False
        # Paths that each take a crumb could go on for ever, so they must take more as their number grows.
        sent = sent + 1
        budget = limit - state.spent
        least = min(0.02 * (sent - crowd), 0.3)
        if not _send(net, number, reach, budget, least) and (least <= 0 or not _send(net, number, reach, budget, 0.0)):
            return False
    return True
