"""The network simplex method. Node 0 is the root, and takes up whatever the others leave."""

import numpy as np

from ...network.arrays.graph import Array
from .jit import Records, inner, kernel

EDGE = np.dtype(
    [("tail", "i4"), ("head", "i4"), ("side", "i4"), ("cost", "f8"), ("room", "f8"), ("flow", "f8")], align=True
)
TREE = np.dtype(
    [(name, "i4") for name in ("parent", "edge", "child", "next", "previous", "depth")] + [("price", "f8")], align=True
)
EMPTY = 1
IN_TREE = 0
FULL = -1
DENSE = 5


def least_cost_flow(
    tail: Array, head: Array, cost: Array, room: Array, supply: Array, group: Array
) -> tuple[Array, Array]:
    """Flows by edge, and what a unit is worth at each node. Edges of different groups must meet only at the root."""
    size = len(tail)
    order = np.argsort(group, kind="stable")
    edges = np.zeros(size + len(supply), EDGE)
    tree = np.zeros(len(supply), TREE)
    real = edges[:size]
    artificial = edges[size:]
    for name, values in (("tail", tail), ("head", head), ("cost", cost), ("room", room)):
        real[name] = values[order]
    real["side"] = EMPTY

    # At first every node hangs from the root by an edge dearer than any real path.
    node = np.arange(len(supply))
    gives = supply >= 0
    dear = 1000 * (1 + np.abs(cost).max(initial=0))
    artificial["tail"] = node * gives
    artificial["head"] = node * ~gives
    artificial["cost"] = dear
    artificial["room"] = np.inf
    artificial["flow"] = np.abs(supply)
    tree["edge"] = size + node
    tree["depth"] = 1
    tree["price"] = np.where(gives, -dear, dear)
    tree["next"] = (node + 1) % len(node)
    tree["previous"] = node - 1
    tree[0] = (0, 0, min(1, len(node) - 1), 0, 0, 0, 0.0)

    starts = np.flatnonzero(np.diff(group[order], prepend=-1, append=-1))
    for first, stop in zip(starts[:-1].tolist(), starts[1:].tolist(), strict=True):
        _sift(edges, tree, np.arange(first, stop), 1e-7 + 1e-14 * dear)
    flow = np.empty(size)
    flow[order] = real["flow"]
    return flow, tree["price"].copy()


def _sift(edges: Records, tree: Records, group: Array, tolerance: float) -> None:
    """Where each node has many edges, works on a few at a time: those that the prices so far favour."""
    tail, head, cost = (edges[name][group[0] : group[-1] + 1].copy() for name in ("tail", "head", "cost"))
    batch = 3 * np.count_nonzero(np.bincount(head))
    if len(group) < DENSE * batch:
        _optimise(edges, tree, group, tolerance)
        return
    working = np.zeros(len(group), dtype=bool)
    rng = np.random.default_rng(0)
    while True:
        prices = tree["price"].copy()
        reduced = cost + prices[tail] - prices[head]
        helpful = np.flatnonzero((reduced < -tolerance) & ~working)
        if not len(helpful):
            return
        if len(helpful) > 2 * batch:
            best_in = np.zeros(len(prices))
            np.minimum.at(best_in, head[helpful], reduced[helpful])
            helpful = np.append(helpful[reduced[helpful] == best_in[head[helpful]]], rng.choice(helpful, batch))
        working[helpful] = True
        _optimise(edges, tree, group[working], tolerance)


@kernel
def _optimise(edges: Records, tree: Records, among: Array, tolerance: float) -> None:
    """Brings in the best edge of each block in turn, until none would lower the cost."""
    block = max(16, int(len(among) ** 0.5))
    at = 0
    unhelpful = 0
    while unhelpful < len(among):
        best = -tolerance
        entering = -1
        for _ in range(block):
            edge = edges[among[at]]
            gain = edge.side * (edge.cost + tree[edge.tail].price - tree[edge.head].price)
            if gain < best:
                best = gain
                entering = among[at]
            at = at + 1 if at + 1 < len(among) else 0
        unhelpful += block
        if entering >= 0:
            unhelpful = 0
            _pivot(edges, tree, entering)


@inner
def _pivot(edges: Records, tree: Records, entering: int) -> None:
    """Pushes round the cycle that the edge closes. Taking the last of the blocking edges out prevents cycling."""
    edge = edges[entering]
    start, end = (edge.tail, edge.head) if edge.side == EMPTY else (edge.head, edge.tail)
    down = start
    up = end
    down_most = np.inf
    up_most = np.inf
    down_cut = 0
    up_cut = 0
    while down != up:
        if tree[down].depth >= tree[up].depth:
            link = edges[tree[down].edge]
            most = link.room - link.flow if link.head == down else link.flow
            if most < down_most:
                down_most = most
                down_cut = down
            down = tree[down].parent
        else:
            link = edges[tree[up].edge]
            most = link.room - link.flow if link.tail == up else link.flow
            if most <= up_most:
                up_most = most
                up_cut = up
            up = tree[up].parent
    amount = min(edge.room, down_most, up_most)
    edge.flow += edge.side * amount
    for node, sign in ((start, 1.0), (end, -1.0)):
        while node != up and amount > 0:
            link = edges[tree[node].edge]
            link.flow += sign * amount if link.head == node else -sign * amount
            node = tree[node].parent
    if up_most == amount:
        _rehang(edges, tree, entering, end, start, up_cut)
    elif edge.room == amount:
        edge.side = -edge.side
    else:
        _rehang(edges, tree, entering, start, end, down_cut)


@inner
def _rehang(edges: Records, tree: Records, entering: int, top: int, onto: int, cut: int) -> None:
    """Cuts the tree above `cut` and hangs that part from `onto`, by `top`."""
    leaving = edges[tree[cut].edge]
    leaving.side = EMPTY if leaving.flow < leaving.room / 2 else FULL
    leaving.flow = 0.0 if leaving.side == EMPTY else leaving.room
    edges[entering].side = IN_TREE
    node = top
    parent = onto
    link = entering
    while parent != cut:
        here = tree[node]
        old_parent = here.parent
        old_link = here.edge
        if here.previous:
            tree[here.previous].next = here.next
        else:
            tree[old_parent].child = here.next
        tree[here.next].previous = here.previous
        here.parent = parent
        here.edge = link
        here.previous = 0
        here.next = tree[parent].child
        tree[here.next].previous = node
        tree[parent].child = node
        link = old_link
        parent = node
        node = old_parent
    node = top
    while True:
        here = tree[node]
        above = tree[here.parent]
        edge = edges[here.edge]
        here.depth = above.depth + 1
        here.price = above.price + (edge.cost if edge.head == node else -edge.cost)
        if here.child:
            node = here.child
            continue
        while node != top and not tree[node].next:
            node = tree[node].parent
        if node == top:
            return
        node = tree[node].next
