"""The depots as the compiled search sees them: what one more unit costs, and how many more there are."""

from dataclasses import replace

import numpy as np

from ...model.formulation import Role
from ...model.program import Program
from ...network.arrays.graph import TOLERANCE, Array, Kind
from ..mip.highs import Solver
from ..runtime.deadline import Deadline
from .column_generation import blended
from .master import Master, extended

# Each depot is asked for this much more. Where none is idle, a dual alone would not say what more costs.
PINCH = 1e-4
TIERS = (0.1, 0.2, 0.7)


def binaries(master: Master) -> Array:
    return np.flatnonzero(master.model.tags.role == Role.BINARY)


def shaken(master: Master, values: Array, rng: np.random.Generator) -> Array:
    """With one setup or lane switched on or off, or moved to the period before or after."""
    values = values.copy()
    columns = binaries(master)
    tags = master.model.tags.take(columns)
    on = values[columns] > 0.5
    pick = rng.choice(np.flatnonzero(on)) if on.any() and rng.random() < 0.7 else rng.integers(len(columns))
    values[columns[pick]] = not on[pick]
    alike = (tags.site == tags.site[pick]) & (tags.origin == tags.origin[pick]) & (tags.item == tags.item[pick])
    beside = np.flatnonzero(alike & (np.abs(tags.period - tags.period[pick]) == 1) & (on != on[pick]))
    if len(beside) and rng.random() < 0.7:
        values[columns[rng.choice(beside)]] = on[pick]
    return values


def depot_prices(master: Master, values: Array, flow: Array, deadline: Deadline) -> Array | None:
    """By node, with the binaries as in `values`; None if no plan has them so."""
    program = blended(master.model.program.fixed(binaries(master), values).relaxed())
    node, row = _depot_rows(master, program)
    ceiling = 100 * (np.abs(program.objectives).max(initial=0.0) + 1) * master.problem.horizon
    asked = (row, program.size + np.arange(len(row)), np.full(len(row), -1.0))
    program = extended(program, asked, np.zeros(0), np.zeros(0), np.full(len(row), -ceiling), PINCH)
    outcome = Solver(program).run(deadline)
    duals = outcome.duals
    if duals is None or outcome.values is None:
        return None
    prices = np.full(len(master.problem.nodes), np.inf)
    prices[node] = np.where(duals[row] < 0.99 * ceiling, duals[row], np.inf)
    # A depot whose goods are all spoken for has no price, but its tours must go on.
    dearest = prices[np.isfinite(prices)].max(initial=0.0)
    is_all_on = not (values[binaries(master)] < 0.5).any()
    sent = (
        flow[master.model.free]
        if is_all_on
        else master.model.compiled.flow(outcome.values[: master.model.program.size])
    )
    sending = master.problem.arcs.tail[master.arcs[sent[master.arcs] > TOLERANCE]]
    prices[sending[np.isinf(prices[sending])]] = dearest if is_all_on else 2 * dearest
    return prices


def _depot_rows(master: Master, program: Program) -> tuple[Array, Array]:
    """The nodes that tours load at, and their balance rows: the equations that a delivery takes from."""
    tags = master.model.tags
    tail = master.problem.arcs.tail
    columns = np.flatnonzero((tags.role == Role.FLOW) & np.isin(tags.ref, master.arcs))
    entries = program.matrix[:, columns].tocoo()
    taken = (entries.data == -1) & (program.row_lower == program.row_upper)[entries.row]
    node, first = np.unique(tail[tags.ref[columns[entries.col[taken]]]], return_index=True)
    return node, entries.row[taken][first]


def spare_goods(
    master: Master, values: Array, kinds: list[int], room: float, rng: np.random.Generator, deadline: Deadline
) -> Array | None:
    """By node, how much more these vehicles' depots could send than in `values`, all at once.

    Periods compete for the same goods, so they are shared out at random, a tier of `room` (a volume) at a time.
    """
    problem = master.problem
    tags = master.model.tags
    delivering = np.flatnonzero((tags.role == Role.FLOW) & np.isin(tags.ref, master.arcs))
    program = blended(master.model.program.fixed(np.append(delivering, binaries(master)), values).relaxed())
    node, row = _depot_rows(master, program)
    ours = np.isin(node, problem.arcs.tail[master.arcs[np.isin(problem.arcs.link[master.arcs], kinds)]])
    node = np.tile(node[ours], len(TIERS))
    row = np.tile(row[ours], len(TIERS))
    tier = np.repeat(TIERS, ours.sum())
    sinks = program.size + np.arange(len(row))
    # Demand at the depot itself stays as it is served, and no limit gives way any further.
    held = np.isin(tags.ref, problem.arcs.where(Kind.UNSERVED)) & (tags.role == Role.FLOW) | (tags.role == Role.EXCESS)
    program = replace(program, upper=np.where(held, values[: len(held)] + TOLERANCE, program.upper))
    program = replace(program, objectives=np.zeros_like(program.objectives))
    most = tier * room / np.maximum(problem.volume[problem.nodes.item[node]], 1e-3)
    asked = (row, sinks, np.full(len(row), -1.0))
    program = extended(program, asked, np.zeros(0), np.zeros(0), -rng.random(len(row)) / tier, most)
    found = Solver(program).run(deadline).values
    return None if found is None else np.bincount(node, found[sinks], len(problem.nodes))
