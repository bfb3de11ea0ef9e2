"""The limits of a plan, a file for each. A file declares its rules, and its `add` states their rows.

The model, the searches, the bounds and the explanations find those rows by their traits. None imports a file of this
folder, so a new one needs no other edit in the planner.
"""

import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module
from types import ModuleType

import numpy as np

from ..arrays.graph import Array
from ..arrays.limits import Rows, Rule
from ..arrays.traits import Trait


@cache
def rule_files() -> list[ModuleType]:
    return [import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)]


def rule_of(number: int) -> Rule:
    """The rule that a number in `Rows.rule` stands for."""
    rule_files()
    return Rule.known[int(number)]


def rules_where(is_wanted: Callable[[Rule], bool]) -> list[Rule]:
    """All declared rules that pass this test, whether or not a problem has rows of them."""
    rule_files()
    return [rule for rule in Rule.known.values() if is_wanted(rule)]


def having(rows: Rows, *traits: Trait) -> Array:
    """By row, whether its rule has all these traits, as in `having(rows, Load.STOCK, Sense.CEILING)`."""
    rules = rules_where(lambda rule: rule.has(*traits))
    return np.isin(rows.rule, np.array(rules, dtype=rows.rule.dtype))
