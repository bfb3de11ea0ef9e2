"""Linear rules over many arcs, and the whole numbers (trips, open sites) that make room in some of them."""

import zlib
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse

from .graph import NONE, Array, Columns, Kind, filled
from .traits import Load, Measure, Scope, Sense, Trait

HARD = NONE
Matrix = Any  # SciPy's sparse arrays have no usable type annotations
Entries = tuple[Array, Array, Any]
"""Coefficients as (row within its block, column, value)."""


class Rule(int):
    """A family of limits. In arrays it is this number.

    Attributes:
        name: The constraint's name in the model, and the breach's in a plan.
        load: What its rows count.
        measure: What they count it in.
        sense: What they ask of it.
        scope: What one row covers.
        counter: The model's name for the counters that its rows need.
        words: How an explanation names one of its rows, from `{site}`, `{item}` and `{name}`.
            A rule that has them is priced as a bottleneck.
        tier_of: The rule of which it is a lower tier with a price, as overtime starts below a resource's last hour.
    """

    known: ClassVar[dict[int, "Rule"]] = {}

    name: str
    load: Load
    measure: Measure
    sense: Sense
    scope: Scope
    counter: str
    words: str | None
    tier_of: "Rule | None"

    def __new__(
        cls,
        name: str,
        load: Load = Load.ORDERS,
        measure: Measure = Measure.OTHER,
        sense: Sense = Sense.CEILING,
        scope: Scope = Scope.OTHER,
        *,
        counter: str = "",
        words: str | None = None,
        tier_of: "Rule | None" = None,
    ) -> Self:
        # From the name, so that it is the same in every process, whatever the order of imports.
        rule = super().__new__(cls, zlib.crc32(name.encode()) >> 1)
        rule.name = name
        rule.load = load
        rule.measure = measure
        rule.sense = sense
        rule.scope = scope
        rule.counter = counter
        rule.words = words
        rule.tier_of = tier_of
        cls.known[int(rule)] = rule
        return rule

    def has(self, *traits: Trait) -> bool:
        """Whether it has all these traits. `Sense.FLOOR | Sense.TARGET` stands for either of the two."""
        own: dict[type, Any] = {Load: self.load, Measure: self.measure, Sense: self.sense, Scope: self.scope}
        return all(own[type(trait)] in trait for trait in traits)


# By kind, the rule that an arc's `upper` stands for. It has rows only where prices or batches split an order's arc.
OWN_LIMITS = {
    Kind.MAKE: Rule("supply", Load.SUPPLY, Measure.ITEM, words="supply capacity of {item} at {site}"),
    Kind.SHIP: Rule("max_quantity", Load.SHIPMENTS, Measure.ITEM),
}

# Rules of the networks that the search derives: with cuts, with tours as lanes, and with batches.
CUT = Rule("cut")
TOUR = Rule("tour", Load.SHIPMENTS, counter="is_driven")
SHIPMENT_PAID = Rule("shipment_paid", Load.SHIPMENTS, Measure.ANY_FLOW, Sense.COUNTER, counter="is_shipped")
SHIPMENT_MINIMUM = Rule("shipment_minimum", Load.SHIPMENTS, sense=Sense.COUNTER)
SHIPMENT_LOTS = Rule("shipment_lots", Load.SHIPMENTS, Measure.ITEM, Sense.COUNTER, counter="shipped_lots")
SHIPMENT_IN_LOTS = Rule("shipment_in_lots", Load.SHIPMENTS, sense=Sense.COUNTER)


@dataclass(frozen=True)
class Rows(Columns):
    """load <= bound + capacity x counter. Any excess counts `weight` a unit at `level`, unless that is HARD.

    `link` is a lane. `name` is a place in `Problem.names`, for a row of something else, such as a resource.
    """

    rule: Array
    site: Array
    item: Array
    period: Array
    link: Array
    level: Array
    counter: Array
    name: Array
    bound: Array
    weight: Array
    capacity: Array

    @classmethod
    def of(
        cls,
        rule: Rule,
        bound: Array,
        *,
        period: Any,
        site: Any = NONE,
        item: Any = NONE,
        link: Any = NONE,
        level: Any = HARD,
        weight: Any = 1.0,
        counter: Any = NONE,
        capacity: Any = 0.0,
        name: Any = NONE,
    ) -> Self:
        labels = (
            filled(len(bound), label, np.int32) for label in (int(rule), site, item, period, link, level, counter, name)
        )
        return cls(*labels, *(filled(len(bound), amount, np.float64) for amount in (bound, weight, capacity)))

    def where(self, *rules: Rule) -> Array:
        """The numbers of the rows of these rules."""
        return np.flatnonzero(np.isin(self.rule, rules))


