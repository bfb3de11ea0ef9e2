"""Costs carried along with the goods, at moving average cost.

A cell is a stock point in a period. All that is there shares the cell's costs evenly, and whatever leaves takes its
share along: to the next period, to another site, or into a product.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Amounts = NDArray[np.float64]

# Goods that circle within a period pass on less each time. What is left after so many steps stays untraced.
_MOST_STEPS = 1000
_NEGLIGIBLE = 1e-14


@dataclass(frozen=True)
class Flows:
    """Goods that go from one cell to another. A cell's number is its stock point times the horizon, plus its period."""

    source: NDArray[np.int64]
    target: NDArray[np.int64]
    quantity: Amounts

    def only(self, chosen: NDArray) -> "Flows":
        return Flows(self.source[chosen], self.target[chosen], self.quantity[chosen])


def unit_costs(charges: Amounts, flows: Flows, goods: Amounts, closing: Amounts, horizon: int) -> Amounts:
    """The cost of one unit in each cell: its own `charges`, and all that came there with the goods.

    `goods` is all that a cell issues or closes with. `charges` and the result have a row for each cell and a column
    for each kind of cost.
    """
    costs = charges.copy()
    per_unit = np.divide(1, goods, out=np.zeros_like(goods), where=goods > 0)[:, None]
    flows = flows.only(np.argsort(flows.source % horizon, kind="stable"))
    starts = np.searchsorted(flows.source % horizon, np.arange(horizon + 1))
    for period in range(horizon):
        now = slice(period, None, horizon)
        leaving = flows.only(np.arange(starts[period], starts[period + 1]))
        at_once = leaving.target % horizon == period
        costs[now] += _passed_on(costs[now], leaving.only(at_once), per_unit, horizon)
        costs[now] *= per_unit[now]
        later = leaving.only(~at_once)
        np.add.at(costs, later.target, later.quantity[:, None] * costs[later.source])
        if period + 1 < horizon:
            costs[period + 1 :: horizon] += closing[now, None] * costs[now]
    return costs


def _passed_on(own: Amounts, flows: Flows, per_unit: Amounts, horizon: int) -> Amounts:
    """What each stock point gets from the others within one period, however many steps lie between."""
    shares = flows.quantity[:, None] * per_unit[flows.source]
    received = np.zeros_like(own)
    negligible = _NEGLIGIBLE * np.abs(own).sum()
    moving = own
    for _ in range(_MOST_STEPS):
        carried = shares * moving[flows.source // horizon]
        if np.abs(carried).sum() <= negligible:
            break
        moving = np.zeros_like(own)
        np.add.at(moving, flows.target // horizon, carried)
        received += moving
    return received
