"""What a run produced."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..planner.result import Plan, Tables
from ..schemas.dataset import Dataset
from .thresholds import Alert


@dataclass(frozen=True, repr=False)
class Outcome:
    """A stored plan. One that is `held` crossed a threshold, and has not become the latest plan."""

    run_id: str
    dataset: Dataset
    plan: Plan
    extras: Tables
    kpis: Mapping[str, float]
    previous_kpis: Mapping[str, float]
    alerts: tuple[Alert, ...]
    held: bool
