"""Each component's own bounds."""

from typing import Protocol

from ...network.arrays.problem import Component
from ...network.arrays.tours import Haulage
from ..routing.bounds import Bounds
from ..runtime.deadline import Deadline
from ..runtime.search import Search


class ComponentBounds(Protocol):
    """Made from a search, to which it offers its plans and proves its bounds."""

    is_small: bool
    """Whether a solver can be expected to cope with the component's part of the whole model."""

    def tighten(self, deadline: Deadline) -> None:
        """Solves the whole model, which must be small."""

    def take_turn(self) -> None:
        """Raises the bound by relaxations of its own, in its share of the time that is left."""


BOUNDS_OF: dict[type[Component], type[ComponentBounds]] = {Haulage: Bounds}


def component_bounds(search: Search) -> list[ComponentBounds]:
    return [search.own(BOUNDS_OF[type(component)]) for component in search.problem.components]
