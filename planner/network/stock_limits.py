"""The limits on stock as tables. Where several rules have the same traits, the tightest of their rows counts."""

import numpy as np

from .arrays.graph import Array
from .arrays.problem import Problem
from .arrays.traits import Load, Measure, Scope, Sense
from .rules import having


def stock_ceilings(problem: Problem) -> Array:
    """By point and period, the most closing stock, in the item's units. Infinite where there is no limit."""
    row, arc = _on_closing_stock(problem, Sense.CEILING)
    most = np.full(problem.grid.size, np.inf)
    np.minimum.at(most, arc, problem.limits.rows.bound[row])
    return problem.grid.closing(most)


def stock_floors(problem: Problem) -> tuple[Array, Array]:
    """By point and period, the least closing stock, and the price of a unit below it, which is infinite if it is firm.

    Both are 0 where there is no floor.
    """
    rows = problem.limits.rows
    row, arc = _on_closing_stock(problem, Sense.FLOOR)
    asked = -rows.bound[row]
    least = np.zeros(problem.grid.size)
    np.maximum.at(least, arc, asked)

    is_priced = rows.level[row] == problem.order.cost
    own_price = np.where(is_priced, rows.weight[row], np.inf)
    is_highest = asked == least[arc]
    price = np.zeros(problem.grid.size)
    np.maximum.at(price, arc[is_highest], own_price[is_highest])
    return problem.grid.closing(least), problem.grid.closing(price)


def site_room(problem: Problem, load: Load, flow: Array | None = None) -> Array:
    """By site and period, the volume of stock that there is room for. Infinite where there is no limit.

    Args:
        problem: The network. The room at the peak is net of the goods that it is given.
        load: `Load.CLOSING_STOCK`, `Load.PEAK_STOCK`, or `Load.STOCK` for the lesser room of the two.
        flow: By arc, what takes up room already. The room is negative where this breaches a limit.
    """
    limits = problem.limits
    row = np.flatnonzero(having(limits.rows, load, Measure.VOLUME, Sense.CEILING, Scope.SITE))
    left = limits.rows.bound[row]
    if flow is not None:
        left = left - limits.per_unit[row] @ flow
    room = np.full((problem.sites.height, problem.horizon), np.inf)
    np.minimum.at(room, (limits.rows.site[row], limits.rows.period[row]), left)
    return room


def _on_closing_stock(problem: Problem, sense: Sense) -> tuple[Array, Array]:
    """The rows that each hold one closing stock, and those arcs. The network must not tell batches apart."""
    limits = problem.limits
    row = np.flatnonzero(having(limits.rows, Load.CLOSING_STOCK, Measure.ITEM, sense, Scope.POINT))
    first_entry = limits.per_unit.indptr[row]
    return row, limits.per_unit.indices[first_entry]
