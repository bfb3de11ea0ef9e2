"""Recipes must end, and within a depth and a range of quantities that can be planned."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from ..declarations.limits import MAX_RECIPE_FACTOR, MAX_RECIPE_LEVELS, MIN_FACTOR
from ..findings import Findings
from ..problems import shown

Components = dict[str, list[str]]


class _Chains(NamedTuple):
    """Over all chains of components below an item: the most levels, and the least and most that one unit takes."""

    levels: int = 0
    least: float = 1
    most: float = 1


def check_recipes(recipes: pl.DataFrame, findings: Findings) -> None:
    """The lines of all sites and processes count together. One with a quantity of 0 uses nothing."""
    recipes = recipes.drop_nulls(["item", "component"]).filter(pl.col("quantity").ne_missing(0))
    components = dict(recipes.group_by("item", maintain_order=True).agg("component").iter_rows())
    if not _report_cycles(recipes, components, findings):
        _check_chains(recipes, components, findings)


def _report_cycles(recipes: pl.DataFrame, components: Components, findings: Findings) -> bool:
    # Each cycle found is cut, to find the next; a handful is enough for one report.
    for found in range(10):
        try:
            TopologicalSorter(components).prepare()
            return found > 0
        except CycleError as error:
            cycle = error.args[1][::-1]
        item, component = list(pairwise(cycle))[-1]
        components[item] = [other for other in components[item] if other != component]
        chain = " needs ".join(f"'{shown(name)}'" for name in cycle)
        findings.flag(
            "recipes",
            recipes.filter(item=item, component=component),
            "component",
            lambda _, chain=chain: f"the recipes form a cycle: {chain}",
            "Remove one of these rows: an item cannot be made from itself, even over several sites or processes.",
        )
    return True


def _check_chains(recipes: pl.DataFrame, components: Components, findings: Findings) -> None:
    """Reports the lowest line at which a chain goes beyond a limit."""
    used = findings.sound("recipes", recipes, ["quantity"]).filter(pl.col("quantity") > 0)
    sums = used.group_by("item", "component", "site", "process").agg(pl.col("quantity").sum())
    ranges = sums.group_by("item", "component").agg(least=pl.col("quantity").min(), most=pl.col("quantity").max())
    quantities = {(item, component): (least, most) for item, component, least, most in ranges.iter_rows()}
    below: dict[str, _Chains] = {}
    for item in TopologicalSorter(components).static_order():
        chains = _Chains()
        for component in components.get(item, ()):
            if (item, component) not in quantities:
                continue
            least, most = quantities[item, component]
            lower = below[component]
            through = _Chains(lower.levels + 1, lower.least * least, lower.most * most)
            if fault := _fault(through):
                findings.flag("recipes", used.filter(item=item, component=component), "quantity", *fault)
                return
            chains = _Chains(
                max(chains.levels, through.levels), min(chains.least, through.least), max(chains.most, through.most)
            )
        below[item] = chains


def _fault(chains: _Chains) -> tuple[str, str] | None:
    """The message and the fix."""
    if chains.levels > MAX_RECIPE_LEVELS:
        message = f"through '{{component}}', the recipe of '{{item}}' has more than {MAX_RECIPE_LEVELS} levels"
        return message, "Merge steps whose output is never stocked or shipped."
    if chains.least >= MIN_FACTOR and chains.most <= MAX_RECIPE_FACTOR:
        return None
    factor = chains.most if chains.most > MAX_RECIPE_FACTOR else chains.least
    message = f"through '{{component}}' and the recipes below it, one '{{item}}' takes {factor:.3g} of a component"
    return message, f"Choose base units that keep this between {MIN_FACTOR:g} and {MAX_RECIPE_FACTOR:g}."
