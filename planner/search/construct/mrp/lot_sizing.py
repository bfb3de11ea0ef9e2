"""Lot sizing, for many channels at once: how far each order should reach, and the orders that follow from that."""

from dataclasses import dataclass

import numpy as np

from ....network.arrays.graph import NONE, Arcs, Array
from ....network.arrays.rationing import rounded_down, rounded_up

# No order is planned for more periods than this, which keeps the time linear in the horizon.
LONGEST_COVER = 64


@dataclass(frozen=True)
class Terms:
    """By row and period of arrival. An order costs `fixed` for each `load` or part of one, and `unit` for each unit.

    `holding` is the cost of keeping a period's need for one period more, and `room` the most that may be kept.
    """

    is_open: Array
    fixed: Array
    unit: Array
    holding: Array
    room: Array
    load: float = np.inf

    def take(self, row: Array) -> "Terms":
        return Terms(self.is_open[row], self.fixed[row], self.unit[row], self.holding[row], self.room[row], self.load)


def running(amounts: Array) -> Array:
    """By row, the sums before each period, and after the last."""
    totals = np.zeros((len(amounts), amounts.shape[1] + 1))
    np.cumsum(amounts, axis=1, out=totals[:, 1:])
    return totals


def next_open(is_open: Array) -> Array:
    """By row and period, the first open period after it, or the horizon."""
    horizon = is_open.shape[1]
    period = np.where(is_open, np.arange(horizon), horizon)
    following = np.minimum.accumulate(period[:, ::-1], axis=1)[:, ::-1]
    return np.column_stack([following[:, 1:], np.full(len(period), horizon)])


def best_reach(need: Array, terms: Terms) -> Array:
    """By row and period, the period before which an order that arrives then should last (Wagner and Whitin, 1958)."""
    rows, horizon = need.shape
    total = running(need)
    waited = running(terms.holding)
    weighted = running(need * waited[:, :-1])
    least = next_open(terms.is_open)
    reach = least.copy()
    cost_to_go = np.zeros((rows, horizon + 1))
    every = np.arange(rows)
    most = need + terms.room + 1e-9
    unit = terms.unit - waited[:, :-1]

    def orders(amount: Array) -> Array:
        is_any = amount > 1e-9
        return is_any if np.isinf(terms.load) else np.maximum(np.ceil(amount / terms.load - 1e-9), is_any)

    # An order may always last until the next open period, however far off and however much that brings.
    amount = total[every[:, None], least] - total[:, :-1]
    shortest = terms.fixed * orders(amount) + unit * amount + weighted[every[:, None], least]
    for period in range(horizon - 1, -1, -1):
        now = slice(period, period + 1)
        near = slice(period + 1, period + 1 + LONGEST_COVER)
        amount = total[:, near] - total[:, now]
        cost = terms.fixed[:, now] * orders(amount) + unit[:, now] * amount + weighted[:, near] + cost_to_go[:, near]
        cost[amount > most[:, now]] = np.inf
        best = cost.argmin(axis=1)
        cheapest = cost[every, best]
        otherwise = shortest[:, period] + cost_to_go[every, least[:, period]]
        reach[:, period] = np.where(cheapest <= otherwise, period + 1 + best, least[:, period])
        cheapest = np.minimum(cheapest, otherwise) - weighted[:, period]
        cost_to_go[:, period] = np.where(terms.is_open[:, period], cheapest, np.inf)
    return reach


def orders_for(need: Array, reach: Array, arcs: Arcs, arc: Array, value: Array, worth: Array) -> Array:
    """By row and period: an order whenever stock would not last until the next `arc`, rounded up to its lots.

    The last lot is left out if it costs more, at `value` a unit, than its useful part is `worth`.
    """
    total = running(need)
    least = next_open(arc != NONE)
    orders = np.zeros(need.shape)
    placed = np.zeros(len(need))
    every = np.arange(len(need))
    for period in range(need.shape[1]):
        row = np.flatnonzero((arc[:, period] != NONE) & (total[every, least[:, period]] > placed + 1e-7))
        if not len(row):
            continue
        own = arc[row, period]
        wanted = total[row, reach[row, period]] - placed[row]
        remaining = total[row, -1] - placed[row]
        up = rounded_up(arcs, own, wanted)
        down = rounded_down(arcs, own, wanted)
        down[down >= up] = 0.0
        outlay = (up - down) * value[row] + arcs.fixed[own] * (down == 0)
        is_wasteful = (up >= remaining) & (np.maximum(remaining - down, 1e-9) * worth[row] < outlay)
        # What is due beyond the arc's limit stays in the order, for the loading to move earlier.
        due = total[row, least[row, period]] - placed[row]
        orders[row, period] = np.where(is_wasteful, down, np.maximum(up, due))
        placed[row] += orders[row, period]
    return orders
