"""Restating a problem so that its numbers are of a middling size. Tolerances, a solver's and ours, are absolute."""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy import sparse

from ...case.inputs import column
from ..arrays.graph import NONE, Array, Kind
from ..arrays.grid import Grid
from ..arrays.limits import Limits, Matrix
from ..arrays.problem import Problem, Solution
from ..arrays.shelf_life import ShelfLife
from ..arrays.tariffs import Tariffs
from ..arrays.traits import Measure
from ..arrays.units import Units
from ..rules import having

# Quantities within these are left as they are. Others are brought to about the middle one, and kept below the last.
SMALL = 1e-2
LARGE = 1e6
MIDDLE = 1e3
LARGEST = 1e7

# Less than this is too near the tolerances to be left as it is, even beside ordinary goods or of a whole unit.
TRACE = 1e-4

# A median cost of a unit within these is left as it is.
CHEAP = 1e-3
DEAR = 1e6


def scaled(problem: Problem) -> Problem:
    """The same problem in units that are powers of ten of the tables'.

    Whole units stay as they are, unless recipes take mere traces of one. It is then a lot, of many smaller units.
    """
    units = _units_for(problem)
    if units.are_the_tables:
        return problem
    arcs = problem.arcs
    nodes = problem.nodes
    cohorts = problem.cohorts
    of_arc = units.item[problem.arc_item]
    of_node = units.item[nodes.item]
    amounts = {name: getattr(arcs, name) / of_arc for name in ("upper", "big_m", "step", "minimum")}

    def restated(by_node_and_arc: Matrix) -> Matrix:
        return sparse.csc_array(sparse.diags_array(1 / of_node) @ by_node_and_arc @ sparse.diags_array(of_arc))

    return replace(
        problem,
        units=units,
        items=problem.items.with_columns(
            whole_units=problem.is_whole & (units.item == 1),
            volume=problem.volume * units.item / units.volume,
            weight=column(problem.items, "weight") * units.item / units.weight,
        ),
        lanes=problem.lanes.with_columns(
            pl.col("vehicle_capacity") / units.volume, pl.col("vehicle_weight") / units.weight
        ),
        nodes=replace(nodes, given=nodes.given / of_node, demand=nodes.demand / of_node),
        arcs=replace(arcs, cost=arcs.cost * of_arc / units.cost, fixed=arcs.fixed / units.cost, **amounts),
        uses=restated(problem.uses),
        yields=restated(problem.yields),
        cohorts=replace(cohorts, quantity=cohorts.quantity / of_node[cohorts.node]),
        limits=_scaled_limits(problem, units, of_arc),
        counters=replace(problem.counters, cost=problem.counters.cost / units.cost),
        offsets=(*problem.offsets[:-1], problem.offsets[-1] / units.cost),
        components=tuple(component.scaled(units) for component in problem.components),
        tariffs=problem.tariffs and _scaled_tariffs(problem.tariffs, units),
        shelf_life=problem.shelf_life and _scaled_shelf_life(problem.shelf_life, problem.grid, of_node, units),
    )


def scaled_solution(problem: Problem, solution: Solution) -> Solution:
    """A solution in the tables' units, in those of the problem."""
    for component in problem.components:
        solution = component.scaled_decisions(solution, problem.units)
    return solution.with_flow(solution.flow / problem.units.item[problem.arc_item])


def row_units(problem: Problem, units: Units) -> Array:
    """By limit, how many of the tables' units one of its own is."""
    rows = problem.limits.rows
    unit = np.where(having(rows, Measure.VOLUME), units.volume, 1.0)
    unit[having(rows, Measure.WEIGHT)] = units.weight
    of_item = having(rows, Measure.ITEM)
    unit[of_item] = np.append(units.item, units.item.min(initial=1.0))[rows.item[of_item]]
    return unit


def is_beyond_proof(problem: Problem) -> bool:
    """Whether some quantities, which must be whole ones, are too large for a solver's bound to be trusted."""
    return bool((_sizes(problem)[1] > 10 * LARGEST).any())


