"""Compiling the Pyomo model once, and moving between its columns and a solution."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from ..network.arrays.graph import NONE, TOLERANCE, Array
from ..network.arrays.problem import Problem, Solution
from ..network.arrays.score import cleaned, loads
from .formulation import Formulation, Role, Tags, paused_collector
from .freight import offer_values
from .program import Program


@dataclass(frozen=True)
class Compiled:
    """`columns[name]` numbers the members of `model.<name>`, with NONE for one that is unused."""

    problem: Problem
    program: Program
    tags: Tags
    columns: dict[str, Array]
    offers: Array

    def flow(self, values: Array) -> Array:
        flow = np.zeros(len(self.problem.arcs))
        column = self.tags.role == Role.FLOW
        flow[self.tags.ref[column]] = values[column]
        return cleaned(self.problem, flow)

    def values(self, solution: Solution) -> Array:
        """The solution as columns, with NaN in those that the flow does not settle."""
        flow = solution.flow
        implied = loads(self.problem, solution.flow)
        step = self.problem.arcs.step
        by_role = {
            Role.FLOW: flow,
            Role.LOTS: np.round(flow / np.where(step > 0, step, 1.0)),
            Role.BINARY: flow > TOLERANCE,
            Role.COUNTER: implied.counts,
            Role.EXCESS: implied.excess,
        }
        values = np.full(len(self.tags), np.nan)
        for role, amounts in by_role.items():
            column = self.tags.role == role
            values[column] = amounts[self.tags.ref[column]]
        if len(self.offers):
            row = self.tags.ref[self.columns["freight_offer"]]
            for name, amounts in offer_values(self.problem, implied, row, self.offers).items():
                values[self.columns[name]] = amounts
        return values


def compile_model(f: Formulation) -> tuple[Compiled, list[Any]]:
    """The arrays, and the Pyomo variable of each column."""
    with paused_collector():
        form: Any = LinearStandardFormCompiler().write(f.model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        variables = form.columns
        column_of = {id(variable): column for column, variable in enumerate(variables)}
        columns = {name: _numbers(column_of, members) for name, members in f.variables.items()}
        lower, upper = np.array([variable.bounds for variable in variables], dtype=np.float64).reshape(-1, 2).T
        integer = np.array([variable.is_integer() for variable in variables], dtype=bool)
        side = np.array([int(row.bound_type) for row in form.rows])
        rhs = np.asarray(form.rhs, dtype=np.float64)
    program = Program(
        form.A.tocsc(),
        np.where(side <= 0, rhs, -np.inf),
        np.where(side >= 0, rhs, np.inf),
        np.where(np.isnan(lower), -np.inf, lower),
        np.where(np.isnan(upper), np.inf, upper),
        integer,
        form.c.toarray(),
        np.asarray(form.c_offset, dtype=np.float64),
    )
    return Compiled(f.problem, program, _tags(f, columns, len(variables)), columns, f.offers), variables


def _numbers(known: dict[int, int], members: Array) -> Array:
    return np.array([known.get(id(member), NONE) for member in members], dtype=np.int64)


def _tags(f: Formulation, columns: dict[str, Array], size: int) -> Tags:
    """Variables that the user added lie nowhere: their tags are NONE."""
    column = np.concatenate(list(columns.values()))
    place = np.full(size, NONE)
    place[column[column != NONE]] = np.flatnonzero(column != NONE)
    return Tags.join([*f.tags, Tags.of(np.array([NONE]))]).take(place)
