"""The one sequence of steps from a source to a published plan, with or without Prefect watching."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout

from ..planner.result import PlanningError
from ..tasks import failures, inputs, log, monitor, planning, publishing
from ..tasks.outcome import Outcome
from ..warehouse.store import Warehouse
from .signals import uninterrupted


@dataclass
class Run:
    """What to plan, and where to put it. `outcome` is set as soon as a plan is stored, whatever happens afterwards."""

    source: str
    warehouse: Path
    settings: Mapping[str, str] = field(default_factory=dict)
    out: Path | None = None
    model_file: Path | None = None
    outcome: Outcome | None = field(default=None, init=False)
    error: Exception | None = field(default=None, init=False)


def run_name(as_of: date | str) -> str:
    return f"replan-{as_of}"


def execute(run: Run) -> Outcome:
    warehouse, as_of = Warehouse(run.warehouse), _asked_date(run)
    with _alone(warehouse.path):
        try:
            _check_writable(run.out)
            dataset = inputs.validate(inputs.load(run.source, run.settings))
            as_of = dataset.settings.as_of
            monitor.name_run(run_name(as_of))
            dataset, previous = inputs.open_state(warehouse, dataset)
            if run.model_file:
                planning.write_model(dataset, run.model_file)
            plan = planning.audit(dataset, planning.solve(dataset, previous))
            extras = planning.explain(dataset, plan, previous)
            before = publishing.latest_kpis(warehouse)
            alerts = publishing.check_thresholds(dataset, plan, before)
            with uninterrupted():
                run.outcome = publishing.publish(warehouse, run.source, dataset, plan, extras, alerts, before)
        except BaseException as error:
            if run.outcome is None:
                with uninterrupted():  # A second signal often follows the first.
                    failures.record(warehouse, run.source, as_of, error)
            raise
        publishing.show(run.outcome)
        if not run.outcome.held:
            _deliver(run.outcome, run.out)
        return run.outcome


def _deliver(outcome: Outcome, out: Path | None) -> None:
    """Send the published plan on. A delivery that fails does not keep the other from being tried."""
    deliveries: list[Callable[[], None]] = []
    if reference := outcome.dataset.settings.write_back:
        deliveries.append(lambda: publishing.write_back(reference, outcome))
    if out:
        deliveries.append(lambda: publishing.export(out, outcome))
    reasons = []
    for deliver in deliveries:
        try:
            deliver()
        except failures.FORESEEN as error:
            reasons.append(failures.reason(error))
    if reasons:
        raise PlanningError("\n".join([f"Run {outcome.run_id} is published, but was not delivered.", *reasons]))


@contextmanager
def _alone(warehouse: Path) -> Iterator[None]:
    """Each run starts from the one before it, so runs on one warehouse take turns."""
    warehouse.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(warehouse.with_name(f".{warehouse.name}.turn"))
    try:
        lock.acquire(blocking=False)
    except Timeout:
        log.info(f"Waiting for another run on {warehouse} to finish")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _check_writable(folder: Path | None) -> None:
    """Fail now, and not after the search."""
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()


def _asked_date(run: Run) -> date:
    """The date that a run is recorded under if it fails before its settings are read."""
    with suppress(KeyError, ValueError):
        return date.fromisoformat(run.settings["as_of"])
    return date.today()
