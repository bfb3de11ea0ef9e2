"""What a replay really cost and served. The audit prices what was done, as it would any plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import polars as pl

from ....schemas.dataset import Dataset
from ....schemas.declarations.results import RESULTS
from ...auditing import priced
from ...frames.rows import total
from ...prepare.opening.course import Course
from ...prepare.opening.demand.wanted import unserved_status
from ...prepare.opening.record.record import ACTED_ON, Record, in_days, in_periods
from ..rates import service_figures

_MOVES = [name for name in ACTED_ON if name not in ("inventory", "batches", "waste", "fulfilment")]


@dataclass(frozen=True)
class Step:
    """One plan, as far as it was followed. `churn` is against the plan before it."""

    record: Record
    course: Course
    churn: dict[str, float] | None
    gap: float | None


@dataclass(frozen=True)
class Outcome:
    """`by_period` has the date, cost, demand, served, stock and waste. `tables` are result tables of what happened."""

    name: str
    policy: str
    horizon: int
    figures: dict[str, float | None]
    by_period: pl.DataFrame
    tables: dict[str, pl.DataFrame]


def outcome_of(name: str, policy: str, horizon: int, world: Dataset, steps: Sequence[Step]) -> Outcome:
    tables = {table: pl.concat(step.record[table].drop("plan") for step in steps) for table in _MOVES}
    tables["inventory"] = pl.concat(step.course.inventory for step in steps)
    tables["batches"] = pl.concat(step.course.batches for step in steps)
    tables["waste"] = pl.concat(step.course.waste for step in steps)
    tables["fulfilment"] = _fulfilment(world, steps)
    findings = priced(world, tables)
    churns = [step.churn for step in steps if step.churn]
    gaps = [step.gap for step in steps]
    figures = {
        "cost": findings.objective,
        **{f"cost_{kind}": cost for kind, cost in findings.costs_by_kind.items()},
        **service_figures(tables["fulfilment"]),
        "breach_quantity": findings.breach_quantity,
        "below_safety_quantity": findings.below_safety_quantity,
        "changed_quantity": float(sum(churn["changed_quantity"] for churn in churns)),
        "churn": fmean(churn["churn"] for churn in churns) if churns else 0.0,
        "worst_gap": None if None in gaps else max(gap or 0.0 for gap in gaps),
        "solves": len(steps),
        "waste_quantity": float(tables["waste"]["quantity"].sum()),
        "overtime_hours": float(tables["resource_load"]["overtime_hours"].sum()),
    }
    return Outcome(name, policy, horizon, figures, _by_period(world, findings.costs, tables), tables)


def _fulfilment(world: Dataset, steps: Sequence[Step]) -> pl.DataFrame:
    served = pl.concat(step.course.served for step in steps).with_columns(status=pl.lit("served"))
    missed = pl.concat(step.course.missed for step in steps)
    left = pl.concat([missed, steps[-1].course.backlog.rows.select(missed.columns)])
    left = in_periods(total(left, ["site", "item", "due_date"]), world.timeline)
    left = in_days(unserved_status(world, left), world.timeline)
    return RESULTS["fulfilment"].conform(pl.concat([served, left], how="diagonal"))


def _by_period(world: Dataset, costs: pl.DataFrame, tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    days = pl.DataFrame({"date": [world.timeline.day(t) for t in range(world.timeline.horizon)]})
    parts = [
        costs.select("date", "cost"),
        tables["fulfilment"].select(date="due_date", demand="quantity"),
        tables["fulfilment"].select(date="served_date", served="quantity"),
        tables["inventory"].select("date", stock="quantity"),
        tables["waste"].select("date", waste="quantity"),
    ]
    sums = pl.concat(parts, how="diagonal").group_by("date").sum()
    return days.join(sums, on="date", how="left", maintain_order="left").fill_null(0)
