"""What one more unit costs at each depot, given which setups and lanes are used. The compiled search pays that."""

import numpy as np

from ..model.formulation import Role
from ..model.program import Program
from ..problem.network import TRACE, Array
from ..search.clock import Deadline
from ..search.highs import Solver
from .master import Master, extended
from .sifting import blended

# Each depot is asked for this much more. Where none is idle, a dual alone would not say what more costs.
PINCH = 1e-4


def switches(master: Master) -> Array:
    return np.flatnonzero(master.model.tags.role == Role.SWITCH)


def shaken(master: Master, values: Array, rng: np.random.Generator) -> Array:
    """With one setup or lane switched on or off, or moved to the period before or after."""
    values, columns = values.copy(), switches(master)
    tags, on = master.model.tags.take(columns), values[columns] > 0.5
    pick = rng.choice(np.flatnonzero(on)) if on.any() and rng.random() < 0.7 else rng.integers(len(columns))
    values[columns[pick]] = not on[pick]
    alike = (tags.site == tags.site[pick]) & (tags.origin == tags.origin[pick]) & (tags.item == tags.item[pick])
    beside = np.flatnonzero(alike & (np.abs(tags.period - tags.period[pick]) == 1) & (on != on[pick]))
    if len(beside) and rng.random() < 0.7:
        values[columns[rng.choice(beside)]] = on[pick]
    return values


def depot_prices(master: Master, values: Array, flow: Array, deadline: Deadline) -> Array | None:
    """By node, with the switches as in `values`; None if no plan has them so."""
    program = blended(master.model.program.fixed(switches(master), values).relaxed())
    node, row = _depot_rows(master, program)
    ceiling = 100 * (np.abs(program.objectives).max(initial=0.0) + 1) * master.problem.horizon
    asked = (row, program.size + np.arange(len(row)), np.full(len(row), -1.0))
    program = extended(program, asked, np.zeros(0), np.zeros(0), np.full(len(row), -ceiling), PINCH)
    duals = Solver(program).run(deadline).duals
    if duals is None:
        return None
    prices = np.full(len(master.problem.nodes), np.inf)
    prices[node] = np.where(duals[row] < 0.99 * ceiling, duals[row], np.inf)
    if not len(switches(master)):
        # A depot whose goods are all spoken for has no price, but its tours must go on.
        sent = master.problem.arcs.tail[master.arcs[flow[master.model.free[master.arcs]] > TRACE]]
        prices[sent[np.isinf(prices[sent])]] = prices[np.isfinite(prices)].max(initial=0.0)
    return prices


def _depot_rows(master: Master, program: Program) -> tuple[Array, Array]:
    """The nodes that tours load at, and their balance rows: the equations that a delivery takes from."""
    tags, tail = master.model.tags, master.problem.arcs.tail
    columns = np.flatnonzero((tags.role == Role.FLOW) & np.isin(tags.ref, master.arcs))
    entries = program.matrix[:, columns].tocoo()
    taken = (entries.data == -1) & (program.row_lower == program.row_upper)[entries.row]
    node, first = np.unique(tail[tags.ref[columns[entries.col[taken]]]], return_index=True)
    return node, entries.row[taken][first]
