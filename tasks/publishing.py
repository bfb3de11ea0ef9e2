"""The steps from an audited plan to the people and systems that act on it."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from ..planner.result import Plan, Tables
from ..reports import export as exporter
from ..schemas.dataset import Dataset
from ..warehouse.store import Warehouse
from . import log, monitor, pages
from .outcome import Outcome
from .step import step
from .thresholds import Alert, crossed


def latest_kpis(warehouse: Warehouse) -> Mapping[str, float]:
    latest = warehouse.latest()
    return warehouse.kpis(latest) if latest else {}


@step("thresholds")
def check_thresholds(dataset: Dataset, plan: Plan, previous_kpis: Mapping[str, float]) -> tuple[Alert, ...]:
    alerts = tuple(crossed(dataset, plan, previous_kpis.get("objective")))
    for alert in alerts:
        log.warning(alert.message)
        run = {"as_of": str(dataset.settings.as_of), "held": dataset.settings.hold_on_alert}
        monitor.raise_alert(alert.threshold, asdict(alert) | run)
    if not alerts:
        log.info("No threshold is crossed")
    return alerts


@step("publish")
def publish(
    warehouse: Warehouse,
    source: str,
    dataset: Dataset,
    plan: Plan,
    extras: Tables,
    alerts: tuple[Alert, ...],
    previous_kpis: Mapping[str, float],
) -> Outcome:
    held = bool(alerts) and dataset.settings.hold_on_alert
    reason = " ".join(alert.message for alert in alerts) or None
    status = "held" if held else "published"
    run_id = warehouse.publish(dataset, plan, source=source, extras=extras, status=status, reason=reason)
    log.info(f"Run {run_id} is {status} in {warehouse.path}")
    return Outcome(run_id, dataset, plan, extras, warehouse.kpis(run_id), previous_kpis, alerts, held)


def show(outcome: Outcome) -> None:
    monitor.show("exceptions", lambda: pages.exceptions(outcome))
    monitor.show("kpi-summary", lambda: pages.kpi_summary(outcome))


@step("write back", retry=True)
def write_back(reference: str, outcome: Outcome) -> None:
    from ..sources import write_back as database  # SQLAlchemy is slow to import, and few runs need it.

    database.write_back(reference, outcome.run_id, outcome.plan.tables)
    log.info("Wrote the plan back to the database")


@step("export")
def export(folder: Path, outcome: Outcome) -> None:
    exporter.export(outcome.plan, outcome.run_id, folder)
    log.info(f"Wrote the plan's CSV files to {folder}")
