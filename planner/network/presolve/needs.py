"""The most that a best plan needs to put on each arc: what is wanted beyond it, and what may be left over."""

import math
from dataclasses import replace
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy import sparse

from ...case.inputs import Inputs
from ..arcs.points import Points, spread
from ..arrays.graph import OUTSIDE, Array, Kind
from ..arrays.problem import Problem
from ..arrays.traits import Load, Sense
from ..rules import having

# Past these sizes, demand is counted by item alone, not by the sites that an arc leads to.
MOST_SITES = 3_000
MOST_CELLS = 30_000_000

# By-products may call for supply whose components are by-products in turn, even without end.
BY_PRODUCT_ROUNDS = 3


class _Needs(NamedTuple):
    """`wanted` is by point, from each period on. By item: what is `forced` on the plan, and may be made to `spare`."""

    wanted: Array
    forced: Array
    spare: Array


def with_needs(problem: Problem, inputs: Inputs, points: Points) -> Problem:
    """Sets `big_m`. Goods that are neither wanted, forced on the plan nor rounded up need never be supplied."""
    arcs = problem.arcs
    nodes = problem.nodes
    item = problem.arc_item
    at_point = np.zeros((len(points), problem.horizon))
    np.add.at(at_point, (problem.cohorts.point, problem.cohorts.last), problem.cohorts.quantity)
    at_point = np.cumsum(at_point[:, ::-1], axis=1)[:, ::-1]
    needs = _Needs(at_point, _forced(problem), _spare(problem, inputs, points))
    at_point, forced, spare = _through_supply(inputs, points, needs)
    wanted = _by_item_of_points(inputs, points, at_point)
    beyond = wanted[nodes.item, nodes.period]
    beyond[OUTSIDE] = 0.0
    if problem.switched.any() or len(problem.counters) or not problem.is_flow_alone:
        at_stock = problem.grid.table(beyond)
        np.minimum(at_stock, _downstream(inputs, points, at_point), out=at_stock)
    committed = _committed(problem)
    most = beyond[arcs.head] + spare[item] + np.where(arcs.are(Kind.MAKE), committed, forced[item])
    return replace(problem, arcs=replace(arcs, big_m=np.minimum(arcs.upper, most)))


def _through_supply(inputs: Inputs, points: Points, own: _Needs) -> _Needs:
    """With what recipes and by-products add."""
    recipes = _products_first(inputs)
    needs = _through_recipes(inputs, points, recipes, own)
    main, by_product, quantity = (inputs.by_products[name].to_numpy() for name in ("item", "by_product", "quantity"))
    # Supply for the sake of a by-product, and then the by-products of all supply, which may be left over.
    for _ in range(min(len(np.unique(by_product)), BY_PRODUCT_ROUNDS)):
        useful = _by_item_of_points(inputs, points, needs.wanted)[:, 0] + needs.spare
        spare = own.spare + np.bincount(main, useful[by_product] / quantity, len(own.spare))
        needs = _through_recipes(inputs, points, recipes, _Needs(own.wanted, own.forced, spare))
        supplied = _by_item_of_points(inputs, points, needs.wanted)[:, 0] + needs.spare + needs.forced
        forced = own.forced + np.bincount(by_product, supplied[main] * quantity, len(own.forced))
        needs = _through_recipes(inputs, points, recipes, _Needs(own.wanted, forced, spare))
    return needs


def _through_recipes(inputs: Inputs, points: Points, recipes: list[tuple[Any, ...]], own: _Needs) -> _Needs:
    spare = own.spare.copy()
    for product, component, least, *_ in reversed(recipes):
        # Making a product can be the cheapest way to be rid of a component.
        spare[product] += (own.forced[component] + spare[component]) / least
    at_point = own.wanted.copy()
    wanted = _by_item_of_points(inputs, points, at_point)
    for product, component, _, most, sites in recipes:
        use = most * (wanted[product] + spare[product] + own.forced[product])
        wanted[component] += use
        at_point[points.find(sites, np.full(len(sites), component))] += use
    return _Needs(at_point, own.forced, spare)


def _by_item_of_points(inputs: Inputs, points: Points, at_point: Array) -> Array:
    entries = np.ones(len(points)), (points.item, np.arange(len(points)))
    return sparse.csr_array(entries, (inputs.items.height, len(points))) @ at_point


