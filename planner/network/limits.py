"""Linear rules over many arcs, and the whole numbers (trips, open sites) that make room in some of them."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Self

import numpy as np
from scipy import sparse

from .graph import NONE, Array, Columns, filled

HARD = NONE
Matrix = Any  # SciPy's sparse arrays have no usable type annotations
Entries = tuple[Array, Array, Any]
"""Coefficients as (row within its block, column, value)."""


class Rule(IntEnum):
    """A family of limits. Its lower-case name is the constraint's name in the model, and the breach's in a plan."""

    STORAGE = 0
    PEAK_STORAGE = 1
    MAX_STOCK = 2
    SHARE_RULE = 3
    COMMITTED = 4
    FIRM_SHIPMENT = 5
    SAFETY_STOCK = 6
    PRODUCTION_HOURS = 7
    MAX_VOLUME = 8
    MAX_TRIPS = 9
    TRIP_VOLUME = 10
    TRIP_WEIGHT = 11
    ONE_MODE = 12
    OPEN_TO_SEND = 13
    FROZEN = 14
    CHANGE = 15
    CUT = 16
    TOUR = 17


@dataclass(frozen=True)
class Rows(Columns):
    """load <= bound + capacity x counter. Any excess counts `weight` a unit at `level`, unless that is HARD.

    `link` is a lane, or for a transport limit its place in `Problem.scopes`.
    """

    rule: Array
    site: Array
    item: Array
    period: Array
    link: Array
    level: Array
    counter: Array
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
    ) -> Self:
        labels = (
            filled(len(bound), label, np.int32) for label in (int(rule), site, item, period, link, level, counter)
        )
        return cls(*labels, *(filled(len(bound), amount, np.float64) for amount in (bound, weight, capacity)))


@dataclass(frozen=True)
class Counters(Columns):
    """Trips on a lane in a period or, where `lane` is NONE, whether a site sends anything then."""

    lane: Array
    site: Array
    period: Array
    whole: Array
    cost: Array
    most: Array

    @classmethod
    def of(cls, lane: Any, site: Any, period: Array, whole: Any, cost: Any, most: Any = np.inf) -> Self:
        size = len(period)
        lane, site, period = (filled(size, label, np.int32) for label in (lane, site, period))
        return cls(
            lane,
            site,
            period,
            filled(size, whole, np.bool_),
            filled(size, cost, np.float64),
            filled(size, most, np.float64),
        )


@dataclass(frozen=True)
class Limits:
    """A row's load is `per_unit` x flow + `per_use` x (flow > 0) + `per_count` x counters. All three are CSR."""

    rows: Rows
    per_unit: Matrix
    per_use: Matrix
    per_count: Matrix

    def take(self, rows: Array) -> "Limits":
        return Limits(self.rows.take(rows), self.per_unit[rows], self.per_use[rows], self.per_count[rows])

    def plus(self, other: "Limits") -> "Limits":
        pairs = (self.per_unit, other.per_unit), (self.per_use, other.per_use), (self.per_count, other.per_count)
        return Limits(Rows.join([self.rows, other.rows]), *(sparse.vstack(pair, format="csr") for pair in pairs))


class LimitsBuilder:
    """Collects blocks of rows and counters."""

    def __init__(self, arc_count: int) -> None:
        self._arc_count = arc_count
        self._rows = [Rows.of(Rule.CUT, np.zeros(0), period=0)]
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
        rows, counters = Rows.join(self._rows), Counters.join(self._counters)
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
