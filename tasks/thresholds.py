"""The limits that a plan should stay within if nobody is going to look at it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta

from ..planner.prepare.opening.exports.vetting import demand_drop
from ..planner.result import Plan, Previous
from ..schemas.dataset import Dataset
from ..warehouse.kpis import total_kpis

ROUNDING = 1e-9


@dataclass(frozen=True)
class Alert:
    threshold: str
    limit: float
    value: float | None
    message: str


def crossed(
    dataset: Dataset, plan: Plan, previous_objective: float | None, previous: Previous | None = None
) -> Iterator[Alert]:
    settings = dataset.settings
    summary = plan.summary
    if (limit := settings.min_fill_rate) is not None and (rate := _fill_rate(dataset, plan)) < limit - ROUNDING:
        yield Alert("min_fill_rate", limit, rate, f"The fill rate is {rate:.2%}, below min_fill_rate ({limit:.2%}).")
    if (limit := settings.max_short_quantity) is not None and (short := summary.short_quantity) > limit + ROUNDING:
        message = f"The short quantity is {short:,.10g}, above max_short_quantity ({limit:,.10g})."
        yield Alert("max_short_quantity", limit, short, message)
    if (limit := settings.max_gap) is not None and ((gap := summary.gap) is None or gap > limit + ROUNDING):
        found = "No bound was proven, so the gap may be" if gap is None else f"The gap is {gap:.2%},"
        yield Alert("max_gap", limit, gap, f"{found} above max_gap ({limit:.2%}).")
    if (limit := settings.max_cost_jump) is not None and previous_objective is not None:
        yield from _cost_jump(limit, previous_objective, summary.objective)
    if previous is not None:
        yield from _demand_drop(dataset, previous)


def _fill_rate(dataset: Dataset, plan: Plan) -> float:
    return total_kpis(dataset, plan).get("fill_rate", 1.0)


def _demand_drop(dataset: Dataset, previous: Previous) -> Iterator[Alert]:
    limit = dataset.settings.max_demand_drop
    drop = demand_drop(dataset, previous)
    if drop and drop.share > limit + ROUNDING:
        message = (
            f"The demand for {drop.start} to {drop.end - timedelta(1)} shrank since the previous plan, by more than "
            f"max_demand_drop ({limit:.0%}): from {drop.units_before:,.10g} to {drop.units:,.10g} units, and from "
            f"{drop.entries_before:,} to {drop.entries:,} entries by site, item and period. Is the export complete?"
        )
        yield Alert("max_demand_drop", limit, drop.share, message)


def _cost_jump(limit: float, before: float, now: float) -> Iterator[Alert]:
    # A fall counts too: a half-empty demand export gives a suspiciously cheap plan.
    if abs(now - before) > limit * abs(before) + ROUNDING:
        message = f"The cost went from {before:,.2f} to {now:,.2f}, by more than max_cost_jump ({limit:.2%})."
        yield Alert("max_cost_jump", limit, (now - before) / abs(before) if before else None, message)
