"""What goes into and comes out of the planner, besides the dataset."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import polars as pl

Tables = Mapping[str, pl.DataFrame]

COST_KINDS = (
    "supply", "setup", "transport", "fixed", "trips", "carbon", "holding", "handling",
    "safety", "sites", "backlog", "lost_sales", "revenue", "tours", "hire", "contracts",
    "overtime", "freight", "waste",
)  # fmt: skip


class PlanningError(Exception):
    """No plan can be published. The message is written for the user."""


class UnsuitableError(PlanningError):
    """The settings ask for what this data does not allow, such as a method or a size. The user can mend it."""


@dataclass(frozen=True)
class Progress:
    """How the search stands. `window` is (number, count) during a rolling solve."""

    stage: str
    seconds: float
    cost: float | None = None
    bound: float | None = None
    window: tuple[int, int] | None = None


OnProgress = Callable[[Progress], None]

RunWindow = Callable[[int, int, Callable[[], str]], object]
"""Runs the work of one rolling window, given its number and how many there are. The work says what it did."""


@dataclass(frozen=True)
class Previous:
    """The plan to start from and stay close to: its result tables, and the day on which its periods end or differ."""

    tables: Tables
    until: date


@dataclass(frozen=True)
class Draft:
    """A plan that has not been audited, with what the search claims of it."""

    tables: Tables
    objective: float
    bound: float | None
    proven: bool
    method: str
    seconds: float
    change_cost: float = 0.0
    notes: tuple[str, ...] = ()
    windows: pl.DataFrame = field(default_factory=pl.DataFrame)


@dataclass(frozen=True)
class Summary:
    """The figures of `summary.json`, as the audit recomputed them."""

    status: Literal["optimal", "feasible"]
    objective: float
    bound: float | None
    gap: float | None
    breach_quantity: float
    short_quantity: float
    below_safety_quantity: float
    method: str
    solve_seconds: float
    costs: dict[str, float]
    change_cost: float = 0.0


@dataclass(frozen=True)
class Plan:
    """An audited plan. `costs` has the columns kind, site, item, date and cost, and sums to the objective."""

    tables: Tables
    costs: pl.DataFrame
    summary: Summary
    notes: tuple[str, ...] = ()
