"""The steps from an audited plan to the people and systems that act on it."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

from ..planner.prepare.decisions.firming import Decisions
from ..planner.result import Plan, Previous, Tables
from ..reports import export as exporter
from ..schemas.dataset import Dataset
from ..warehouse.attempts import Attempt
from ..warehouse.store import Latest, Warehouse
from . import digest, log, monitor, pages
from .outcome import Outcome
from .step import step
from .thresholds import Alert, crossed

_ORDERS_TO_LOOK_AT = """
FROM orders WHERE run_id = ? AND (due OR pending OR problem IS NOT NULL) ORDER BY value DESC NULLS LAST, order_id
"""


@step("thresholds")
def check_thresholds(
    dataset: Dataset, plan: Plan, latest: Latest | None, in_force: Previous | None
) -> tuple[Alert, ...]:
    alerts = tuple(crossed(dataset, plan, latest.kpis.get("objective") if latest else None, in_force))
    for alert in alerts:
        log.warning(alert.message)
        run = {"as_of": str(dataset.settings.as_of), "held": dataset.settings.hold_on_alert}
        monitor.raise_alert(alert.threshold, asdict(alert) | run)
    if not alerts:
        log.info("No threshold is crossed")
    return alerts


@step("publish")
def publish(
    attempt: Attempt,
    dataset: Dataset,
    plan: Plan,
    extras: Tables,
    alerts: tuple[Alert, ...],
    latest: Latest | None,
    make_latest: bool,
    decisions: Decisions | None,
    invocation: Mapping[str, Any],
) -> Outcome:
    warehouse = Warehouse(attempt.path)
    held = bool(alerts) and dataset.settings.hold_on_alert
    behind = None if make_latest else _later_day(dataset, latest)
    reasons = [alert.message for alert in alerts]
    if behind:
        reasons.append(f"The latest plan is for a later day, {behind}, and stays in place.")
        log.warning(f"{reasons[-1]} To replace it with this older one, run again with --make-latest.")
    status = "held" if held else "backdated" if behind else "published"
    run_id = warehouse.publish(
        dataset,
        plan,
        source=attempt.source,
        extras=extras,
        status=status,
        reason=" ".join(reasons) or None,
        replaces=attempt.run_id,
        decisions=decisions,
        invocation=invocation,
    )
    log.info(f"Run {run_id} is {status} in {warehouse.path}")
    previous_kpis = latest.kpis if latest else {}
    kpis = warehouse.kpis(run_id)
    orders = warehouse.query(_ORDERS_TO_LOOK_AT, [run_id])
    outcome = Outcome(run_id, dataset, plan, extras, kpis, previous_kpis, alerts, held, behind, orders)
    for warning in filter(None, (digest.cost_of_freezing(outcome), *digest.unmet_decisions(outcome))):
        log.warning(warning)
    return outcome


def _later_day(dataset: Dataset, latest: Latest | None) -> date | None:
    """The day of the latest plan, if this one must not replace it. A preview of the future gives way to today."""
    as_of = dataset.settings.as_of
    if latest and latest.as_of > as_of and as_of != dataset.settings.today():
        return latest.as_of
    return None


def show(outcome: Outcome) -> None:
    monitor.show("exceptions", lambda: pages.exceptions(outcome))
    monitor.show("shortages", lambda: pages.shortages(outcome))
    monitor.show("orders", lambda: pages.orders(outcome))
    monitor.show("kpi-summary", lambda: pages.kpi_summary(outcome))


@step("write back", retry=True)
def write_back(reference: str, run_id: str, plan: Plan) -> None:
    from ..sources.sql import write_back as database  # SQLAlchemy is slow to import, and few runs need it.

    database.write_back(reference, run_id, plan.tables)
    log.info("Wrote the plan back to the database")


@step("export")
def export(folder: Path, run_id: str, plan: Plan) -> None:
    exporter.export(plan, run_id, folder)
    log.info(f"Wrote the plan's CSV files to {folder}")
