"""The steps from a dataset to an audited, explained plan."""

from collections.abc import Callable
from pathlib import Path

import polars as pl

from ..planner.auditing import approve
from ..planner.prepare.steps import Prepared
from ..planner.result import Draft, Plan, Previous
from ..planner.review.changes import plan_changes
from ..planner.review.explain import explain as explainer
from ..planner.search import solve as solver
from ..schemas.dataset import Dataset
from . import log
from .progress import relayed
from .step import run_step, step


@step("write model")
def write_model(dataset: Dataset, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    solver.write_model(dataset, path)
    log.info(f"Wrote the model to {path}")


@step("solve")
def solve(dataset: Prepared) -> Draft:
    previous = dataset.previous
    log.info("Starting from the previous plan" if previous else "There is no previous plan to start from")
    log.info(f"Searching with method {dataset.settings.method} for up to {dataset.settings.time_limit:g} s")
    with relayed(dataset.settings.time_limit) as on_progress:
        return solver.solve(dataset, previous=previous, on_progress=on_progress, run_window=_run_window)


def _run_window(number: int, count: int, work: Callable[[], str]) -> None:
    run_step(f"window {number} of {count}", lambda: log.info(work()))


@step("audit")
def audit(dataset: Dataset, draft: Draft) -> Plan:
    plan = approve(dataset, draft)
    log.info(f"The plan passes the audit, and costs {plan.summary.objective:,.2f}")
    for note in plan.notes:
        log.warning(note)
    return plan


@step("explain")
def explain(dataset: Dataset, plan: Plan, previous: Previous | None = None) -> dict[str, pl.DataFrame]:
    """The tables that are published beside the plan: what has changed, and why anything is short."""
    extras = {"plan_changes": plan_changes(dataset, previous, plan)} if previous else {}
    try:
        extras |= explainer.explain(dataset, plan)
    except Exception as error:  # The trucks need the audited plan more than they need its explanation.
        log.warning(f"The plan could not be explained, and goes on without its explanations: {error!r}")
    else:
        log.info("Traced demand to its supply, and shortages to their causes")
        for note in extras["explanation_notes"]["note"]:
            log.info(note)
    return extras