def _products_first(inputs: Inputs) -> list[tuple[Any, ...]]:
    """Each product and component, the least and most that a unit takes, and the sites where it takes any."""
    quantity = pl.col("quantity")
    lines = inputs.recipes.group_by("item", "component")
    recipes = lines.agg(least=quantity.min(), most=quantity.max(), sites=pl.col("site").unique()).rows()
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for product, component, *_ in sorted(recipes):
        sorter.add(component, product)
    rank = {item: place for place, item in enumerate(sorter.static_order())}
    return sorted(recipes, key=lambda recipe: (rank[recipe[0]], recipe[1]))


def _committed(problem: Problem) -> Array:
    """By arc, the supply that must be taken."""
    return _floors(problem, having(problem.limits.rows, Load.SUPPLY, Sense.FLOOR))


def _other_floors(problem: Problem) -> Array:
    """By arc, what else must be kept, sent or ordered, such as safety stock and the orders of a frozen period."""
    rows = problem.limits.rows
    is_committed = having(rows, Load.SUPPLY, Sense.FLOOR)
    return _floors(problem, having(rows, Sense.FLOOR | Sense.TARGET) & ~is_committed)


def _floors(problem: Problem, is_counted: Array) -> Array:
    """By arc, the sum of the lower limits that the counted rows put on it."""
    bound = problem.limits.rows.bound
    floor = np.where(is_counted, np.minimum(bound, 0.0), 0.0)
    return np.maximum(floor @ problem.limits.per_unit, 0.0)


def _by_item(problem: Problem, amount: Array) -> Array:
    return np.bincount(problem.arc_item, amount, problem.items.height)


def _forced(problem: Problem) -> Array:
    given = np.bincount(problem.nodes.item[1:], problem.nodes.given[1:], problem.items.height)
    return given + _by_item(problem, _committed(problem))


def _spare(problem: Problem, inputs: Inputs, points: Points) -> Array:
    """By item, supply that a rule can call for although no demand takes it."""
    arcs = problem.arcs
    cohorts = problem.cohorts
    spare = _by_item(problem, _other_floors(problem))
    spare = spare + _by_item(problem, np.maximum(arcs.step * (arcs.step != 1), arcs.minimum))
    sizes = np.unique(arcs.step[arcs.step > 0])
    if len(sizes) > 1:
        # Unlike lots in a chain only fit each other at a common multiple.
        common = math.lcm(*(max(1, round(size * 1000)) for size in sizes)) // 1000 + 1
        spare += min(common, 1000 * sizes.max()) * (_by_item(problem, arcs.step) > 0)
    fits = inputs.exact >= inputs.horizon and not problem.net_use.nnz and problem.shelf_life is None and not spare.any()
    amounts = cohorts.quantity, problem.nodes.given, _committed(problem)
    if not (
        fits and arcs.step[arcs.are(Kind.SHIP, Kind.MAKE)].all() and all((a == np.round(a)).all() for a in amounts)
    ):
        spare += 2 * np.bincount(points.item, minlength=len(spare)) * (_by_item(problem, arcs.step) > 0)
    return spare + _for_shares(problem, inputs, points, spare)


def _for_shares(problem: Problem, inputs: Inputs, points: Points, spare: Array) -> Array:
    """To make up a share, a plan may bring in a multiple of all the other volume."""
    rules = inputs["share_rules"]
    shares = np.concatenate([rules["min_share"].drop_nulls().to_numpy(), rules["max_share"].drop_nulls().to_numpy()])
    shares = shares[(shares > 0) & (shares < 1)]
    if not len(shares):
        return np.zeros(len(spare))
    rows = problem.limits.rows
    cohorts = problem.cohorts
    volume = inputs.volume @ (spare + _forced(problem)) + inputs.volume[points.item[cohorts.point]] @ cohorts.quantity
    volume += np.abs(rows.bound[having(rows, Sense.SHARE)]).sum()
    return 2 * volume / np.minimum(shares, 1 - shares).min() / np.where(inputs.volume > 0, inputs.volume, np.inf)


def _downstream(inputs: Inputs, points: Points, at_point: Array) -> Array:
    """By point and period, what is still wanted there and at every site that it leads to."""
    sites = inputs.sites.height
    items = inputs.items.height
    if sites > MOST_SITES or sites * items * inputs.horizon > MOST_CELLS:
        return np.full(at_point.shape, np.inf)
    grid = np.zeros((sites, items, inputs.horizon))
    grid[points.site, points.item] = at_point
    leads_to = spread(points.links, sparse.eye_array(sites, dtype=bool)).astype(np.float64)
    return (leads_to @ grid.reshape(sites, items * inputs.horizon)).reshape(grid.shape)[points.site, points.item]
