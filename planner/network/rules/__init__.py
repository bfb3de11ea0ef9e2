"""The limits of a plan, a file for each. A file declares its rules, and its `add` states their rows.

The model, the searches, the bounds and the explanations read those rows, so a new file here needs no other edit.
"""

import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module
from types import ModuleType

from ..arrays.limits import Rule


@cache
def rule_files() -> list[ModuleType]:
    return [import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)]


def rule_of(number: int) -> Rule:
    rule_files()
    return Rule.known[int(number)]


def rules_where(has_trait: Callable[[Rule], bool]) -> list[Rule]:
    rule_files()
    return [rule for rule in Rule.known.values() if has_trait(rule)]
