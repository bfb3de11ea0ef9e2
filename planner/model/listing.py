"""Collecting variables and constraints one at a time, for rules that are easiest to state tour by tour."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from pyomo.core.expr.numeric_expr import MonomialTermExpression

from ..network.arrays.graph import NONE
from .formulation import Formulation, Role, Tags, Variable, total

Key = tuple[Any, ...]
Parts = Iterable[tuple[Any, Variable]]
"""A sum, as coefficients with their variables."""


class Listing:
    """List variables, `declare` them, list constraints on them, and `state` those."""

    def __init__(self, f: Formulation) -> None:
        self._f = f
        self._sites = f.problem.sites["site"].to_list()
        self._items = [*f.problem.items["item"], "all"]
        self._variables = defaultdict[str, dict[Key, tuple[float, ...]]](dict)
        self._rules = defaultdict[str, dict[Key, Any]](dict)

    def site(self, number: int) -> str:
        return self._sites[number]

    def item(self, number: int) -> str:
        return self._items[number]

    def variable(
        self,
        name: str,
        key: Key,
        period: int,
        upper: float,
        cost: float = 0.0,
        *,
        whole: bool = True,
        ref: int = NONE,
        origin: int = NONE,
        site: int = NONE,
        item: int = NONE,
    ) -> None:
        self._variables[name][key] = (period, ref, origin, site, item, upper, cost, whole)

    def declare(self) -> defaultdict[str, dict[Key, Variable]]:
        """Adds the listed variables to the model, and gives them by name and key."""
        declared = defaultdict[str, dict[Key, Variable]](dict)
        for name, listed in self._variables.items():
            period, *place, upper, cost, whole = np.array(list(listed.values()), dtype=np.float64).T
            members = self._f.variable(name, list(listed), Tags.of(period, Role.OTHER, *place), upper, whole)
            self._f.charge(members, cost)
            declared[name] = dict(zip(listed, members, strict=True))
        self._variables.clear()
        return declared

    def at_most(self, name: str, key: Key, parts: Parts, bound: float = 0.0) -> None:
        self._rule(name, key, None, parts, bound)

    def balanced(self, name: str, key: Key, parts: Parts) -> None:
        self._rule(name, key, 0.0, parts, 0.0)

    def _rule(self, name: str, key: Key, lower: float | None, parts: Parts, upper: float) -> None:
        if terms := [MonomialTermExpression((float(factor), variable)) for factor, variable in parts if factor]:
            self._rules[name][key] = (lower, total(terms), upper) if lower is None else (total(terms), upper)

    def state(self) -> None:
        for name, rules in self._rules.items():
            self._f.constraint(name, list(rules), rules.values())
        self._rules.clear()