@dataclass(frozen=True)
class Counters(Columns):
    """Numbers that follow from the loads of their rows, such as the trips on a lane in a period.

    A `binary` one says only whether there is any load, as for a site that costs to open.
    """

    lane: Array
    site: Array
    period: Array
    whole: Array
    binary: Array
    cost: Array
    upper: Array

    @classmethod
    def of(cls, lane: Any, site: Any, period: Array, whole: Any, cost: Any) -> Self:
        size = len(period)
        return cls(
            lane=filled(size, lane, np.int32),
            site=filled(size, site, np.int32),
            period=filled(size, period, np.int32),
            whole=filled(size, whole, np.bool_),
            binary=np.zeros(size, dtype=bool),
            cost=filled(size, cost, np.float64),
            upper=np.full(size, np.inf),
        )

    @classmethod
    def binaries(cls, lane: Any, site: Any, period: Array, cost: Any) -> Self:
        ones = np.ones(len(period))
        return replace(cls.of(lane, site, period, True, cost), binary=ones.astype(bool), upper=ones)


@dataclass(frozen=True)
class Limits:
    """A row's load is `per_unit` x flow + `per_use` x (flow > 0) + `per_count` x counters. All three are CSR."""

    rows: Rows
    per_unit: Matrix
    per_use: Matrix
    per_count: Matrix

    def take(self, rows: Array) -> "Limits":
        """The rows with these numbers, or those where a mask is true."""
        return Limits(self.rows.take(rows), self.per_unit[rows], self.per_use[rows], self.per_count[rows])

    def on_arcs(self, arc: Array) -> "Limits":
        """For a network whose arcs are these, or copies of them."""
        return Limits(self.rows, self.per_unit[:, arc], self.per_use[:, arc], self.per_count)

    def plus(self, other: "Limits") -> "Limits":
        """The other may have more counters, after these."""
        own = self.per_count
        per_count = sparse.csr_array((own.data, own.indices, own.indptr), (own.shape[0], other.per_count.shape[1]))
        pairs = (self.per_unit, other.per_unit), (self.per_use, other.per_use), (per_count, other.per_count)
        return Limits(Rows.join([self.rows, other.rows]), *(sparse.vstack(pair, format="csr") for pair in pairs))


class LimitsBuilder:
    """Collects blocks of rows and counters."""

    def __init__(self, arc_count: int) -> None:
        self._arc_count = arc_count
        self._rows = [Rows.of(CUT, np.zeros(0), period=0)]
        self._counters = [Counters.of(NONE, NONE, np.zeros(0), True, 0.0)]
        self._entries: tuple[list[Entries], ...] = ([], [], [])

    def add(
        self,
        rows: Rows,
        per_unit: Entries | None = None,
        per_use: Entries | None = None,
        per_count: Entries | None = None,
    ) -> None:
        """Entries whose row is NONE are left out, so that a lookup can be passed as it is."""
        first = sum(map(len, self._rows))
        self._rows.append(rows)
        for collected, entries in zip(self._entries, (per_unit, per_use, per_count), strict=True):
            if entries is not None:
                row, column, value = entries
                value = filled(len(row), value, np.float64)
                kept = (row != NONE) & (value != 0)
                collected.append(((row[kept] + first).astype(np.int32), column[kept].astype(np.int32), value[kept]))

    def count(self, counters: Counters) -> Array:
        """Adds the counters and gives their numbers."""
        first = sum(map(len, self._counters))
        self._counters.append(counters)
        return np.arange(first, first + len(counters))

    def finish(self) -> tuple[Limits, Counters]:
        rows = Rows.join(self._rows)
        counters = Counters.join(self._counters)
        widths = self._arc_count, self._arc_count, len(counters)
        matrices = (_matrix(entries, (len(rows), width)) for entries, width in zip(self._entries, widths, strict=True))
        return Limits(rows, *matrices), counters


def _matrix(entries: list[Entries], shape: tuple[int, int]) -> Matrix:
    if not entries:
        return sparse.csr_array(shape)
    row, column, value = (np.concatenate(part) for part in zip(*entries, strict=True))
    return sparse.csr_array((value, (row, column)), shape=shape)


def numbered(present: Array) -> Array:
    """An array of the same shape that numbers the true cells in order, and holds NONE elsewhere."""
    return np.where(present, np.cumsum(present, dtype=np.int32).reshape(present.shape) - 1, NONE)


def entry_rows(matrix: Matrix) -> Array:
    """The row of each stored entry of a CSR matrix."""
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))


def has_negative(matrix: Matrix) -> Array:
    """By row, whether any entry is below 0, so that more of its column lowers the load."""
    return matrix.minimum(0).sum(axis=1) < 0
