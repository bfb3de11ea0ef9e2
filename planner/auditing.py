"""The gate between the search and everything that publishes: a draft becomes a plan only here."""

import math
import time
from collections.abc import Iterator

import polars as pl

from ..schemas.dataset import Dataset
from .audit.audit import Findings, audit
from .audit.checks.form import complete
from .case.coarseness import missed_in_longer_periods
from .case.old_stock import unsellable_safety_stock
from .result import Draft, Plan, PlanningError, Summary, Tables

_CENT = 0.01
_FAULTS_SHOWN = 20


class AuditError(PlanningError):
    """The draft breaks a rule, or is not what it claims to be."""

    def __init__(self, faults: list[str]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        lines = "".join(f"\n  - {fault}" for fault in self.faults[:_FAULTS_SHOWN])
        return f"The plan failed its audit and was not published. This is a fault in Lanewise, not in your data.{lines}"


def approve(dataset: Dataset, draft: Draft) -> Plan:
    """The plan, with the audit's own costs, breaches and resource load. Raises AuditError unless the draft agrees."""
    started = time.monotonic()
    tables = complete(draft.tables)
    findings = audit(dataset, tables)
    if faults := findings.faults or [*_false_figures(draft, findings), *_false_breaches(tables["breaches"], findings)]:
        raise AuditError(faults)
    objective = findings.objective
    bound = min(draft.bound, objective) if draft.bound is not None and math.isfinite(draft.bound) else None
    summary = Summary(
        status="optimal" if draft.proven else "feasible",
        objective=objective,
        bound=bound,
        gap=_gap(objective, bound),
        breach_quantity=findings.breach_quantity,
        short_quantity=findings.short_quantity,
        below_safety_quantity=findings.below_safety_quantity,
        method=draft.method,
        costs=findings.costs_by_kind,
        change_cost=draft.change_cost,
        solve_seconds=draft.seconds + time.monotonic() - started,
    )
    own = {"breaches": findings.breaches, "resource_load": findings.resource_load}
    notes = (*draft.notes, *unsellable_safety_stock(dataset, tables["batches"]))
    notes += tuple(missed_in_longer_periods(dataset, tables["fulfilment"]))
    return Plan(tables | own, findings.costs, summary, notes)


def priced(dataset: Dataset, tables: Tables) -> Findings:
    """The costs and breaches of result tables that are pieced together from several plans. Raises AuditError."""
    findings = audit(dataset, tables)
    # A later plan sees a carrier's goods as in transit, and so may send a tour to the site on the same day.
    if faults := [fault for fault in findings.faults if not fault.startswith("contract_moves")]:
        raise AuditError(faults)
    return findings


def _false_figures(draft: Draft, findings: Findings) -> Iterator[str]:
    objective = findings.objective
    slack = _CENT + 1e-6 * abs(objective)
    if not abs(draft.objective - objective) <= slack:
        yield f"the objective is {objective:,.2f}, but the search claims {draft.objective:,.2f}"
    if draft.bound is not None and not draft.bound <= objective + slack:
        yield f"the bound {draft.bound:,.2f} is above the objective {objective:,.2f}"


def _false_breaches(claimed: pl.DataFrame, findings: Findings) -> Iterator[str]:
    if claimed.is_empty() and findings.breaches.is_empty():
        return
    both = pl.concat([findings.breaches, claimed.rename({"quantity": "claimed"})], how="diagonal")
    both = pl.concat([both, both.with_columns(site=pl.lit(None, pl.String))])
    totals = both.group_by("limit", "site").agg(pl.col("quantity", "claimed").sum()).sort("limit", "site")
    differs = (pl.col("quantity") - pl.col("claimed")).abs() > _CENT + 1e-6 * pl.col("quantity")
    for limit, site, found, stated in totals.filter(differs).iter_rows():
        place = "in all" if site is None else f"at {site}"
        yield f"breaches: {limit} {place} is missed by {found:,.2f}, but the plan reports {stated:,.2f}"


def _gap(objective: float, bound: float | None) -> float | None:
    """A share of nothing has no meaning, so a plan that costs 0 has a gap only once its bound has reached it."""
    if bound is None:
        return None
    if abs(objective) < 1e-9:
        return 0.0 if objective - bound < 1e-6 else None
    return (objective - bound) / abs(objective)
