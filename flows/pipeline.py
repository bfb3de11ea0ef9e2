"""The one sequence of steps from a source to a published plan, with or without Prefect watching."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout

from ..planner.result import PlanningError
from ..schemas.dataset import Dataset
from ..tasks import digest, failures, inputs, log, monitor, planning, publishing
from ..tasks.outcome import Outcome
from ..warehouse.attempts import Attempt
from ..warehouse.store import Warehouse
from .hosting.signals import uninterrupted


@dataclass
class Run:
    """What to plan, and where to put it. `outcome` is set as soon as a plan is stored, whatever happens afterwards."""

    source: str
    warehouse: Path
    settings: Mapping[str, str] = field(default_factory=dict)
    out: Path | None = None
    model_file: Path | None = None
    make_latest: bool = False
    export_backdated: bool = True
    outcome: Outcome | None = field(default=None, init=False)
    error: Exception | None = field(default=None, init=False)


def run_name(as_of: date | str) -> str:
    return f"replan-{as_of}"


def execute(run: Run) -> Outcome:
    attempt = Attempt(Warehouse(run.warehouse).path, run.source, _asked_date(run))
    with _alone(attempt.path):
        try:
            with uninterrupted():
                attempt.begin()
            outcome = _plan_and_store(run, attempt)
        except BaseException as error:
            if run.outcome is None:
                with uninterrupted():  # A second signal often follows the first.
                    failures.record(attempt, error)
            raise
        publishing.show(outcome)
        if not outcome.held:
            _deliver(outcome, run)
        return outcome


def _plan_and_store(run: Run, attempt: Attempt) -> Outcome:
    warehouse = Warehouse(attempt.path)
    _check_writable(run.out)
    dataset, previous = inputs.open_state(warehouse, _pull(run, attempt))
    if run.model_file:
        planning.write_model(dataset, run.model_file)
    draft = planning.solve(dataset, previous)
    plan = planning.audit(dataset, draft)
    in_force = warehouse.in_force(dataset) if dataset.settings.keeps_steady else previous
    extras = planning.explain(dataset, plan, in_force) | {"windows": draft.windows}
    latest = warehouse.latest_of(dataset)
    alerts = publishing.check_thresholds(dataset, plan, latest, in_force)
    with uninterrupted():
        run.outcome = publishing.publish(attempt, dataset, plan, extras, alerts, latest, run.make_latest)
    return run.outcome


def _pull(run: Run, attempt: Attempt) -> Dataset:
    loaded = inputs.load(run.source, run.settings)
    monitor.name_run(run_name(loaded.settings.as_of))
    with uninterrupted():
        inputs.stage(attempt, loaded)
    return inputs.validate(loaded)


def _deliver(outcome: Outcome, run: Run) -> None:
    """Send the plan on. A delivery that fails does not keep the other from being tried."""
    deliveries: list[Callable[[], None]] = []
    if (reference := outcome.dataset.settings.write_back) and outcome.is_latest:
        deliveries.append(lambda: publishing.write_back(reference, outcome))
    if (out := run.out) and (outcome.is_latest or run.export_backdated):
        deliveries.append(lambda: publishing.export(out, outcome))
    reasons = []
    for deliver in deliveries:
        try:
            deliver()
        except failures.FORESEEN as error:
            reasons.append(failures.reason(error))
    if reasons:
        raise PlanningError(
            "\n".join([f"Run {outcome.run_id} is {digest.verdict(outcome)}, but was not delivered.", *reasons])
        )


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
