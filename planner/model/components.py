"""Each component's part of the model."""

from collections.abc import Callable
from typing import NamedTuple

from ..network.arrays.graph import Array
from ..network.arrays.problem import Component, Problem, Solution
from ..network.arrays.tours import Haulage
from .compiled import Compiled
from .contracts import add_contracts
from .formulation import Formulation, Step
from .tour_columns import route_values, with_routes
from .tours import add_tours


class ModelPart(NamedTuple):
    """The `steps` state it. `read` takes its decisions from a solver's values, and `write` puts them among those."""

    steps: tuple[Step, ...]
    read: Callable[[Compiled, Array, Solution], Solution]
    write: Callable[[Compiled, Solution, Array], Array]


MODEL_OF: dict[type[Component], ModelPart] = {
    Haulage: ModelPart((add_contracts, add_tours), with_routes, route_values),
}


def add_components(f: Formulation) -> None:
    for part in _parts(f.problem):
        for step in part.steps:
            step(f)


def with_decisions(compiled: Compiled, values: Array, solution: Solution) -> Solution:
    """The solution, with what these values by column decide for each component."""
    for part in _parts(compiled.problem):
        solution = part.read(compiled, values, solution)
    return solution


def decision_values(compiled: Compiled, solution: Solution, values: Array) -> Array:
    """The values by column, with those filled in that the components' decisions in the solution settle."""
    for part in _parts(compiled.problem):
        values = part.write(compiled, solution, values)
    return values


def _parts(problem: Problem) -> list[ModelPart]:
    return [MODEL_OF[type(component)] for component in problem.components]
