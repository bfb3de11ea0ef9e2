"""What one more unit of each binding limit would save, with the plan's integer decisions held.

A dual value only says what the first sliver of room is worth, and overstates even that where two limits bind
together. So the duals pick the candidates, and each is then priced by solving again with one more unit.
"""

from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ....schemas.dataset import Dataset
from ...model.program import Program
from ...network.arrays.graph import NONE, Array, Kind
from ...network.arrays.limits import OWN_LIMITS
from ...network.arrays.problem import Problem
from ...network.arrays.score import loads
from ...network.arrays.traits import Load, Scope, Sense
from ...network.rules import having, rule_of, rules_where
from ...result import Tables
from ...search.mip.highs import Solver, Status
from ...search.runtime.deadline import Deadline
from .held import held_program
from .residual.recalled import cells_in, place_labels, recalled, row_labels
from .tables import EXPLANATIONS

_CELLS_A_SECOND = 60_000  # a cautious guess, so as not to build a program that cannot be solved in time
_NOTHING = 1e-6


class _Limit(NamedTuple):
    """The rows, or else the arc, whose upper bound one more unit of a limit raises, and its dual value."""

    worth: float
    rows: tuple[int, ...] = ()
    arc: int = NONE


def bottlenecks(dataset: Dataset, tables: Tables, deadline: Deadline) -> tuple[pl.DataFrame, str | None]:
    """The table, and a note if the deadline left it incomplete."""
    table = EXPLANATIONS["bottlenecks"]
    if cells_in(dataset) > deadline.left * _CELLS_A_SECOND:
        return table.empty(), "Left out: the network is too large to price its limits in the time allowed."
    problem, flow = recalled(dataset, tables)
    program = held_program(problem, flow)
    solver = Solver(_weighted(program, problem.horizon))
    base = solver.run(deadline)
    if base.status is not Status.OPTIMAL or base.values is None or base.duals is None:
        return table.empty(), "Left out: the plan's linear program was not solved in the time allowed."
    candidates = [*_binding_rows(problem, flow, base.duals), *_binding_arcs(problem, program, solver)]
    candidates.sort(key=lambda limit: -limit.worth)
    found = []
    note = None
    for done, limit in enumerate(candidates):
        if (values := _with_one_more(solver, program, limit, deadline)) is None:
            note = f"There was time to price the {done:,} most promising of {len(candidates):,} binding limits."
            break
        short_saved, saving = (program.totals(base.values) - program.totals(values)).round(6) + 0.0
        if max(short_saved, saving) > _NOTHING:
            named = _row_named(problem, limit.rows[0]) if limit.rows else _arc_named(problem, limit.arc)
            found.append(named | {"saving": saving, "short_saved": short_saved})
    rows = _without_firm_supply(dataset, pl.DataFrame(found, schema={**table.schema, "process": pl.String}))
    return rows.sort("short_saved", "saving", "date", descending=[True, True, False], maintain_order=True), note


def _weighted(program: Program, horizon: int) -> Program:
    """One objective in which a unit short outweighs anything that serving it could cost."""
    short, cost = program.objectives
    weight = 10 * (horizon + 10) * (1 + np.abs(cost).max(initial=0))
    return replace(program, objectives=(cost + weight * short)[None], offsets=np.zeros(1))


def _binding_rows(problem: Problem, flow: Array, duals: Array) -> list[_Limit]:
    rows = problem.limits.rows
    worth = -duals[: len(rows)]
    named = rules_where(lambda rule: rule.words is not None and not rule.has(Scope.RESOURCE))
    is_kept = np.isin(rows.rule, [*named, *OWN_LIMITS.values()]) & (loads(problem, flow).excess == 0)
    limits = [_Limit(float(worth[row]), (int(row),)) for row in np.flatnonzero(is_kept)]
    # One more hour of a resource raises both the start of its overtime and its end.
    shifts = defaultdict(list)
    for row in np.flatnonzero(having(rows, Scope.RESOURCE)).tolist():
        shifts[rows.site[row], rows.name[row], rows.period[row]].append(row)
    limits += [_Limit(float(worth[shift].sum()), tuple(shift)) for shift in shifts.values()]
    return [limit for limit in limits if limit.worth > _NOTHING]


def _binding_arcs(problem: Problem, program: Program, solver: Solver) -> list[_Limit]:
    arcs = problem.arcs
    limits = problem.limits
    capped = arcs.are(Kind.SHIP, Kind.MAKE) & (program.lower < program.upper)[: len(arcs)]
    is_firm = having(limits.rows, Load.SHIPMENTS, Sense.FLOOR)
    capped[limits.per_unit[is_firm].indices] = False
    worth = -np.array(solver.highs.getSolution().col_dual)[: len(arcs)]
    return [_Limit(float(worth[arc]), arc=int(arc)) for arc in np.flatnonzero(capped & (worth > _NOTHING))]


def _with_one_more(solver: Solver, program: Program, limit: _Limit, deadline: Deadline) -> Array | None:
    def raise_by(units: float) -> None:
        for row in limit.rows:
            solver.highs.changeRowBounds(row, program.row_lower[row], program.row_upper[row] + units)
        if limit.arc != NONE:
            solver.highs.changeColBounds(limit.arc, program.lower[limit.arc], program.upper[limit.arc] + units)

    raise_by(1)
    outcome = solver.run(deadline)
    raise_by(0)
    return outcome.values if outcome.status is Status.OPTIMAL else None


def _row_named(problem: Problem, row: int) -> dict[str, Any]:
    rows = problem.limits.rows
    rule = rule_of(rows.rule[row])
    if rule in OWN_LIMITS.values():
        # These bound several arcs together, for batches or for price breaks, and any of them names the limit.
        return _arc_named(problem, int(problem.limits.per_unit[[row]].indices[0]))
    rule = rule.tier_of or rule
    labels = row_labels(problem, row)
    return labels | {
        "limit": rule.name,
        "date": problem.timeline.day(rows.period[row]),
        "detail": str(rule.words).format(**labels),
        "resource": labels["name"] if rule.has(Scope.RESOURCE) else None,
    }


def _arc_named(problem: Problem, arc: int) -> dict[str, Any]:
    arcs = problem.arcs
    item = int(problem.arc_item[arc])
    link = int(arcs.link[arc])
    rule = OWN_LIMITS[Kind(arcs.kind[arc])]
    day = problem.timeline.day(arcs.period[arc])
    reached = place_labels(problem, int(problem.nodes.site[arcs.head[arc]]), item)
    if arcs.kind[arc] == Kind.MAKE:
        process = problem.processes["process"][link]
        words = str(rule.words).format(**reached) + ("" if process is None else f" ({process})")
        return reached | {"limit": rule.name, "date": day, "detail": words, "process": process}
    left = place_labels(problem, int(problem.nodes.site[arcs.tail[arc]]), item)
    words = f"max_quantity of {left['item']} by {problem.lanes['mode'][link]} from {left['site']} to {reached['site']}"
    return left | {"limit": rule.name, "date": day, "detail": words}


def _without_firm_supply(dataset: Dataset, rows: pl.DataFrame) -> pl.DataFrame:
    """A firm quantity is a decision, not a capacity that could be raised."""
    timeline = dataset.timeline
    period = timeline.first_day(timeline.period_of(pl.col("date")))
    capacity = pl.lit(OWN_LIMITS[Kind.MAKE].name)
    firm = dataset["firm_production"].select("site", "item", "process", date=period, limit=capacity)
    return rows.join(firm, on=firm.columns, how="anti", nulls_equal=True, maintain_order="left").drop("process")
