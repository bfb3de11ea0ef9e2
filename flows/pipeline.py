"""The one sequence of steps from a source to a published plan, with or without Prefect watching."""

import json
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..planner.result import Plan, PlanningError
from ..schemas.dataset import Dataset
from ..sources.sql.secrets import is_reference, redact
from ..tasks import digest, failures, inputs, log, monitor, planning, publishing
from ..tasks.outcome import Outcome
from ..warehouse.attempts import Attempt
from ..warehouse.history.runs import settings_of
from ..warehouse.orders.release import release
from ..warehouse.past import past_in
from ..warehouse.store import Warehouse
from . import endings
from .as_flow import Work, as_flow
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

    def invocation(self, hide: Callable[[str], str] = str) -> dict[str, Any]:
        """What it takes to start this run again from any folder, as JSON. `hide` takes secrets out of a text."""
        source = self.source if is_reference(self.source) else str(Path(self.source).expanduser().absolute())
        return {
            "source": hide(source),
            "settings": {key: hide(value) for key, value in self.settings.items()},
            "out": str(self.out.absolute()) if self.out else None,
        }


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


def execute_by_hand(run: Run, *, prefect: bool = False) -> Outcome:
    """`execute`, recorded as a run of `replan` by the configured server or else, with `prefect`, a temporary one."""
    work = Work(partial(execute, run), endings.of_plan)
    name = run_name(_asked_date(run))
    return as_flow("replan", work, run.source, run.warehouse, run.settings, run.out, run_name=name, prefect=prefect)


def release_held(
    warehouse: Path, run: str, out: Path | None = None, by: str | None = None, make_latest: bool = False
) -> str:
    """Publish a held plan without solving again, and deliver it as its run would have. Returns its id.

    `out` is by default the folder that the run was given.
    """
    store = Warehouse(warehouse)
    store.must_exist()
    _check_writable(out)
    with _alone(store.path):
        with uninterrupted():
            row = release(store, run, by, make_latest)
        run_id = row["run_id"]
        folder = out or json.loads(row["invocation"] or "{}").get("out")
        _send(run_id, store.plan(run_id), "published", settings_of(row).write_back, Path(folder) if folder else None)
    return run_id


def _plan_and_store(run: Run, attempt: Attempt) -> Outcome:
    warehouse = Warehouse(attempt.path)
    _check_writable(run.out)
    dataset = inputs.prepare(_pull(run, attempt), past_in(warehouse))
    if run.model_file:
        planning.write_model(dataset, run.model_file)
    draft = planning.solve(dataset)
    plan = planning.audit(dataset, draft)
    in_force = warehouse.in_force(dataset) if dataset.settings.keeps_steady else dataset.previous
    extras = planning.explain(dataset, plan, in_force) | {"windows": draft.windows}
    latest = warehouse.latest_of(dataset)
    alerts = publishing.check_thresholds(dataset, plan, latest, in_force)
    with uninterrupted():
        run.outcome = publishing.publish(
            attempt, dataset, plan, extras, alerts, latest, run.make_latest, dataset.decisions, run.invocation(redact)
        )
    return run.outcome


def _pull(run: Run, attempt: Attempt) -> Dataset:
    loaded = inputs.load(run.source, run.settings)
    monitor.name_run(run_name(loaded.settings.as_of))
    with uninterrupted():
        inputs.stage(attempt, loaded)
    return inputs.validate(loaded)


def _deliver(outcome: Outcome, run: Run) -> None:
    database = outcome.dataset.settings.write_back if outcome.is_latest else None
    out = run.out if outcome.is_latest or run.export_backdated else None
    _send(outcome.run_id, outcome.plan, digest.verdict(outcome), database, out)


def _send(run_id: str, plan: Plan, verdict: str, database: str | None, out: Path | None) -> None:
    """A delivery that fails does not keep the other from being tried."""
    deliveries: list[Callable[[], None]] = []
    if database:
        deliveries.append(lambda: publishing.write_back(database, run_id, plan))
    if out:
        deliveries.append(lambda: publishing.export(out, run_id, plan))
    reasons = []
    for deliver in deliveries:
        try:
            deliver()
        except failures.FORESEEN as error:
            reasons.append(failures.reason(error))
    if reasons:
        raise PlanningError("\n".join([f"Run {run_id} is {verdict}, but was not delivered.", *reasons]))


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
