"""What one more unit of each binding limit would save, with the plan's integer decisions held.

A dual value only says what the first sliver of room is worth, and overstates even that where two limits bind
together. So the duals pick the candidates, and each is then priced by solving again with one more unit.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from ...schemas.dataset import Dataset
from ..inputs.inputs import Inputs
from ..mip.highs import Solver, Status
from ..model.program import Program
from ..network.graph import NONE, Array, Kind
from ..network.problem import Problem
from ..network.score import loads
from ..problem.build import build_problem
from ..problem.recall import recall
from ..result import Tables
from ..rules import rule_of, rules_where
from ..rules.firm_shipments import FIRM_SHIPMENT
from ..runtime.deadline import Deadline
from .held import held_program
from .tables import EXPLANATIONS

_CELLS_A_SECOND = 60_000  # a cautious guess, so as not to build a program that cannot be solved in time
_NOTHING = 1e-6


def bottlenecks(dataset: Dataset, tables: Tables, deadline: Deadline) -> tuple[pl.DataFrame, str | None]:
    """The table, and a note if the deadline left it incomplete."""
    table = EXPLANATIONS["bottlenecks"]
    places = dataset["lanes"].height + dataset.names("site").len()
    if places * dataset.names("item").len() * dataset.calendar.horizon > deadline.left * _CELLS_A_SECOND:
        return table.empty(), "Left out: the network is too large to price its limits in the time allowed."
    inputs = Inputs(dataset)
    problem = build_problem(inputs)
    flow = recall(problem, inputs, tables).flow
    program = held_program(problem, flow)
    solver = Solver(_weighted(program, problem.horizon))
    base = solver.run(deadline)
    if base.status is not Status.OPTIMAL or base.values is None or base.duals is None:
        return table.empty(), "Left out: the plan's linear program was not solved in the time allowed."
    candidates, found, note = _candidates(problem, flow, program, solver, base.duals), [], None
    for done, (is_row, number) in enumerate(candidates):
        if (values := _with_one_more(solver, program, is_row, number, deadline)) is None:
            note = f"There was time to price the {done:,} most promising of {len(candidates):,} binding limits."
            break
        short_saved, saving = (program.totals(base.values) - program.totals(values)).round(6) + 0.0
        if max(short_saved, saving) > _NOTHING:
            named = _row_named(problem, number) if is_row else _arc_named(problem, number)
            found.append(named | {"saving": saving, "short_saved": short_saved})
    rows = pl.DataFrame(found, schema=table.schema)
    return rows.sort("short_saved", "saving", "date", descending=[True, True, False], maintain_order=True), note


def _weighted(program: Program, horizon: int) -> Program:
    """One objective in which a unit short outweighs anything that serving it could cost."""
    short, cost = program.objectives
    weight = 10 * (horizon + 10) * (1 + np.abs(cost).max(initial=0))
    return replace(program, objectives=(cost + weight * short)[None], offsets=np.zeros(1))


def _candidates(
    problem: Problem, flow: Array, program: Program, solver: Solver, duals: Array
) -> list[tuple[bool, int]]:
    """Whether each is a row or an arc, and its number, the highest dual value first."""
    arcs, limits = problem.arcs, problem.limits
    kept = np.isin(limits.rows.rule, rules_where(lambda rule: rule.words is not None)) & (
        loads(problem, flow).excess == 0
    )
    capped = arcs.are(Kind.SHIP, Kind.MAKE) & (program.lower < program.upper)[: len(arcs)]
    capped[limits.per_unit[np.flatnonzero(limits.rows.rule == FIRM_SHIPMENT)].indices] = False
    reduced_costs = np.array(solver.highs.getSolution().col_dual)[: len(arcs)]
    worth = -np.concatenate([duals[: len(kept)] * kept, reduced_costs * capped])
    order = np.argsort(-worth, kind="stable")[: np.count_nonzero(worth > _NOTHING)].tolist()
    return [(True, place) if place < len(kept) else (False, place - len(kept)) for place in order]


def _with_one_more(solver: Solver, program: Program, is_row: bool, number: int, deadline: Deadline) -> Array | None:
    change = solver.highs.changeRowBounds if is_row else solver.highs.changeColBounds
    lower, upper = (program.row_lower, program.row_upper) if is_row else (program.lower, program.upper)
    change(number, lower[number], upper[number] + 1)
    outcome = solver.run(deadline)
    change(number, lower[number], upper[number])
    return outcome.values if outcome.status is Status.OPTIMAL else None


def _row_named(problem: Problem, number: int) -> dict[str, Any]:
    rows = problem.limits.rows
    rule = rule_of(rows.rule[number])
    named = _place(problem, rows.site[number], rows.item[number], rows.period[number])
    name = None if rows.name[number] == NONE else problem.names[rows.name[number]]
    return named | {"limit": rule.name, "detail": (rule.words or rule.name).format(**named, name=name)}


def _arc_named(problem: Problem, number: int) -> dict[str, Any]:
    arcs, item = problem.arcs, problem.arc_item[number]
    reached = _place(problem, problem.nodes.site[arcs.head[number]], item, arcs.period[number])
    if arcs.kind[number] == Kind.MAKE:
        return reached | {"limit": "supply", "detail": f"supply capacity of {reached['item']} at {reached['site']}"}
    left = _place(problem, problem.nodes.site[arcs.tail[number]], item, arcs.period[number])
    lane = f"by {problem.lanes['mode'][int(arcs.link[number])]} from {left['site']} to {reached['site']}"
    return left | {"limit": "max_quantity", "detail": f"max_quantity of {left['item']} {lane}"}


def _place(problem: Problem, site: Any, item: Any, period: Any) -> dict[str, Any]:
    return {
        "site": None if site == NONE else problem.sites["site"][int(site)],
        "item": None if item == NONE else problem.items["item"][int(item)],
        "date": problem.calendar.day(period),
    }
