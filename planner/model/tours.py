"""Tours."""

from typing import TYPE_CHECKING, Any

from ..problem.network import Array
from .formulation import Formulation

if TYPE_CHECKING:
    from .compiled import Compiled


def add_tours(f: Formulation) -> None:
    return


def routes_of(compiled: "Compiled", values: Array) -> Any:
    """The routes that the columns describe."""
    return None


def route_values(compiled: "Compiled", routes: Any, values: Array) -> Array:
    """The values, with the columns that these routes settle filled in."""
    return values
