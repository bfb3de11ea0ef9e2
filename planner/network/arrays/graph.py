"""Nodes and arcs, held as columns. Every quantity in a plan is the flow on one arc."""

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any, Self

import numpy as np

from ...case.arrays import NONE as NONE
from ...case.arrays import TOLERANCE as TOLERANCE
from ...case.arrays import Array as Array

OUTSIDE = 0
"""The node that supply comes from and that stock left at the horizon goes to. It has no balance."""

KEEPS = 2**30
"""The expiry of goods that outlast every use in the horizon."""


class Kind(IntEnum):
    """What an arc's flow means. The comments say what `link` numbers."""

    SHIP = 0  # a lane
    MAKE = 1  # a process
    STOCK = 2
    SERVE = 3  # a cohort of demand, or NONE into a queue
    WAIT = 4
    UNSERVED = 5  # a cohort of demand
    DELIVER = 6  # a row of `vehicles`
    PICKUP = 7  # a row of `contracts`, as for the next two
    CARRY = 8
    DROP = 9
    BATCH = 10  # closing stock of one expiry
    PICK = 11  # from a batch, to serve demand or as a component
    WASTE = 12


@dataclass(frozen=True)
class Columns:
    """Arrays of one length, a row across them being one thing."""

    def _arrays(self) -> list[Array]:
        return [getattr(self, column.name) for column in fields(self)]

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def take(self, rows: Array) -> Self:
        return type(self)(*(array[rows] for array in self._arrays()))

    @classmethod
    def join(cls, blocks: list[Self]) -> Self:
        return cls(*(np.concatenate(parts) for parts in zip(*(block._arrays() for block in blocks), strict=True)))


def filled(size: int, value: Any, dtype: type) -> Array:
    """`size` values of one type, from an array or from a single value."""
    return np.ascontiguousarray(np.broadcast_to(np.asarray(value), size), dtype=dtype)


@dataclass(frozen=True)
class Nodes(Columns):
    """At each node, inflow + given = outflow + demand. A carrier's nodes have no site."""

    site: Array
    item: Array
    period: Array
    given: Array
    demand: Array
    expiry: Array

    @classmethod
    def of(cls, site: Any, item: Array, period: Any, given: Any = 0.0, expiry: Any = KEEPS) -> Self:
        size = len(item)
        site, item, period, expiry = (filled(size, label, np.int32) for label in (site, item, period, expiry))
        return cls(site, item, period, filled(size, given, np.float64), np.zeros(size), expiry)

    def runs(self) -> tuple[Array, Array]:
        """By node, the first and the last of the nodes that are the same goods in one period after another."""
        goes_on = np.diff(self.period) == 1
        for label in (self.site, self.item, self.expiry):
            goes_on &= np.diff(label) == 0
        starts = np.flatnonzero(np.append(True, ~goes_on))
        lengths = np.diff(starts, append=len(self))
        return np.repeat(starts, lengths), np.repeat(starts + lengths - 1, lengths)


@dataclass(frozen=True)
class Arcs(Columns):
    """Flow is 0, or a multiple of `step` (if that is not 0) from `minimum` to `upper`.

    `upper` is a rule. `big_m` is only known to leave a best plan possible, and sizes the model's binaries.
    Flow also counts at `level` of the four-step order, where that is not NONE.
    """

    tail: Array
    head: Array
    period: Array
    link: Array
    kind: Array
    level: Array
    upper: Array
    big_m: Array
    cost: Array
    fixed: Array
    step: Array
    minimum: Array

    @classmethod
    def of(
        cls,
        kind: Kind,
        tail: Any,
        head: Any,
        period: Array,
        *,
        link: Any = NONE,
        level: Any = NONE,
        upper: Any = np.inf,
        cost: Any = 0.0,
        fixed: Any = 0.0,
        step: Any = 0.0,
        minimum: Any = 0.0,
    ) -> Self:
        """The arcs among these that can carry anything."""
        size = len(period)
        step = filled(size, step, np.float64)
        minimum = filled(size, minimum, np.float64)
        upper = round_down(filled(size, upper, np.float64), step)
        minimum = np.where(minimum > step, -round_down(-minimum, step), 0.0)
        tail, head, period, link = (filled(size, numbers, np.int32) for numbers in (tail, head, period, link))
        kinds = filled(size, int(kind), np.int8)
        level = filled(size, level, np.int16)
        cost = filled(size, cost, np.float64)
        fixed = filled(size, fixed, np.float64)
        arcs = cls(tail, head, period, link, kinds, level, upper, upper, cost, fixed, step, minimum)
        usable = (upper > 0) & (upper >= minimum)
        return arcs if usable.all() else arcs.take(usable)

    def where(self, *kinds: Kind) -> Array:
        """The numbers of the arcs of these kinds."""
        return np.flatnonzero(self.are(*kinds))

    def are(self, *kinds: Kind) -> Array:
        return np.isin(np.arange(len(Kind)), kinds)[self.kind]


def round_down(quantity: Array, step: Array) -> Array:
    """The greatest multiple of `step` up to `quantity`; the quantity itself where the step is 0."""
    stepped = np.flatnonzero(step)
    rounded = np.array(quantity, dtype=np.float64)
    rounded[stepped] = np.floor(rounded[stepped] / step[stepped] + 1e-7) * step[stepped]
    return rounded