def _units_for(problem: Problem) -> Units:
    least, most = _sizes(problem)
    is_whole = problem.is_whole
    if any(component.adds_up_items for component in problem.components):
        item = np.full(len(most), 1.0 if is_whole.any() else _common_unit(least, most))
    else:
        is_sold = np.isin(np.arange(len(most)), problem.nodes.item[problem.cohorts.node])
        is_dosed = (least < TRACE) & ~is_sold
        own = _unit(least, most)
        item = np.where(is_whole, np.where(is_dosed, np.minimum(own, 1.0), 1.0), own)
    volume, weight = (
        _common_unit(least[size > 0] * size[size > 0], most[size > 0] * size[size > 0])
        for size in (problem.volume, column(problem.items, "weight"))
    )
    costs = [problem.arcs.cost * item[problem.arc_item], problem.arcs.fixed, problem.counters.cost]
    costs += [component.prices() for component in problem.components]
    paid = np.abs(np.concatenate([cost[cost != 0][::stride] for cost in costs if (stride := 1 + len(cost) // 10**5)]))
    typical = float(np.median(paid)) if len(paid) else 1.0
    return Units(item, volume, weight, 1.0 if CHEAP <= typical <= DEAR else 10.0 ** np.floor(np.log10(typical)))


def _sizes(problem: Problem) -> tuple[Array, Array]:
    """By item, the least and the greatest quantity that the tables name or that recipes take; inf and 0 for none."""
    nodes = problem.nodes
    rows = problem.limits.rows
    floors = np.flatnonzero(having(rows, Measure.ITEM) & (rows.bound < 0) & (rows.item != NONE))
    given = np.flatnonzero(nodes.given > 0)
    item = np.concatenate([nodes.item[problem.cohorts.node], nodes.item[given], rows.item[floors]])
    quantity = np.concatenate([problem.cohorts.quantity, nodes.given[given], -rows.bound[floors]])
    least = np.full(problem.items.height, np.inf)
    most = np.zeros(problem.items.height)
    np.minimum.at(least, item, quantity)
    np.maximum.at(most, item, quantity)

    lines = problem.recipes.tocoo()
    while True:
        before = np.append(least, most)
        np.minimum.at(least, lines.row, lines.data * least[lines.col])
        np.maximum.at(most, lines.row, lines.data * most[lines.col])
        if np.array_equal(before, np.append(least, most)):
            break
    lines = problem.by_products.tocoo()
    np.minimum.at(least, lines.row, lines.data * least[lines.col])
    np.maximum.at(most, lines.row, lines.data * most[lines.col])
    lumpy = np.flatnonzero(((problem.arcs.minimum > 0) | (problem.arcs.step > 0)) & problem.arcs.are(Kind.MAKE))
    lumps = np.maximum(problem.arcs.minimum[lumpy], problem.arcs.step[lumpy])
    np.maximum.at(most, problem.arc_item[lumpy], lumps)
    return np.where(most > 0, np.minimum(least, most), np.inf), most


def _unit(least: Array, most: Array) -> Array:
    is_fine = (most == 0) | ((least >= SMALL) & (most <= LARGE))
    least = np.where(is_fine, 1.0, least)
    most = np.where(is_fine, 1.0, most)
    centred = np.floor(np.log10(np.sqrt(least * most) / MIDDLE))
    return np.where(is_fine, 1.0, 10.0 ** np.maximum(centred, np.ceil(np.log10(most / LARGEST))))


def _common_unit(least: Array, most: Array) -> float:
    smallest = least.min(initial=np.inf)
    largest = most.max(initial=0.0)
    # Beside ordinary goods, small ones need only stay clear of the tolerances.
    if smallest >= TRACE and 1 <= largest <= LARGE:
        return 1.0
    return float(_unit(np.array([smallest]), np.array([largest]))[0])


def _scaled_limits(problem: Problem, units: Units, of_arc: Array) -> Limits:
    limits = problem.limits
    rows = problem.limits.rows
    unit = row_units(problem, units)
    per_unit = sparse.csr_array(sparse.diags_array(1 / unit) @ limits.per_unit @ sparse.diags_array(of_arc))
    # Whether anything flows does not depend on the units.
    per_unit.data[np.repeat(having(rows, Measure.ANY_FLOW), np.diff(per_unit.indptr))] = 1.0
    weight = rows.weight * np.where(rows.level == problem.order.cost, unit / units.cost, units.counted_as(unit))
    rows = replace(rows, bound=rows.bound / unit, capacity=rows.capacity / unit, weight=weight)
    return replace(limits, rows=rows, per_unit=per_unit)


def _scaled_tariffs(tariffs: Tariffs, units: Units) -> Tariffs:
    return replace(
        tariffs,
        charge=tariffs.charge / units.cost,
        rate=tariffs.rate * units.weight / units.cost,
        up_to=tariffs.up_to / units.weight,
    )


def _scaled_shelf_life(shelf: ShelfLife, grid: Grid, of_node: Array, units: Units) -> ShelfLife:
    opening = replace(shelf.opening, quantity=shelf.opening.quantity / of_node[shelf.opening.node])
    return replace(shelf, opening=opening, waste_cost=shelf.waste_cost * grid.table(of_node) / units.cost)
