"""Vehicles and carrier contracts: what lies on top of the DELIVER, PICKUP, CARRY and DROP arcs."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from ..result import Tables, UnsuitableError
from .inputs import Inputs
from .problem import Problem, Solution


@dataclass(frozen=True)
class Fleet:
    notes: tuple[str, ...] = ()

    def cost(self, problem: Problem, solution: Solution) -> float:
        """What tours, hire and contracts cost beyond `arcs.cost`; infinite if one of their rules is broken."""
        return 0.0

    def tables(self, problem: Problem, solution: Solution) -> dict[str, pl.DataFrame]:
        """`tours` and `contract_moves`, with sites and items as numbers and dates as periods."""
        return {}

    def recall(self, problem: Problem, inputs: Inputs, tables: Tables) -> Any:
        """The routes of a published plan."""
        return None


def build_fleet(inputs: Inputs) -> Fleet:
    raise UnsuitableError("Tours and carrier contracts cannot be planned yet.")
