"""What a run produced."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import polars as pl

from ..planner.result import Plan, Tables
from ..schemas.dataset import Dataset
from .thresholds import Alert


@dataclass(frozen=True, repr=False)
class Outcome:
    """A stored plan. It has not become the latest if it is `held` by an alert, or is `behind` a plan for that day.

    `orders` has those that are due, have a problem, or were decided while it was planned.
    """

    run_id: str
    dataset: Dataset
    plan: Plan
    extras: Tables
    kpis: Mapping[str, float]
    previous_kpis: Mapping[str, float]
    alerts: tuple[Alert, ...]
    held: bool
    behind: date | None
    orders: pl.DataFrame

    @property
    def is_latest(self) -> bool:
        return not self.held and self.behind is None
