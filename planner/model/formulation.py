"""A Pyomo model under construction, which remembers where in the network each variable lies."""

import gc
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from ..network.arrays.graph import NONE, Array, Columns, filled
from ..network.arrays.limits import Matrix
from ..network.arrays.price_breaks import has_price_breaks
from ..network.arrays.problem import Problem

Variable = Any  # Pyomo's own types say little
Term = Any


class Role(IntEnum):
    """What a variable is. The comments say what its `ref` numbers."""

    FLOW = 0  # an arc, as for the next two
    LOTS = 1
    BINARY = 2
    COUNTER = 3  # a counter
    EXCESS = 4  # a limit's row
    OTHER = 5
    OFFER = 6  # the row of a load's weight


@dataclass(frozen=True)
class Tags(Columns):
    """Where each variable lies. One on a lane has its destination as `site`."""

    role: Array
    ref: Array
    period: Array
    origin: Array
    site: Array
    item: Array

    @classmethod
    def of(
        cls,
        period: Array,
        role: Role = Role.OTHER,
        ref: Any = NONE,
        origin: Any = NONE,
        site: Any = NONE,
        item: Any = NONE,
    ) -> "Tags":
        return cls(*(filled(len(period), label, np.int32) for label in (int(role), ref, period, origin, site, item)))


class Formulation:
    """`flow`, `binary`, `count` and `excess` hold the variables by arc, counter and limit, or None."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.model: Any = pyo.ConcreteModel("lanewise")
        self.flow, self.binary = (np.full(len(problem.arcs), None, dtype=object) for _ in range(2))
        self.count = np.full(len(problem.counters), None, dtype=object)
        self.excess = np.full(len(problem.limits.rows), None, dtype=object)
        self.offers = np.zeros(0, dtype=np.int64)
        """For each member of `freight_offer`, its place in its tariff."""
        self.objectives: list[list[Term]] = [[] for _ in problem.offsets]
        self.variables: dict[str, Array] = {}
        self.tags: list[Tags] = []

    @cached_property
    def has_processes(self) -> bool:
        """Whether a site, item and period may have several supply arcs."""
        processes = self.problem.processes
        return processes.select("site", "item").is_duplicated().any() or has_price_breaks(self.problem)

    def variable(self, name: str, keys: Sequence[Any], tags: Tags, upper: Any = np.inf, integer: Any = False) -> Array:
        """Adds `model.<name>[key]`, at least 0, and gives its members in the order of the keys."""
        component = pyo.Var(self._index(name, keys), domain=pyo.NonNegativeReals)
        self.model.add_component(name, component)
        members = np.fromiter(component.values(), dtype=object, count=len(keys))
        for member in members[filled(len(keys), integer, np.bool_)]:
            member.domain = pyo.NonNegativeIntegers
        upper = filled(len(keys), upper, np.float64)
        for member, most in zip(members[np.isfinite(upper)], upper[np.isfinite(upper)].tolist(), strict=True):
            member.setub(most)
        self.variables[name] = members
        self.tags.append(tags)
        return members

    def constraint(self, name: str, keys: Sequence[Any], rules: Iterable[Any]) -> None:
        """Adds `model.<name>[key]` from Pyomo relations or (lower, body, upper) tuples, one for each key."""
        by_key = dict(zip(keys, rules, strict=True))
        self.model.add_component(name, pyo.Constraint(self._index(name, keys), rule=by_key))

    def charge(self, variables: Array, costs: Any, level: Any = None) -> None:
        """Adds cost x variable to the objective of a level; by default, to the cost."""
        costs = filled(len(variables), costs, np.float64)
        level = filled(len(variables), self.problem.order.cost if level is None else level, np.int32)
        for number, objective in enumerate(self.objectives):
            chosen = (level == number) & (costs != 0)
            objective += terms(costs[chosen], variables[chosen])

    def site_names(self, sites: Array) -> list[str | None]:
        return _names(self.problem.sites["site"], sites)

    def item_names(self, items: Array) -> list[str | None]:
        return _names(self.problem.items["item"], items)

    def lane_names(self, lanes: Array) -> list[list[Any]]:
        """Origins, destinations and modes."""
        rows = self.problem.lanes[lanes]
        ends = (self.site_names(rows[end].to_numpy()) for end in ("origin", "destination"))
        return [*ends, rows["mode"].to_list()]

    def _index(self, name: str, keys: Sequence[Any]) -> Any:
        index = pyo.Set(initialize=keys, dimen=len(keys[0]) if keys and isinstance(keys[0], tuple) else 1)
        self.model.add_component(f"{name}_index", index)
        return index


Step = Callable[[Formulation], None]
"""Adds one family of variables and constraints."""


def keys_of(*parts: Any) -> list[tuple[Any, ...]]:
    """Columns of labels as a key for each row."""
    return list(zip(*(part.tolist() if isinstance(part, np.ndarray) else part for part in parts), strict=True))


def terms(coefficients: Array, variables: Array) -> list[Term]:
    pairs = zip(coefficients.tolist(), variables, strict=True)
    return [variable if factor == 1 else MonomialTermExpression((factor, variable)) for factor, variable in pairs]


def row_terms(matrix: Matrix, variables: Array) -> Iterator[list[Term]]:
    """The terms of each row of a CSR matrix times the variables."""
    every = terms(matrix.data, variables[matrix.indices])
    starts = matrix.indptr.tolist()
    return (every[start:stop] for start, stop in pairwise(starts))


def total(parts: list[Term]) -> Any:
    """Their sum, built without Pyomo's operator overloading, which is several times slower."""
    return LinearExpression(parts)


def _names(known: pl.Series, numbers: Array) -> list[str | None]:
    return np.array([*known, None], dtype=object)[numbers].tolist()


@contextmanager
def paused_collector() -> Iterator[None]:
    """Building makes millions of objects and no garbage; collecting meanwhile doubles its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
