"""The best quantities for given tours: a min-cost flow, solved by shortest paths on a graph with a node per tour.

An edge moves part of one stop's delivery from one tour to another. The last node, the root, stands for the end of
the horizon and for spare room. Every stop starts with the quantities that are best at the tours' prices of room, so
the cost only rises from path to path, and a poor move is given up after a path or two.
"""

import numpy as np

from ..jit import inlined, inner
from .arrays import EPS, Paths, State, Stocks


@inner
def balance(stocks: Stocks, state: State, paths: Paths, cost: float, overload: float, cutoff: float) -> float:
    """Make loads fit, at `overload` a unit where they cannot. Returns the new `cost`, or infinity past `cutoff`."""
    root = len(state.length)
    for slot in range(root):
        over = state.load[slot] - stocks.capacity[slot]
        price = state.price[slot]
        cost += price * over
        settled = (over < 0 and price <= EPS) or (over > 0 and price >= overload - EPS)
        paths.excess[slot] = 0.0 if settled else over
    for _ in range(100 + 10 * state.slot.size):
        if cost > cutoff:
            break
        source = root
        largest = EPS
        lacking = False
        for slot in range(root):
            lacking |= paths.excess[slot] < -EPS
            if paths.excess[slot] > largest:
                source = slot
                largest = paths.excess[slot]
        if source == root and not lacking:
            return cost
        sink = _shortest_path(stocks, state, paths, source, overload)
        reach = paths.distance[sink]
        for slot in range(root):
            change = min(paths.distance[root], reach) - min(paths.distance[slot], reach)
            state.price[slot] += change
            cost += change * paths.excess[slot]
        _push(stocks, state, paths, source, sink)
    return np.inf


@inner
def _shortest_path(stocks: Stocks, state: State, paths: Paths, source: int, overload: float) -> int:
    """Dijkstra's search from a tour with too much to the root or a tour with too little; returns where it ended."""
    root = len(state.length)
    periods = state.slot.shape[1]
    distance = paths.distance
    price = state.price
    for node in range(root + 1):
        distance[node] = np.inf
        paths.done[node] = 0
    distance[source] = 0.0
    node = source
    waiting = 0
    while node == source or not _ends_path(paths, node):
        paths.done[node] = 1
        if node == root:
            for slot in range(root):
                over = state.load[slot] - paths.excess[slot] > stocks.capacity[slot] + EPS
                reach = price[slot] - overload * over
                if state.length[slot] or _ends_path(paths, slot):
                    waiting = _reach(paths, waiting, slot, reach, root, -1)
                else:
                    distance[slot] = reach
        elif not paths.done[root]:
            full = state.load[node] - paths.excess[node] >= stocks.capacity[node] - EPS
            waiting = _reach(paths, waiting, root, distance[node] + overload * full - price[node], node, -1)
        start = node * periods // root
        for index in range(len(state.slot) if node == root else state.length[node]):
            stop = index
            base = distance[node]
            if node != root:
                stop = state.stops[node, index]
                if state.delivered[stop, start + 1] - state.delivered[stop, start] <= EPS:
                    continue
                base -= stocks.unit[stop, stocks.offer[node]] + price[node]
            for way in range(-1, 2, 2):
                reach = base
                t = start
                while 0 <= t + way <= periods:
                    crossed = min(t, t + way)
                    t += way
                    level = state.delivered[stop, crossed + 1] - way * 2 * EPS
                    lacks = level < stocks.need[stop, crossed]
                    if level > stocks.top[stop, crossed]:
                        break
                    if way > 0 and lacks and stocks.lacking[stop, crossed] >= stocks.firm:
                        break
                    reach += way * (stocks.lacking[stop, crossed] if lacks else -stocks.holding[stop, crossed])
                    other = root if t == periods else state.slot[stop, t]
                    if other < 0 or paths.done[other]:
                        continue
                    total = reach if other == root else reach + stocks.unit[stop, stocks.offer[other]] + price[other]
                    waiting = _reach(paths, waiting, other, total, node, stop)
        if not waiting:
            return root
        node = _take_nearest(paths, waiting)
        waiting -= 1
    return node


@inlined
def _ends_path(paths: Paths, node: int) -> bool:
    return node == len(paths.excess) - 1 or paths.excess[node] < -EPS


@inlined
def _reach(paths: Paths, waiting: int, node: int, distance: float, parent: int, via: int) -> int:
    """Notes a way to the node if it is the shortest so far. Returns how many nodes then wait."""
    if distance < paths.distance[node] - EPS:
        if paths.distance[node] == np.inf:
            paths.waiting[waiting] = node
            waiting += 1
        paths.distance[node] = distance
        paths.parent[node] = parent
        paths.via[node] = via
    return waiting


@inlined
def _take_nearest(paths: Paths, waiting: int) -> int:
    """Of equally near nodes, one that ends the path. Where holding is free, most are equally near."""
    first = 0
    nearest = np.inf
    for place in range(waiting):
        node = paths.waiting[place]
        distance = paths.distance[node] - EPS * _ends_path(paths, node)
        if distance < nearest:
            first = place
            nearest = distance
    node = paths.waiting[first]
    paths.waiting[first] = paths.waiting[waiting - 1]
    return node


@inner
def _push(stocks: Stocks, state: State, paths: Paths, source: int, sink: int) -> None:
    """Send as much along the path as leaves the cost of each of its edges unchanged."""
    root = len(state.length)
    periods = state.slot.shape[1]
    amount = min(np.inf if source == root else paths.excess[source], np.inf if sink == root else -paths.excess[sink])
    node = sink
    while node != source:
        giver = paths.parent[node]
        stop = paths.via[node]
        start = giver * periods // root
        end = node * periods // root
        if stop < 0:
            slot = min(giver, node)
            room = stocks.capacity[slot] - state.load[slot] + paths.excess[slot]
            room = room if node == root else -room
            amount = min(amount, room) if room > EPS else amount
        else:
            if giver != root:
                amount = min(amount, state.delivered[stop, start + 1] - state.delivered[stop, start])
            for t in range(min(start, end), max(start, end)):
                level = state.delivered[stop, t + 1]
                gap = level - stocks.need[stop, t] if start < end else stocks.need[stop, t] - level
                amount = min(amount, gap) if gap > EPS else amount
                amount = min(amount, stocks.top[stop, t] - level) if end < start else amount
        node = giver
    node = sink
    while node != source:
        giver = paths.parent[node]
        stop = paths.via[node]
        if stop >= 0:
            start = giver * periods // root
            end = node * periods // root
            for t in range(min(start, end), max(start, end)):
                state.delivered[stop, t + 1] += amount if end < start else -amount
            if giver != root:
                state.load[giver] -= amount
            if node != root:
                state.load[node] += amount
        node = giver
    paths.excess[source] -= amount
    paths.excess[sink] += amount
