"""Freight tariffs: what a load costs, by its weight."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .graph import NONE, TOLERANCE, Array
from .limits import Counters, Rows


@dataclass(frozen=True)
class Tariffs:
    """By lane and offer: a load of up to `up_to` may pay the greater of `charge` and `rate` x its weight.

    A lane's `entry` charge, the least of all, is the cost of its load's counter. What a load pays beyond that is the
    price of the excess of its row of `rule`, which is the load's weight. Unused offers have an infinite charge.
    """

    rule: int
    charge: Array
    rate: Array
    up_to: Array

    @cached_property
    def entry(self) -> Array:
        return self.charge.min(axis=1)

    def loads(self, rows: Rows) -> Array:
        """The numbers of the rows that weigh a load."""
        return np.flatnonzero(rows.rule == self.rule)

    def offers(self, lane: Array, weight: Array) -> Array:
        """By load and offer, the whole charge; infinite if the load is too heavy for the offer."""
        charges = np.maximum(self.charge[lane], self.rate[lane] * weight[:, None])
        return np.where(weight[:, None] <= self.up_to[lane] + TOLERANCE, charges, np.inf)

    def cost(self, rows: Rows, excess: Array) -> float:
        """What the loads among these rows pay beyond their entry charges."""
        load = self.loads(rows)
        load = load[excess[load] > 0]
        lane = rows.link[load]
        return float((self.offers(lane, excess[load]).min(axis=1) - self.entry[lane]).sum())

    def counters(self, rows: Rows, load: Array, counters: Counters) -> Array:
        """The counter of each of these rows. It is the first binary one of its lane and period."""
        own = np.flatnonzero(counters.binary & (counters.lane != NONE))
        span = int(counters.period.max(initial=0)) + 1
        keys, first = np.unique(counters.lane[own].astype(np.int64) * span + counters.period[own], return_index=True)
        return own[first][np.searchsorted(keys, rows.link[load].astype(np.int64) * span + rows.period[load])]
